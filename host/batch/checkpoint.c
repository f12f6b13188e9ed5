#include "batch/checkpoint.h"

#include "batch/checked_data.h"
#include "batch/lock.h"
#include "engine/repetition.h"
#include "engine/spread.h"
#include "formats/array/store.h"
#include "job/run.h"
#include "model/number.h"
#include "model/text.h"
#include "system/clock.h"
#include "system/disk.h"
#include "system/files.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define VALUES_ENDING ".values"
#define STATE_ENDING ".state"
#define OWN "checkpoint." /* starts the facts of a state that are no details of the result */

/* Steps per second that even a slow processor reaches. They size only the first range. */
#define SLOW_DEVICE 2e8
#define SLOW_REFERENCE 3e6

bool checkpoint_interval(const char *text, double *interval, Report *report)
{
    Setting setting = {"checkpoint", (char *)(text ? text : "10s"), "--checkpoint"};
    return settings_positive(&(Settings){&setting, 1, 1}, setting.name, DIM_TIME, (UnitContext){0},
                             interval, report);
}

double voxel_steps(const Run *run, const Result *result)
{
    enum { STEPS_PER_VALUE = 20 }; /* keeping a value costs more than a step does */
    const Problem *problem = &run->problem;
    return (double)problem->waveform->count * (double)repetition_plays(problem) *
               (double)spins_in_voxel(problem) +
           STEPS_PER_VALUE * (double)result_voxel_size(result);
}

static double first_count(const Checkpoint *checkpoint, const Run *run, const Result *result)
{
    const bool is_reference = run->execution.backend == BACKEND_REFERENCE;
    return fmax(checkpoint->interval * (is_reference ? SLOW_REFERENCE : SLOW_DEVICE) /
                    voxel_steps(run, result),
                is_reference ? 1 : 1024);
}

bool checkpoint_is_worthwhile(const Checkpoint *checkpoint, const Run *run, const Result *result)
{
    return first_count(checkpoint, run, result) < (double)checkpoint->range.count;
}

bool checkpoint_exists(const char *base)
{
    return access(path_format("%s" STATE_ENDING, base).text, F_OK) == 0;
}

void checkpoint_remove(const char *base)
{
    const PathText state = path_format("%s" STATE_ENDING, base);
    unlink(state.text);
    if (unlink(path_format("%s" VALUES_ENDING, base).text) == 0) {
        remove_temporaries(state.text, false);
    }
}

bool checkpoint_rename(const char *base, const Result *result, Report *report)
{
    if (!file_sync(result->store.descriptor) ||
        rename(path_format("%s" VALUES_ENDING, base).text, base) != 0) {
        return fail_writing(base, errno, report);
    }
    unlink(path_format("%s" STATE_ENDING, base).text);
    return true;
}

void details_combine(Facts *details, const Facts *further)
{
    details->failed = details->failed || further->failed;
    for (size_t i = 0; i < further->count; i++) {
        Fact fact = further->items[i];
        const Fact *old = facts_find(details, fact.key);
        char names[1024] = "";
        if (text_after(fact.key, OWN) ||
            (old && old->text && fact.text && strstr(old->text, fact.text))) {
            continue;
        }
        if (old && old->text && fact.text) {
            text_append_to(names, sizeof names, "%s + %s", old->text, fact.text);
            fact.text = strstr(fact.text, old->text) ? fact.text : names;
        } else if (old &&
                   (text_after(fact.key, "seconds.") || text_ends_with(fact.key, "_voxels") ||
                    strcmp(fact.key, "verify.voxels") == 0)) {
            fact.value += old->value;
        } else if (old && text_ends_with(fact.key, "_error")) {
            fact.value = fmax(fact.value, old->value);
        }
        facts_add(details, "", fact);
    }
}

double found_peak(const Result *result)
{
    return fact_value(&result->details, "metrics.lowest_peak_b1");
}

static size_t signal_bytes(const Result *result)
{
    return result->signal_time.length * sizeof *result->signal;
}

/* Gives the number of voxels that are done, and the result their sums. */
static size_t restore(const Checkpoint *checkpoint, Result *result)
{
    const int descriptor =
        open(path_format("%s" STATE_ENDING, checkpoint->base).text, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return 0;
    }
    CheckedData state;
    size_t done = 0;
    const Facts *facts = &state.facts;
    if (checked_data_read(descriptor, 0, &state) && state.size == signal_bytes(result) &&
        strcmp(fact_text(facts, OWN "key"), checkpoint->key.text) == 0 &&
        fact_value(facts, OWN "first") == (double)checkpoint->range.first &&
        fact_value(facts, OWN "count") == (double)checkpoint->range.count &&
        fact_value(facts, "metrics.lowest_peak_b1") == found_peak(result)) {
        done = smaller_of((size_t)fact_value(facts, OWN "done"), checkpoint->range.count);
        result->skipped = (size_t)fact_value(facts, OWN "skipped");
        if (result->signal) {
            memcpy(result->signal, state.data, state.size);
        }
        details_combine(&result->details, facts);
        facts_count(&result->details, "resumed_voxels", "voxels from a checkpoint", done);
    }
    checked_data_free(&state);
    close(descriptor);
    return done;
}

/* The values reach the disk before the state that vouches for them. */
static bool save(const Checkpoint *checkpoint, size_t done, const Result *result, Report *report)
{
    const PathText path = path_format("%s" STATE_ENDING, checkpoint->base);
    Facts facts = {0};
    facts_merge(&facts, "", &result->details);
    facts_text(&facts, OWN "key", NULL, checkpoint->key.text);
    facts_count(&facts, OWN "first", NULL, checkpoint->range.first);
    facts_count(&facts, OWN "count", NULL, checkpoint->range.count);
    facts_count(&facts, OWN "done", NULL, done);
    facts_count(&facts, OWN "skipped", NULL, result->skipped);
    Output output = {0};
    const bool ok =
        (file_sync(result->store.descriptor) || fail_writing(path.text, errno, report)) &&
        output_open(&output, path.text, report) &&
        checked_data_write(fileno(output.file), 0, path.text, &facts, result->signal,
                           signal_bytes(result), report) &&
        output_commit(&output, report);
    output_discard(&output);
    facts_free(&facts);
    return ok;
}

static bool open_values(const Checkpoint *checkpoint, Result *result, Report *report)
{
    const PathText path = path_format("%s" VALUES_ENDING, checkpoint->base);
    Lock lock;
    if (!lock_take(&lock, path.text, true, report)) {
        return false;
    }
    /* The offset wraps below 0, which puts the range's first voxel at VALUES_AT. */
    result_keep_in_file(result, lock.descriptor,
                        VALUES_AT -
                            checkpoint->range.first * result_voxel_size(result) * sizeof(double));
    return true;
}

static bool start_afresh(const Checkpoint *checkpoint, int descriptor, size_t size, Report *report)
{
    if ((unlink(path_format("%s" STATE_ENDING, checkpoint->base).text) != 0 && errno != ENOENT) ||
        ftruncate(descriptor, 0) != 0) {
        return fail_writing(path_format("%s" VALUES_ENDING, checkpoint->base).text, errno, report);
    }
    char *folder = path_beside(checkpoint->base, ".", report);
    const bool ok = folder && store_set_space_aside(descriptor, folder, size, report);
    free(folder);
    return ok;
}

/* Sets *done to the voxels that an earlier run left, or else makes room for all. */
static bool resume(const Checkpoint *checkpoint, Result *result, size_t *done, Report *report)
{
    const PathText state = path_format("%s" STATE_ENDING, checkpoint->base);
    const int descriptor = result->store.descriptor;
    const size_t size =
        VALUES_AT + checkpoint->range.count * result_voxel_size(result) * sizeof(double);
    remove_temporaries(state.text, false);
    *done = descriptor_status(descriptor).size >= size ? restore(checkpoint, result) : 0;
    return *done > 0 || start_afresh(checkpoint, descriptor, size, report);
}

typedef struct {
    Report *outer;
    double before, share; /* of all voxels */
} RangeProgress;

static void relay_warning(void *user, const char *message)
{
    report_warn(((RangeProgress *)user)->outer, "%s", message);
}

static bool relay_progress(void *user, double fraction)
{
    const RangeProgress *relay = user;
    return report_progress(relay->outer, relay->before + fraction * relay->share);
}

static bool run_range(Engine *engine, const Run *run, VoxelRange range, RangeProgress relay,
                      Result *result)
{
    Report inner = {.on_warning = relay_warning, .on_progress = relay_progress, .user = &relay};
    Facts earlier = result->details;
    result->details = (Facts){0};
    const bool ok = engine_run(engine, &run->problem, &run->execution, range, result, &inner);
    details_combine(&earlier, &result->details);
    facts_free(&result->details);
    result->details = earlier;
    return ok || fail_like(&inner, relay.outer);
}

static bool run_ranges(const Checkpoint *checkpoint, Engine *engine, const Run *run, size_t done,
                       Result *result, Report *report)
{
    const VoxelRange all = checkpoint->range;
    double wanted = first_count(checkpoint, run, result), last_speed = 0;
    while (done < all.count) {
        const VoxelRange range = {all.first + done,
                                  (size_t)fmin(wanted, (double)(all.count - done))};
        const RangeProgress relay = {report, (double)done / (double)all.count,
                                     (double)range.count / (double)all.count};
        const double start = clock_seconds();
        if (!run_range(engine, run, range, relay, result)) {
            return false;
        }
        const double speed = (double)range.count / fmax(clock_seconds() - start, 1e-6);
        done += range.count;
        if (!save(checkpoint, done, result, report)) {
            return false;
        }
        /* While more voxels at once are still much faster, the device is not full. */
        const double least = speed > 1.3 * last_speed ? 2 * wanted : wanted;
        wanted = fmax(least, fmin(speed * checkpoint->interval, 64 * wanted));
        last_speed = speed;
    }
    return true;
}

bool checkpoint_simulate(const Checkpoint *checkpoint, Engine *engine, Run *run, Result *result,
                         Report *report)
{
    size_t done = 0;
    const bool ok = open_values(checkpoint, result, report) &&
                    run_find_peak(engine, run, result, report) &&
                    resume(checkpoint, result, &done, report) &&
                    run_ranges(checkpoint, engine, run, done, result, report);
    if (!ok && result->store.in_file && !checkpoint_exists(checkpoint->base)) {
        checkpoint_remove(checkpoint->base); /* it would only take room */
    }
    return ok;
}
