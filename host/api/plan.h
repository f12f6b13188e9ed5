/* The public plan: a resolved job, and the engine's plan of it. */
#ifndef BLOCHCL_API_PLAN_H
#define BLOCHCL_API_PLAN_H

#include "api/api.h"
#include "engine/plan.h"
#include "job/resolve.h"

struct blochcl_plan {
    Job job; /* the options alone */
    Run run;
    Result shape; /* without a store */
    Plan *plan;
    bool has_new_values, has_warned_of_units;
    Derivatives derivatives; /* from their first use on */
};

/* NULL on failure. */
blochcl_plan *plan_of_job(Engine *engine, const Job *job, bool is_reused, Report *report);

/* Fails with the reason if the job has a scanner imperfection. */
bool refuse_imperfections(const Settings *settings, const char *reason, Report *report);

#endif
