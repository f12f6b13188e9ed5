/* Any bytes as a job file, and so as option values. A job that loads must come back unchanged from
 * its own YAML. No file that the job names is opened. */
#include "job/resolve.h"
#include "job/sweep.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

static bool load(Job *job, const char *bytes, size_t size, Report *report)
{
    Node root;
    const bool ok = document_parse("job.yaml", bytes, size, &root, report) &&
                    job_load_node(job, &root, "job.yaml", NULL, report);
    document_free(&root);
    return ok;
}

static void check_round_trip(const Job *job, Report *report)
{
    Job again = {0};
    char *first = NULL, *second = NULL;
    if (!job_to_yaml(job, &first, report) || !load(&again, first, strlen(first), report) ||
        !job_to_yaml(&again, &second, report) || strcmp(first, second) != 0) {
        abort();
    }
    free(first);
    free(second);
    job_free(&again);
}

/* Keeps each run short. */
static bool has_short_sweeps(const Settings *settings, UnitContext units, Report *report)
{
    bool are_short = true;
    for (size_t i = 0; i < settings->count; i++) {
        const int param = param_find(settings->items[i].name);
        Sweep sweep;
        if (param >= 0 && sweep_parse(settings->items[i].value, param_info(param)->dimension, units,
                                      &sweep, report)) {
            if (!sweep.length || !isfinite(sweep.start) || !isfinite(sweep.stop)) {
                abort();
            }
            are_short = are_short && sweep.length < 10000;
            free(sweep.values);
        }
    }
    return are_short;
}

static void read_values(Job *job, Report *report)
{
    settings_remove(&job->settings, "spins");
    settings_remove(&job->settings, "map");
    UnitContext units;
    if (!resolve_units(&job->settings, &units, report)) {
        return;
    }
    Problem problem = {0};
    resolve_problem(&job->settings, units, &problem, report);
    Spins spins;
    spins_init(&spins);
    if (has_short_sweeps(&job->settings, units, report)) {
        resolve_spins(job, units, NULL, &spins, report);
    }
    spins_free(&spins);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Report report = {0};
    Job job = {0};
    if (load(&job, (const char *)data, size, &report)) {
        check_round_trip(&job, &report);
        read_values(&job, &report);
    }
    job_free(&job);
    return 0;
}
