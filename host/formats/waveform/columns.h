/* Between labelled columns and a waveform. Every format but Pulseq goes through here. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_COLUMNS_H
#define BLOCHCL_FORMATS_WAVEFORM_COLUMNS_H

#include "formats/text/table.h"
#include "formats/waveform_files.h"

/* Of the columns that we write, in a table or as arrays. */
enum { WAVEFORM_VERSION = 1 };

/* Fills a waveform that the caller frees either way. RF and dt may be in "a.u.", which leaves them
 * unscaled. Looks up "dt". */
bool waveform_from_columns(Table *table, const WaveformSource *source, Waveform *waveform,
                           Unscaled *unscaled, Report *report);

/* Adds a dt column with one length, in seconds. */
bool columns_add_raster(Table *table, double dt, Report *report);

/* In SI, so that nothing is rounded; rare columns only if they are used. The caller frees the table
 * either way. */
bool waveform_to_columns(const Waveform *waveform, Table *table, Report *report);

bool waveform_version_check(const char *name, double version, Report *report);

#endif
