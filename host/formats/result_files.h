/* Results and signals from and to data files. Figures are in plot/. */
#ifndef BLOCHCL_FORMATS_RESULT_FILES_H
#define BLOCHCL_FORMATS_RESULT_FILES_H

#include "model/result.h"
#include "model/settings.h"

/* Whether the path's format exists, is built in and can hold a result of this shape. Needs no
 * values, so it can come before the run. */
bool result_file_check(const char *path, const Result *result, Report *report);

/* Notes any "dtype" among the result's details, which go wherever the result does. */
bool result_set_dtype(Result *result, const Settings *settings, Report *report);
bool result_saves_floats(const Result *result);

/* Streams in blocks, and writes by rename. */
bool result_save(const char *path, const Result *result, Report *report);

/* Fills a zeroed `result` with all that the file holds; free it either way. */
bool result_load(const char *path, Result *result, Report *report);

/* Whether the file holds a result and not a waveform. A bare .npy of one or two axes could be
 * either, and counts as a waveform; result_load still reads it. */
bool result_file_recognised(const char *path);

bool signal_file_check(const char *path, Report *report);
bool signal_save(const char *path, const Result *result, Report *report);

/* The signal's coordinates, in any format of a signal: with the signal, but in .npy and .cfl. */
bool kspace_save(const char *path, const Result *result, Report *report);

/* In any format of a result; `flips` holds one angle for each voxel. */
bool flip_map_file_check(const char *path, const Result *result, Report *report);
bool flip_map_save(const char *path, const Result *result, const Store *flips, Report *report);

/* Whether the file holds only a signal. A complex vector in a .npy could also be a pulse. */
bool signal_file_recognised(const char *path, bool also_bare);

/* As result_load, for a recognised file. The values are (Re, Im, 0) over time, to be compared. */
bool signal_load(const char *path, Result *result, Report *report);
bool result_is_only_signal(const Result *result);

/* Gives a described result its store: memory, or for a large one a nameless file beside `near` (in
 * the temporary folder if that is NULL). Refuses one that the disk cannot hold. */
bool result_make_store(Result *result, const char *near, Report *report);

#endif
