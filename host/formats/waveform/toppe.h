/* TOPPE's .mod files, for GE scanners. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_TOPPE_H
#define BLOCHCL_FORMATS_WAVEFORM_TOPPE_H

#include "formats/waveform_files.h"
#include "system/files.h"

/* The caller frees the waveform either way. They look up "dt" and "pulse". */
bool toppe_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                Report *report);
bool toppe_parse(const WaveformSource *source, Bytes bytes, Waveform *waveform, Unscaled *unscaled,
                 Report *report);

#endif
