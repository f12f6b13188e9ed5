#include "job/optimization.h"
#include "job/export.h"

#include "formats/result_files.h"
#include "job/options.h"
#include "job/output_kinds.h"
#include "job/outputs.h"
#include "job/run.h"
#include "model/memory.h"
#include "model/number.h"
#include "plot/optimization_figure.h"
#include "plot/plot.h"
#include "steps/steps.h"
#include "system/clock.h"

#include <math.h>
#include <string.h>

#define PERCENT_UNIT ((Unit){"%", 0.01})

static const double SECONDS_PER_FIGURE = 0.2;

/* -o names the pulse, or the figure of before and after. The other outputs are those of a run of
 * the new pulse. */
static bool names_pulse(const Setting *item)
{
    return strcmp(item->name, "output") == 0 && !plot_is_figure(item->value);
}

static bool names_comparison(const Setting *item)
{
    return strcmp(item->name, "output") == 0 && plot_is_figure(item->value);
}

/* The one format that may change a pulse to fit its rasters and dead times. */
static bool names_pulseq(const Setting *item)
{
    return names_pulse(item) && text_ends_with(item->value, ".seq");
}

bool optimization_describe(const OptimizationRun *resolved, Result *result, Report *report)
{
    const Settings *settings = &resolved->run.job->settings;
    bool ok = engine_describe(&resolved->run.problem, result, report);
    for (const Setting *item = settings->items; ok && item < settings->items + settings->count;
         item++) {
        if (names_pulse(item)) {
            ok = waveform_file_check(item->value, report);
        } else if (names_comparison(item)) {
            ok = plot_optimization_check(item->value, &resolved->run.problem, result, settings,
                                         report);
        } else if (is_output(item)) {
            ok = output_kind_named(item->name)->check(item->value, result, settings, report);
        }
    }
    return ok;
}

static bool check_paths(const Job *job, Report *report)
{
    const Settings *settings = &job->settings;
    const char **paths = (const char **)allocate(settings->count, sizeof(char *), report);
    size_t count = 0, figures = 0;
    for (size_t i = 0; paths && i < settings->count; i++) {
        if (is_output(&settings->items[i])) {
            paths[count++] = settings->items[i].value;
            figures += plot_is_figure(settings->items[i].value);
        }
    }
    const bool ok = paths && outputs_check_paths(job, paths, count, report);
    free((void *)paths);
    if (ok && figures == 0) {
        warn_ineffective_group(settings, BLOCHCL_GROUP_FIGURE,
                               "without a figure such as -o report.png", report);
    }
    return ok;
}

/* Gives the caller's warnings a way out of a step that must not be cancelled, or must not move the
 * progress. */
static void pass_warning(void *user, const char *message)
{
    report_warn(user, "%s", message);
}

static bool pass_cancellation(void *user, double fraction)
{
    (void)fraction;
    return report_progress(user, 0);
}

static bool pass_failure(const Report *inner, Report *report)
{
    return report_failed(report_set(report, inner->status, "%s", inner->message));
}

static bool simulate_start(Engine *engine, const Run *run, Result *before, Report *report)
{
    Report inner = {.on_warning = pass_warning, .on_progress = pass_cancellation, .user = report};
    const VoxelRange all = {0, grid_voxels(&before->grid)};
    return (result_make_store(before, NULL, &inner) &&
            engine_run(engine, &run->problem, &run->execution, all, before, &inner)) ||
           pass_failure(&inner, report);
}

typedef struct {
    blochcl_on_evaluation *call;
    void *user;
} EvaluationCallback;

static void pass_evaluation(void *user, Milestone now)
{
    const EvaluationCallback *callback = user;
    if (callback->call) {
        callback->call(callback->user, now.evaluations, now.nrmse);
    }
}

/* One that fails does not keep the others from being written. */
static bool write_pulse(const OptimizationRun *resolved, const Waveform *waveform, Report *report)
{
    const Settings *settings = &resolved->run.job->settings;
    bool ok = true;
    for (const Setting *item = settings->items; item < settings->items + settings->count; item++) {
        Report inner = {.on_warning = pass_warning, .user = report};
        if (!names_pulse(item) ||
            waveform_export(item->value, waveform, resolved->units, &resolved->system, &inner)) {
            continue;
        }
        if (ok) {
            ok = pass_failure(&inner, report);
        } else {
            report_warn(report, "%s", inner.message);
        }
    }
    return ok;
}

static void add_fact(Facts *facts, const char *when, const char *key, const char *label,
                     double value, Unit unit)
{
    char whole_key[64] = "", whole_label[64] = "";
    text_append_to(whole_key, sizeof whole_key, "%s.%s", when, key);
    text_append_to(whole_label, sizeof whole_label, "%s %s", label ? label : "", when);
    facts_number(facts, whole_key, label ? whole_label : NULL, value, unit);
}

/* Adds the pulses' errors and what they reach of each limit, in pairs of before and after. */
static bool compare_pulses(const OptimizationRun *resolved, const ProfileError *error,
                           const Result *before, Result *after, Report *report)
{
    static const char *const times[] = {"before", "after"};
    const Result *results[] = {before, after};
    const Optimization *optimization = &resolved->optimization;
    const PulseLimits *limits = &optimization->limits;
    double nrmse[2] = {0}, largest[2] = {0}, reached[2][LIMIT_COUNT];
    bool ok = true;
    Facts *facts = &after->details;
    for (size_t i = 0; i < 2; i++) {
        ok = ok && profile_error_measure(error, results[i], &nrmse[i], &largest[i], report);
        limits_measure(&results[i]->waveform, &limits->sar, reached[i]);
    }
    facts_count(facts, "fitted_voxels", "Fitted voxels", error->count);
    for (Limit limit = 0; limit < LIMIT_COUNT; limit++) {
        const LimitInfo *info = limit_info(limit);
        const bool is_known = (limit != LIMIT_LOCAL_SAR || limits->sar.local.count) &&
                              (limit != LIMIT_GLOBAL_SAR || limits->sar.global.count);
        const bool is_shown = limit < LIMIT_GRADIENT || optimization->varies_gradient;
        for (size_t i = 0; is_known && i < 2; i++) {
            add_fact(facts, times[i], info->key, is_shown ? info->label : NULL, reached[i][limit],
                     info->unit);
        }
        add_fact(facts, "limits", info->key, NULL,
                 limits->max[limit] > 0 ? limits->max[limit] : NAN, info->unit);
    }
    for (size_t i = 0; i < 2; i++) {
        add_fact(facts, times[i], "max_error", "Largest error", largest[i], unit_si(DIM_NONE));
    }
    for (size_t i = 0; i < 2; i++) {
        add_fact(facts, times[i], "nrmse", "NRMSE", nrmse[i], PERCENT_UNIT);
    }
    facts_number(facts, "metrics.target.nrmse", NULL, nrmse[1], PERCENT_UNIT);
    facts_number(facts, "metrics.target.max_error", NULL, largest[1], unit_si(DIM_NONE));
    return ok;
}

static void describe_search(const OptimizationRun *resolved, const Optimum *optimum, Facts *facts)
{
    static const char *const endings[] = {[ENDING_CONVERGED] = "converged",
                                          [ENDING_GOAL] = "goal",
                                          [ENDING_EVALUATIONS] = "evaluations",
                                          [ENDING_TIME] = "time-limit",
                                          [ENDING_INTERRUPTED] = "interrupted"};
    /* The last simulation may have been too small to use the search's device. */
    static const char *const of_search[] = {"backend", "device", "method", "precision",
                                            "arithmetic"};
    for (size_t i = 0; i < COUNT_OF(of_search); i++) {
        const Fact *fact = facts_find(&optimum->details, of_search[i]);
        if (fact) {
            facts_text(facts, fact->key, fact->label, fact->text);
        }
    }
    facts_text(facts, "fit", "Fit", resolved->fit);
    facts_text(facts, "vary", "Varied",
               resolved->optimization.varies_gradient ? "rf,gradient" : "rf");
    facts_count(facts, "evaluations", "Evaluations", optimum->evaluations);
    facts_text(facts, "stopped", "Stopped", endings[optimum->ending]);
}

static double fact_or_zero(const Facts *facts, const char *key)
{
    const Fact *fact = facts_find(facts, key);
    return fact ? fact->value : 0;
}

static bool write_other_outputs(const OptimizationRun *resolved, const Optimum *optimum,
                                const Result *before, const Result *after, Report *report)
{
    const Settings *settings = &resolved->run.job->settings;
    const OptimizationPlot plot = {before,
                                   after,
                                   &resolved->optimization,
                                   optimum,
                                   {fact_or_zero(&after->details, "before.nrmse"),
                                    fact_or_zero(&after->details, "after.nrmse")}};
    bool ok = true;
    for (const Setting *item = settings->items; ok && item < settings->items + settings->count;
         item++) {
        if (names_comparison(item)) {
            ok = plot_optimization(item->value, &plot, settings, report);
        } else if (is_output(item) && !names_pulse(item)) {
            ok = output_kind_named(item->name)->save(item->value, after, settings, report);
        }
    }
    return ok;
}

/* Plays a written Pulseq file, since its rasters and dead times may have changed the profile. */
static bool measure_pulseq(Engine *engine, const OptimizationRun *resolved,
                           const ProfileError *error, const char *path, Facts *facts,
                           Report *report)
{
    Waveform written = {0};
    Problem problem = resolved->run.problem;
    problem.waveform = &written;
    Result result = {0};
    Report quiet = {0};
    double nrmse = 0, largest = 0;
    const bool ok = waveform_read(&(WaveformSource){path, &(Settings){0}, resolved->units},
                                  &written, &(Unscaled){0}, &quiet) &&
                    steps_choose(&written, &problem, 1, &quiet) &&
                    simulate_problem(engine, &problem, &resolved->run.execution, &result, &quiet) &&
                    profile_error_measure(error, &result, &nrmse, &largest, &quiet);
    result_free(&result);
    waveform_free(&written);
    if (!ok) {
        return pass_failure(&quiet, report);
    }
    facts_number(facts, "pulseq.nrmse", "NRMSE of the Pulseq file", nrmse, PERCENT_UNIT);
    const double optimised = fact_or_zero(facts, "after.nrmse");
    if (nrmse > optimised + 1e-3) {
        report_warn(
            report,
            "%s: its rasters and dead times raise the NRMSE from %s %% to %s %%; start from "
            "a pulse that already has them, such as this file",
            path, number_format(100 * optimised, 4).text, number_format(100 * nrmse, 4).text);
    }
    return true;
}

static const char *pulseq_output(const Settings *settings)
{
    for (const Setting *item = settings->items; item < settings->items + settings->count; item++) {
        if (names_pulseq(item)) {
            return item->value;
        }
    }
    return NULL;
}

/* Simulates the new pulse on the whole grid, and measures and draws it. */
static bool assess(Engine *engine, const OptimizationRun *resolved, const Optimum *optimum,
                   const Result *before, Result *after, Report *report)
{
    Report inner = {.on_warning = pass_warning, .user = report};
    Run run = resolved->run; /* borrows all */
    run.waveform = optimum->waveform;
    run.problem.waveform = &run.waveform;
    const Settings *settings = &run.job->settings;
    ProfileError error = {0};
    bool ok = simulate_problem(engine, &run.problem, &run.execution, after, &inner) &&
              profile_error_create(&error, &resolved->optimization.target, &run.problem, &inner);
    CaseError *case_errors = ok ? profile_error_of_cases(&error, after, &inner) : NULL;
    run.case_errors = case_errors;
    ok = case_errors && run_measure(&run, after, &inner);
    free(case_errors);
    describe_search(resolved, optimum, &after->details);
    const char *pulseq = pulseq_output(settings);
    ok = ok && compare_pulses(resolved, &error, before, after, &inner) &&
         write_other_outputs(resolved, optimum, before, after, &inner) &&
         (!pulseq || measure_pulseq(engine, resolved, &error, pulseq, &after->details, &inner));
    profile_error_free(&error);
    return ok || pass_failure(&inner, report);
}

/* An estimate of all that follows the search. A simulation takes as long as the first did. */
static double seconds_to_finish(const Settings *settings, const Result *before)
{
    double seconds =
        (pulseq_output(settings) ? 2 : 1) * fact_or_zero(&before->details, "seconds.compute");
    for (const Setting *item = settings->items; item < settings->items + settings->count; item++) {
        seconds += is_output(item) && plot_is_figure(item->value) ? SECONDS_PER_FIGURE : 0;
    }
    return seconds;
}

bool optimization_execute(Engine *engine, const OptimizationRun *resolved,
                          blochcl_on_evaluation *on_evaluation, Result *result,
                          bool *is_interrupted, Report *report)
{
    const Job *job = resolved->run.job;
    const double start = resolved->start_time;
    Result before = {0};
    Optimum optimum = {0};
    bool ok = optimization_describe(resolved, &before, report) && check_paths(job, report) &&
              simulate_start(engine, &resolved->run, &before, report);
    if (ok) {
        warn_ineffective_group(&job->settings, BLOCHCL_GROUP_COMPARISON, "outside blochcl compare",
                               report);
        warn_of_unused_timing(job, report);
        warn_ineffective(&job->settings, "dtype", "on a pulse, which is saved in float64", report);
        warn_ineffective(&job->settings, "seed", "on an optimisation, which is not random", report);
    }
    EvaluationCallback callback = {on_evaluation, report->user};
    Optimization optimization = resolved->optimization;
    optimization.on_evaluation = pass_evaluation;
    optimization.user = &callback;
    const double search_start = clock_seconds();
    if (optimization.seconds > 0) {
        /* The limit is for the whole job. */
        const double others = search_start - start + seconds_to_finish(&job->settings, &before);
        optimization.seconds = fmax(0.98 * optimization.seconds - others, 1e-9);
    }
    ok = ok && optimize(engine, &optimization, &optimum, report);
    const double search_time = clock_seconds() - search_start;
    if (!ok && optimum.history_count > 0 &&
        write_pulse(resolved, &optimum.waveform, &(Report){0})) {
        report_warn(report, "the search failed, and the best pulse before that is kept");
    }
    ok = ok && write_pulse(resolved, &optimum.waveform, report) &&
         assess(engine, resolved, &optimum, &before, result, report);
    *is_interrupted = optimum.ending == ENDING_INTERRUPTED;
    const Unit seconds = unit_si(DIM_TIME);
    const double search_setup = fact_or_zero(&optimum.details, "seconds.setup");
    facts_number(&result->details, "seconds.setup", NULL,
                 fact_or_zero(&before.details, "seconds.setup") + search_setup, seconds);
    facts_number(&result->details, "seconds.compute", NULL, search_time - search_setup, seconds);
    facts_number(&result->details, "seconds.total", NULL, clock_seconds() - start, seconds);
    optimum_free(&optimum);
    result_free(&before);
    return ok && facts_complete(&result->details, report);
}
