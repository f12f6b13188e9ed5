/* Figures of merit of waveforms and results. Each function adds to `facts`. */
#ifndef BLOCHCL_ANALYSIS_ANALYSIS_H
#define BLOCHCL_ANALYSIS_ANALYSIS_H

#include "model/array.h"
#include "model/result.h"

/* Duration, peak B1, energy, nominal flip, peak gradient and slew, moments, k-space extent. */
bool describe_waveform(const Waveform *waveform, double gamma, Facts *facts, Report *report);

/* The profile's metrics, as far as the grid resolves them. `target`, the wanted |Mxy|/M0 over the
 * grid, may be NULL. Where there are several cases (cases.h) it also fills a zeroed `table`; free
 * that either way. */
bool measure_result(const Result *result, const Array *target, Facts *facts, MetricTable *table,
                    Report *report);

typedef struct {
    double nrmse, largest; /* NaN where no voxel of the case matters */
} CaseError;

/* The same where the caller has measured each case against a target of another kind. */
bool measure_fitted_result(const Result *result, const CaseError *errors, Facts *facts,
                           MetricTable *table, Report *report);

/* Only the table, and also for a single case. */
bool measure_table(const Result *result, const Array *target, MetricTable *table, Report *report);

/* Whether a described result has few enough cases for that. */
bool measure_check_cases(const Result *result, Report *report);

/* Whether a target fits a described result, to find out before the run. */
bool measure_check_target(const Result *result, const Array *target, Report *report);

/* Maximum and RMS difference per component, the worst voxel, and the signals' difference where both
 * have one. *largest is the greatest of all in units of M0, and infinite if only one side has NaN
 * somewhere. With `voxels`, b is a list of those `count` voxels of a. Refuses different grids. */
bool compare_results(const Result *a, const Result *b, const size_t *voxels, size_t count,
                     Facts *facts, double *largest, Report *report);

/* A seeded choice of at most `count` distinct voxels, ascending, with the grid's corners among
 * them. Sets *count to their number; the caller frees them. */
size_t *choose_voxels(const Grid *grid, uint64_t seed, size_t *count, Report *report);

/* Only what holds at any duration and strength. */
bool describe_shape(const Waveform *waveform, Facts *facts, Report *report);

#endif
