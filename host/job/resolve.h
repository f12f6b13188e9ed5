/* From a job's text to the numbers of a run. Reads the job's files, and touches no device. */
#ifndef BLOCHCL_JOB_RESOLVE_H
#define BLOCHCL_JOB_RESOLVE_H

#include "analysis/analysis.h"
#include "analysis/sar.h"
#include "engine/engine.h"
#include "job/job.h"
#include "model/array.h"

/* It points into itself and into its job, so it stays where it is and the job outlives it. */
typedef struct {
    const Job *job;
    Waveform waveform;
    Spins spins;
    Bounds spin_bounds;
    Problem problem;
    Execution execution;
    Array target;                 /* no values: there is none */
    const CaseError *case_errors; /* borrowed, in place of a target; or NULL */
    double inversion;             /* what find-peak-b1 asks for, or 0 */
    SarModel sar;
    bool skip_metrics;
} Run;

/* Fills an uninitialised `run`; free it either way. */
bool job_resolve(const Job *job, Run *run, Report *report);

/* The same with the samples that blochcl_sequence_samples gives, which do not depend on the spins.
 * Derivatives are by these. */
bool job_resolve_listed(const Job *job, Run *run, Report *report);
void run_free(Run *run);

/* The parts of job_resolve. */

/* Also refuses options that contradict each other, as every use of a job starts here. */
bool resolve_units(const Settings *settings, UnitContext *units, Report *report);

/* Into a zeroed source; free its waveform either way. Of the options it depends only on the input
 * and the groups FILE and NUCLEUS, which lets the jobs of a batch share one; but see
 * job_designs_from_its_spins. */
bool resolve_source(const Job *job, UnitContext units, Source *source, Report *report);

/* The waveform as played, into a zeroed one; free it either way. With `any_peak`, a bare shape
 * needs no amplitude. It still has to go through steps/steps.h. */
bool resolve_waveform(const Job *job, UnitContext units, bool any_peak, Waveform *waveform,
                      Report *report);

/* The same as plain samples. A bare shape that no option would make depend on its scales may stay
 * relative, with a peak of 1 µT and a length of 1 ms; *left says which of the two are. */
bool resolve_shape(const Job *job, UnitContext units, Waveform *waveform, Unscaled *left,
                   Report *report);

/* Into initialised spins, for the waveform and repetitions of `problem`, which may be NULL. */
bool resolve_spins(const Job *job, UnitContext units, const Problem *problem, Spins *spins,
                   Report *report);

/* All of the problem but its waveform and spins. A spread without a count has 0. */
bool resolve_problem(const Settings *settings, UnitContext units, Problem *problem, Report *report);

#endif
