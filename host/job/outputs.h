/* The files that a job writes. */
#ifndef BLOCHCL_JOB_OUTPUTS_H
#define BLOCHCL_JOB_OUTPUTS_H

#include "job/job.h"
#include "model/result.h"

bool is_output(const Setting *setting);

/* Refuses paths that cannot be written, that repeat, or that name a file which the job reads. */
bool outputs_check_paths(const Job *job, const char *const *paths, size_t count, Report *report);

/* Whether each format can hold the described result. */
bool outputs_check_formats(const Job *job, const Result *result, Report *report);

/* Both of those. */
bool outputs_check(const Job *job, const Result *result, Report *report);

/* One that fails does not keep the others from being written. */
bool outputs_write(const Job *job, const Result *result, Report *report);

#endif
