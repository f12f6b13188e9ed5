#include "api/api.h"

#include "batch/batch.h"
#include "system/disk.h"

static const BatchOptions default_options;
static const Job no_job;

blochcl_status blochcl_batch(blochcl_simulator *simulator, const char *file, const char *folder,
                             const blochcl_job *overrides, const blochcl_batch_options *options,
                             blochcl_facts **facts, blochcl_report *report)
{
    Facts gathered = {0};
    const bool ok = (*folder || fail_input(report, "the batch's folder has no name; give one")) &&
                    batch_run(simulator->engine, file, folder, overrides ? overrides : &no_job,
                              options ? options : &default_options, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}

blochcl_status blochcl_run_shard(blochcl_simulator *simulator, const blochcl_job *job,
                                 const blochcl_batch_options *options, blochcl_facts **facts,
                                 blochcl_report *report)
{
    Facts gathered = {0};
    const bool ok =
        (!job_holds_arrays(job) ||
         fail_input(report, "a job of plain arrays cannot be sharded; save them as files")) &&
        shard_run(simulator->engine, job, options ? options : &default_options, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}

static bool is_folder(const char *path)
{
    return path_status(path).kind == PATH_FOLDER;
}

static bool merge(const char *const *paths, size_t count, const Job *options, Facts *facts,
                  Report *report)
{
    if (count == 0) {
        return fail_input(report, "there is nothing to merge; give parts, or folders of a batch");
    }
    if (!is_folder(paths[0])) {
        return merge_parts(paths, count, options, facts, report);
    }
    const Settings *settings = &options->settings;
    const Setting *folder = settings_find(settings, "output");
    for (const Setting *other = settings->items; other < settings->items + settings->count;
         other++) {
        if (other != folder) {
            return fail_input(report, "%s: folders merge into one folder; give only -o DIR",
                              other->place);
        }
    }
    return merge_folders(paths, count, folder ? folder->value : NULL, facts, report);
}

blochcl_status blochcl_merge(const char *const *paths, size_t count, const blochcl_job *options,
                             blochcl_facts **facts, blochcl_report *report)
{
    Facts gathered = {0};
    const bool ok = merge(paths, count, options ? options : &no_job, &gathered, report);
    return hand_over_facts(ok, &gathered, facts, report);
}
