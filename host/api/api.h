/* What the public functions share. */
#ifndef BLOCHCL_API_API_H
#define BLOCHCL_API_API_H

#include "engine/engine.h"
#include "job/job.h"

#include <blochcl/blochcl.h>

struct blochcl_simulator {
    Engine *engine;
};

/* A call that works clears what an earlier failure left in the report. */
static inline blochcl_status status_of(bool ok, Report *report)
{
    if (ok) {
        report->status = BLOCHCL_OK;
        report->message[0] = '\0';
    }
    return report->status;
}

/* Of a job that may be NULL. */
const Settings *settings_of(const Job *job);

/* Replaces `array` with a copy of a caller's values; `name` is for messages. */
bool copy_given_array(Array *array, const char *name, const double *values, bool is_complex,
                      size_t rank, const size_t *shape, Report *report);

/* Moves `gathered` to a handle if the call worked or only a check failed, and otherwise frees it.
 */
blochcl_status hand_over_facts(bool ok, Facts *gathered, Facts **facts, Report *report);

#endif
