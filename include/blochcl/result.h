/* What a run gives: doubles over the swept axes, the spin list if any, time if recorded, and the
 * components, in C order. Pointers into a result last until it is freed. */
#ifndef BLOCHCL_RESULT_H
#define BLOCHCL_RESULT_H

#include <blochcl/facts.h>
#include <blochcl/job.h>

typedef struct blochcl_result blochcl_result;

typedef struct blochcl_axis {
    const char *name; /* a spin parameter, "spin", "t", or "" if the file did not say */
    size_t length;
    const double *values;
    const char *unit; /* the user's, who reads value / scale in it */
    double scale;
} blochcl_axis;

/* Whether the file holds a result, and not a waveform or a job. */
BLOCHCL_API bool blochcl_is_result_file(const char *path);

BLOCHCL_API blochcl_status blochcl_result_load(const char *path, blochcl_result **result,
                                               blochcl_report *report);
BLOCHCL_API void blochcl_result_free(blochcl_result *result);

/* False past the last axis. The components have none. */
BLOCHCL_API bool blochcl_result_axis(const blochcl_result *result, size_t index,
                                     blochcl_axis *axis);

/* 3 for Mx, My, Mz; 4 for a propagator's Re α, Im α, Re β, Im β. */
BLOCHCL_API size_t blochcl_result_components(const blochcl_result *result);

/* The number of values in all. */
BLOCHCL_API size_t blochcl_result_size(const blochcl_result *result);

/* All values without a copy, or NULL if they are kept on disk. Skipped voxels hold NaN. */
BLOCHCL_API const double *blochcl_result_values(const blochcl_result *result);

/* Copies values from wherever they are. */
BLOCHCL_API blochcl_status blochcl_result_read(const blochcl_result *result, size_t first,
                                               size_t count, double *values,
                                               blochcl_report *report);

/* One complex value for each of the times, or NULL unless the job had "signal" or "keep-signal". */
BLOCHCL_API const double *blochcl_result_signal(const blochcl_result *result, blochcl_axis *time);

/* kx, ky and kz in cycles/m for each value of the signal, which is the sum of Mxy·exp(-i·2π·k·r).
 * NULL without a signal, or if it came from a file that held no coordinates. */
BLOCHCL_API const double *blochcl_result_kspace(const blochcl_result *result);

/* Fills one flip angle in rad for each voxel, NaN for a skipped one. Refuses a result whose spins
 * did not start along z. */
BLOCHCL_API blochcl_status blochcl_result_flip_map(const blochcl_result *result, double *flips,
                                                   blochcl_report *report);

/* A column of the table of metrics over the extra axes, which come first: an SI value or NaN for
 * each of the cases, under the key, label and unit of `heading`. NULL past the last column. Only a
 * result that comes straight from a run with extra axes has any. */
BLOCHCL_API const double *blochcl_result_case_metric(const blochcl_result *result, size_t index,
                                                     const blochcl_fact **heading, size_t *cases);

/* The details of the run, and its metrics under "metrics.". The result owns them. */
BLOCHCL_API blochcl_facts *blochcl_result_facts(blochcl_result *result);

/* The job that repeats the run, as YAML; NULL if that is unknown or took plain arrays. */
BLOCHCL_API const char *blochcl_result_job(const blochcl_result *result);

/* The extension picks a data format or a figure. `style`, here and below, is a job of which only
 * the figure options count, or NULL. */
BLOCHCL_API blochcl_status blochcl_result_save(const blochcl_result *result, const char *path,
                                               const blochcl_job *style, blochcl_report *report);
BLOCHCL_API blochcl_status blochcl_result_save_signal(const blochcl_result *result,
                                                      const char *path, const blochcl_job *style,
                                                      blochcl_report *report);

/* Writes what the job option "output", "signal", "kspace", "flip-map" or "metrics" would. */
BLOCHCL_API blochcl_status blochcl_result_save_as(const blochcl_result *result, const char *option,
                                                  const char *path, const blochcl_job *style,
                                                  blochcl_report *report);

/* Whether the extension is that of a figure. */
BLOCHCL_API bool blochcl_is_figure(const char *path);

/* Draws results on one grid side by side. */
BLOCHCL_API blochcl_status blochcl_results_plot(const blochcl_result *const *results,
                                                const char *const *titles, size_t count,
                                                const char *path, const blochcl_job *style,
                                                blochcl_report *report);

/* Compares two results, within the "tolerance" of `options` (which may be NULL), and draws their
 * difference if `figure` is not NULL. Gives facts to free, also with BLOCHCL_CHECK_FAILED. */
BLOCHCL_API blochcl_status blochcl_results_compare(const blochcl_result *a, const blochcl_result *b,
                                                   const blochcl_job *options, const char *figure,
                                                   blochcl_facts **facts, blochcl_report *report);

#endif
