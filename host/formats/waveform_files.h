/* Waveforms from and to files of every format. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_FILES_H
#define BLOCHCL_FORMATS_WAVEFORM_FILES_H

#include "model/settings.h"
#include "model/waveform.h"

typedef struct {
    const char *path;
    /* Readers look up what concerns them: "dt", "columns", "variables", "blocks", "pulse",
     * "soft-delay". */
    const Settings *settings;
    UnitContext units;
} WaveformSource;

/* What a file of shapes leaves for the caller to scale. */
typedef struct {
    bool duration;  /* sample lengths are only relative */
    bool amplitude; /* b1 is only relative */
} Unscaled;

/* Fills an uninitialised `waveform`, which is left empty on failure. */
bool waveform_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                   Report *report);

/* The extension picks the format. Warns of whatever that format cannot hold. */
bool waveform_write(const char *path, const Waveform *waveform, UnitContext units, Report *report);

/* Whether the path's format exists and is built in. */
bool waveform_file_check(const char *path, Report *report);

/* Whether the reader of the path's format looks up this option for reading files. */
bool waveform_file_takes(const char *path, const char *option);

/* Whether that format holds only a shape; such a one can be written without duration or strength.
 */
bool waveform_file_is_shape(const char *path);
bool waveform_write_shape(const char *path, const Waveform *waveform, Report *report);

/* The waveform table as a new string. */
char *waveform_to_table(const Waveform *waveform, Report *report);

#endif
