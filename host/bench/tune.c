#include "bench/tune.h"

#include "model/number.h"
#include "opencl/shape.h"

#include <stdio.h>
#include <string.h>

/* Of the default's time. A smaller gain may be the host's noise. */
static const double CLEAR_WIN = 0.95;

enum {
    CHECKED_VOXELS = 2048,
    CONFIRMATIONS = 4,
    /* A shorter run would get a padded variant, whose shape is mostly fixed. */
    LEAST_VOXELS = 1 << 16
};

typedef struct {
    char text[96];
} ShortText;

static ShortText shape_line(Shape shape)
{
    ShortText line;
    snprintf(line.text, sizeof line.text, "%zu × %zu lanes, groups of %zu", shape.groups,
             shape.width, shape.group_size);
    return line;
}

static void shape_numbers(Shape shape, Facts *facts)
{
    facts_count(facts, "width", NULL, shape.width);
    facts_count(facts, "vectors", NULL, shape.groups);
    facts_count(facts, "work_group", NULL, shape.group_size);
}

static void move_facts(Facts *facts, const char *key, Facts *own)
{
    ShortText prefix;
    snprintf(prefix.text, sizeof prefix.text, "%.60s.", key);
    facts_merge(facts, prefix.text, own);
    facts_free(own);
}

void shape_facts(Shape shape, const char *key, const char *label, Facts *facts)
{
    Facts own = {0};
    shape_numbers(shape, &own);
    facts_text(&own, "text", label, shape_line(shape).text);
    move_facts(facts, key, &own);
}

size_t tune_candidates(const Device *device, ShapeTiming candidates[MOST_CANDIDATES])
{
    static const Shape for_cpus[] = {{4, 2, 1},  {4, 4, 1},  {8, 2, 1},  {8, 3, 1}, {8, 4, 1},
                                     {16, 1, 1}, {16, 2, 1}, {16, 3, 1}, {16, 4, 1}};
    static const Shape for_gpus[] = {{1, 1, 32},  {1, 1, 64},  {1, 1, 128}, {1, 1, 256}, {1, 2, 64},
                                     {1, 2, 128}, {1, 2, 256}, {1, 4, 64},  {1, 4, 128}};
    Device untuned = *device;
    untuned.tuned = (Shape){0};
    const Shape usual = shape_for(&untuned, &(Variant){.arithmetic = ARITHMETIC_FLOAT});
    size_t count = 0;
    candidates[count++] = (ShapeTiming){.shape = usual};
    for (size_t i = 0; i < (device->is_cpu ? COUNT_OF(for_cpus) : COUNT_OF(for_gpus)); i++) {
        const Shape shape = device->is_cpu ? for_cpus[i] : for_gpus[i];
        const bool fills_vectors =
            !device->is_cpu || shape.width >= smaller_of(device->vector_floats, 16);
        if (fills_vectors && shape.group_size <= device->max_group &&
            memcmp(&shape, &usual, sizeof shape) != 0) {
            candidates[count++] = (ShapeTiming){.shape = shape};
        }
    }
    return count;
}

static bool is_sound(const ShapeTiming *candidate)
{
    return !candidate->failed && candidate->error <= SINGLE_PROMISE;
}

size_t tune_winner(const ShapeTiming *candidates, size_t count)
{
    size_t winner = 0;
    double to_beat = is_sound(candidates) ? CLEAR_WIN * candidates->seconds : INFINITY;
    for (size_t i = 1; i < count; i++) {
        if (is_sound(&candidates[i]) && candidates[i].seconds < to_beat) {
            winner = i;
            to_beat = candidates[i].seconds;
        }
    }
    return winner;
}

/* A shape that the device cannot build or launch drops out with a warning. */
static bool try_candidate(const KnownAnswer *known, const BenchDevice *bench,
                          ShapeTiming *candidate, Report *report)
{
    const Shape before = bench->device->tuned;
    RunFigures measured;
    bench->device->tuned = candidate->shape;
    const bool ok = known_run(known, bench, METHOD_DIRECT, PRECISION_SINGLE, &measured, report);
    bench->device->tuned = before;
    if (ok) {
        candidate->seconds = fmin(candidate->seconds, measured.seconds);
        candidate->error = fmax(candidate->error, measured.error);
    } else if (report->status == BLOCHCL_SYSTEM_FAILURE) {
        report_warn(report, "%s is left out: %s", shape_line(candidate->shape).text,
                    report->message);
        report->status = BLOCHCL_OK;
        candidate->failed = true;
    }
    return ok || candidate->failed;
}

/* The fastest of many may only have been lucky, so it must beat the default again in each of a few
 * fresh pairs of runs. */
static bool confirm(const KnownAnswer *known, const BenchDevice *bench,
                    const ShapeTiming *candidates, size_t *winner, Report *report)
{
    for (size_t turn = 0; *winner && is_sound(candidates) && turn < CONFIRMATIONS; turn++) {
        ShapeTiming pair[] = {{candidates->shape, .seconds = INFINITY},
                              {candidates[*winner].shape, .seconds = INFINITY}};
        if (!try_candidate(known, bench, &pair[turn % 2], report) ||
            !try_candidate(known, bench, &pair[1 - turn % 2], report)) {
            return false;
        }
        *winner = tune_winner(pair, 2) ? *winner : 0;
    }
    return true;
}

static void note_candidate(const ShapeTiming *candidate, size_t index, Facts *facts)
{
    Facts own = {0};
    ShortText key, verdict = {"failed"};
    shape_numbers(candidate->shape, &own);
    if (!candidate->failed) {
        facts_number(&own, "seconds", NULL, candidate->seconds, unit_si(DIM_TIME));
        facts_number(&own, "error", NULL, candidate->error, unit_si(DIM_NONE));
        snprintf(verdict.text, sizeof verdict.text, "%.12s s, error %.12s%s%s",
                 number_format(candidate->seconds, 3).text, number_format(candidate->error, 2).text,
                 is_sound(candidate) ? "" : ", too large", index ? "" : " (the default)");
    }
    facts_text(&own, "verdict", shape_line(candidate->shape).text, verdict.text);
    snprintf(key.text, sizeof key.text, "tuning.tried.%zu", index);
    move_facts(facts, key.text, &own);
}

static bool keep(Device *device, Shape shape, Report *report)
{
    return shape_keep(device, shape) ||
           fail_system(report, "the launch shape cannot be saved in the cache; set BLOCHCL_CACHE "
                               "to a folder that you can write");
}

bool tune_forget(Device *device, Report *report)
{
    return device->tuned.width == 0 || keep(device, (Shape){0}, report);
}

bool tune_among(BenchDevice *bench, ShapeTiming *candidates, size_t count, size_t voxels,
                size_t rounds, Facts *facts, Report *report)
{
    KnownAnswer known;
    known_init(&known);
    /* Saving what is there already finds an unwritable cache before the long work. */
    bool ok = keep(bench->device, bench->device->tuned, report) &&
              known_spiral(&known, larger_of(voxels, LEAST_VOXELS), report) &&
              known_solve(&known, CHECKED_VOXELS, report);
    for (size_t turn = 0; ok && turn < rounds * count; turn++) {
        ShapeTiming *candidate = &candidates[turn % count];
        candidate->seconds = turn < count ? INFINITY : candidate->seconds;
        bench->progress = (double)turn / (double)(rounds * (count + 1));
        ok = !is_sound(candidate) || try_candidate(&known, bench, candidate, report);
    }
    size_t winner = ok ? tune_winner(candidates, count) : 0;
    ok = ok && confirm(&known, bench, candidates, &winner, report);
    known_free(&known);
    if (!ok) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        note_candidate(&candidates[i], i, facts);
    }
    facts_count(facts, "tuning.winner", NULL, winner);
    facts_text(facts, "tuning.kept", "kept",
               winner ? shape_line(candidates[winner].shape).text
                      : "the default, which none beat by 5 % time after time");
    return keep(bench->device, winner ? candidates[winner].shape : (Shape){0}, report);
}
