/* What a job says that cannot be meant: options that change nothing, and values in a wrong unit. */
#ifndef BLOCHCL_JOB_WARNINGS_H
#define BLOCHCL_JOB_WARNINGS_H

#include "job/job.h"
#include "model/problem.h"

/* For the waveform as played, and the options that led to it. */
void warn_of_waveform(const Job *job, UnitContext units, const Waveform *waveform, Report *report);

/* For the rest of a run. */
void warn_of_problem(const Job *job, UnitContext units, const Problem *problem, Report *report);

/* For a use of a job that ends with its waveform, which makes the keys of a run needless. */
void warn_of_waveform_only(const Job *job, UnitContext units, Report *report);

/* For the options that only some kinds of output use. */
void warn_of_outputs(const Settings *settings, Report *report);
void warn_of_signal_style(const Settings *settings, Report *report);

/* For a run that is no comparison, with or without --verify. */
void warn_of_comparison(const Settings *settings, bool verifies, Report *report);

/* For a saved .npy, whose axes the job's sweeps have named. */
void warn_of_bare_result(const Settings *settings, const Grid *labels, Report *report);

#endif
