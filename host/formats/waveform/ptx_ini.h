/* Siemens parallel-transmit .ini files. [pTXPulse] has the counts, [Gradient] has rows
 * "G[i] = x y z" in mT/m, and each [pTXPulse_chN] has rows "RF[i] = amplitude phase", with the
 * phase in radians. The amplitude stands for volts, so it is relative. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_PTX_INI_H
#define BLOCHCL_FORMATS_WAVEFORM_PTX_INI_H

#include "formats/waveform_files.h"

#define PTX_GRADIENT_RASTER 10e-6 /* s, where the file states none */

/* The caller frees the waveform either way. They look up "dt" and "pulse". */
bool ptx_ini_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                  Report *report);
bool ptx_ini_parse(const WaveformSource *source, const char *text, Waveform *waveform,
                   Unscaled *unscaled, Report *report);

bool ptx_ini_write(const char *path, const Waveform *waveform, UnitContext units, Report *report);

/* The same with the RF and the gradients averaged over rasters of these lengths, in s. */
bool ptx_ini_write_on_rasters(const char *path, const Waveform *waveform, UnitContext units,
                              double rf_raster, double gradient_raster, Report *report);

#endif
