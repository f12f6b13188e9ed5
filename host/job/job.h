/* A job as it was given: options as text, and a design or plain arrays. Nothing here reads a
 * value; resolve.h does. */
#ifndef BLOCHCL_JOB_JOB_H
#define BLOCHCL_JOB_JOB_H

#include "design/design.h"
#include "formats/document.h"
#include "formats/waveform_files.h"
#include "model/array.h"
#include "model/spins.h"

enum { JOB_FORMAT_VERSION = 1 };

typedef struct {
    double *values; /* NULL: not given */
    size_t count;
    bool is_list; /* a column of the spin list, or else a map of the whole grid */
} GivenArray;

/* A waveform as read or designed, before any scaling. */
typedef struct {
    Waveform waveform;
    Unscaled unscaled;
} Source;

/* Start from {0}. Paths are as seen from the working folder. */
typedef struct blochcl_job {
    Settings settings;
    Piece *pieces;
    size_t piece_count, piece_capacity;
    Waveform waveform; /* given as arrays, if it has samples */
    GivenArray arrays[PARAM_COUNT];
    GivenArray sweeps[NAMED_PARAMS]; /* given as arrays; the option's text only records them */
    bool reads_temporary_files;
    Array target, weights; /* given as arrays, if they have values */
    char *source;          /* the job file or saved result that it came from, or NULL */
    const Source *read;    /* borrowed: what resolve_source would give, or NULL */
    bool is_for_plan;      /* whose RF and gradients may change */
    bool is_drop_in; /* its options stand for another program's arguments, and get no warnings */
} Job;

void job_free(Job *job);

/* Replaces the option where it stands, or adds to one that repeats. A NULL value removes it, and a
 * NULL place stands for the flag. */
bool job_set(Job *job, const char *name, const char *value, const char *place, Report *report);

bool job_add_piece(Job *job, const char *design, const char *place, Report *report);

/* As job_set, for the last piece. */
bool job_set_piece(Job *job, const char *name, const char *value, const char *place,
                   Report *report);

/* SI values, which make an axis even if there is only one. */
bool job_set_sweep(Job *job, Param param, const double *values, size_t count, Report *report);

/* Takes every `stride`th value. */
bool job_set_array(Job *job, Param param, const double *values, size_t count, size_t stride,
                   bool is_list, Report *report);

/* Puts the options and design of `base` beneath the job's own. An overridden sweep keeps its place
 * in `base`; of NAME=VALUE options only the same NAME is overridden. */
bool job_inherit(Job *job, const Job *base, Report *report);

/* Inherits from a YAML map of options. `file` is for messages and relative paths. Keys among
 * `others`, a list that ends with NULL or is NULL, are the caller's. For defaults, call it again.
 */
bool job_load_node(Job *job, const Node *map, const char *file, const char *const *others,
                   Report *report);

/* Inherits from a waveform file, a YAML job or a saved result. */
bool job_load(Job *job, const char *path, Report *report);

bool job_holds_arrays(const Job *job);

/* Sets *yaml to the job that repeats this one from any folder, without its outputs; or to NULL if
 * the job holds plain arrays. */
bool job_to_yaml(const Job *job, char **yaml, Report *report);

#endif
