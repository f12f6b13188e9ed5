/* One job over many machines: a shard's part, and the merging of parts. */
#include "batch/batch.h"

#include "batch/checkpoint.h"
#include "batch/entry.h"
#include "batch/join.h"
#include "batch/key.h"
#include "batch/matches.h"
#include "batch/part.h"
#include "job/output_kinds.h"
#include "job/outputs.h"
#include "job/run.h"
#include "job/warnings.h"
#include "model/memory.h"
#include "model/text.h"
#include "system/files.h"

#include <string.h>

/* Without their folders, since merge may run on another machine. */
static bool name_outputs(const Job *job, Settings *names, Report *report)
{
    bool ok = true;
    for (size_t i = 0; ok && i < job->settings.count; i++) {
        const Setting *setting = &job->settings.items[i];
        ok = !is_output(setting) ||
             settings_add(names, setting->name, path_name(setting->value), NULL, report);
    }
    return ok;
}

/* The first -o, or else the signal, or else any other; NULL if there is none. */
static const char *first_output(const Job *job)
{
    const char *other = NULL;
    for (size_t i = 0; i < job->settings.count; i++) {
        const Setting *setting = &job->settings.items[i];
        if (strcmp(setting->name, "output") == 0) {
            return setting->value;
        }
        other = !other && is_output(setting) ? setting->value : other;
    }
    return settings_text(&job->settings, "signal", other);
}

bool shard_run(Engine *engine, const Job *job, const BatchOptions *options, Facts *facts,
               Report *report)
{
    Settings outputs = {0};
    PartRequest request = {.outputs = &outputs, .verify = options->verify};
    if (!digest_is_built(report) || !shard_parse(options->shard, &request.shard, report) ||
        !checkpoint_interval(options->checkpoint, &request.interval, report)) {
        return false;
    }
    if (!first_output(job)) {
        return fail_input(report,
                          "--shard: a part is named after the output; give one, as in -o m.npy");
    }
    const PathText path = part_path(first_output(job), request.shard);
    request.path = path.text;
    KnownFiles known = {0};
    Run run = {0};
    Result result = {0};
    bool was_there = false;
    const bool ok = job_key(job, false, &known, &request.key, report) &&
                    job_resolve(job, &run, report) && run_describe(&run, &result, report) &&
                    outputs_check(job, &result, report) && name_outputs(job, &outputs, report) &&
                    part_make(&request, engine, &run, &result, &was_there, report);
    if (ok) {
        warn_of_comparison(&job->settings, options->verify, report);
        facts_merge(facts, "", &result.details);
        facts_count(facts, "shard", "shard", request.shard.number);
        facts_count(facts, "shards", "of shards", request.shard.count);
        facts_count(facts, "shard_voxels", "voxels of this shard",
                    shard_range(request.shard, grid_voxels(&result.grid)).count);
        facts_truth(facts, "done_before", NULL, was_there);
        facts_text(facts, "part", was_there ? "already there" : "wrote", path.text);
    }
    result_free(&result);
    run_free(&run);
    known_files_free(&known);
    settings_free(&outputs);
    return ok;
}

/* An output's name stands for its parts. The paths are the values of `parts`. */
static bool find_parts(const char *path, Settings *parts, Report *report)
{
    Matches matches = {0};
    bool ok = text_ends_with(path, ".part") ||
              matches_find(&matches, path_format("%s.[0-9]*-of-*[0-9].part", path).text,
                           strlen(path), report);
    for (size_t i = 0; ok && i < matches.count; i++) {
        ok = settings_add(parts, "part", matches.paths[i], NULL, report);
    }
    ok = ok && (matches.count || settings_add(parts, "part", path, NULL, report));
    matches_free(&matches);
    return ok;
}

/* The flags over the run's options. With no output among them, the shards' go beside the parts. */
static bool make_job(const Join *join, const Job *flags, Job *job, Report *report)
{
    bool ok = job_inherit(job, flags, report) && job_inherit(job, &join->job, report);
    for (size_t i = 0; ok && !first_output(flags) && i < join->outputs.count; i++) {
        const Setting *output = &join->outputs.items[i];
        char *path = path_beside(join->paths[0], path_name(output->value), report);
        ok = path && job_set(job, output->name, path, output->place, report);
        free(path);
    }
    return ok && (!writes_signal(&job->settings) || join->result.signal ||
                  fail_input(report, "--%s: the shards summed no signal; run them with --signal",
                             settings_find(&job->settings, "signal") ? "signal" : "kspace"));
}

bool merge_parts(const char *const *paths, size_t count, const Job *flags, Facts *facts,
                 Report *report)
{
    Settings parts = {0};
    bool ok = digest_is_built(report);
    for (size_t i = 0; ok && i < count; i++) {
        ok = find_parts(paths[i], &parts, report);
    }
    Join join = {0};
    Job job = {0};
    ok = ok && join_open(&join, &parts, NULL, report) && make_job(&join, flags, &job, report) &&
         outputs_check(&job, &join.result, report) &&
         join_values(&join, first_output(&job), report) &&
         outputs_write(&job, &join.result, report);
    if (ok) {
        PathText written = {""};
        for (size_t i = 0; i < job.settings.count; i++) {
            if (is_output(&job.settings.items[i])) {
                text_append_to(written.text, sizeof written.text, "%s%s", *written.text ? ", " : "",
                               job.settings.items[i].value);
            }
        }
        facts_merge(facts, "", &join.result.details);
        facts_text(facts, "wrote", "wrote", written.text);
    }
    job_free(&job);
    join_free(&join);
    settings_free(&parts);
    return ok;
}
