#include "cli.h"

#include "system/files.h"

#include <string.h>
#include <strings.h>

enum { MAX_PANELS = 8 };

static const char *const figure_flags[] = {BLOCHCL_GROUP_FIGURE, NULL};

static bool is_npy(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ".npy") == 0;
}

bool is_saved_result(const Arguments *arguments, const char *input, bool also_vector)
{
    static const char *const allowed[] = {BLOCHCL_GROUP_FIGURE, BLOCHCL_GROUP_SPINS,
                                          BLOCHCL_GROUP_NUCLEUS, NULL};
    if (blochcl_is_result_file(input)) {
        return true;
    }
    blochcl_report ignored = {0};
    blochcl_result *result = NULL;
    blochcl_axis time;
    const bool is_result = is_npy(input) &&
                           !arguments_allow_only(arguments, allowed, "", &ignored) &&
                           !blochcl_result_load(input, &result, &ignored) &&
                           (also_vector || !blochcl_result_signal(result, &time));
    blochcl_result_free(result);
    return is_result;
}

static blochcl_status plot_waveform(const Arguments *arguments, blochcl_report *report)
{
    static const char *const allowed[] = {WAVEFORM_GROUPS, BLOCHCL_GROUP_FIGURE, NULL};
    const bool kspace = arguments_get(arguments, "kspace");
    blochcl_job *job = NULL;
    blochcl_sequence *sequence = NULL;
    bool failed = arguments_allow_only(arguments, allowed, "a diagram (blochcl run draws profiles)",
                                       report) ||
                  arguments_job(arguments, arguments->inputs[0], &job, report) ||
                  blochcl_sequence_create(job, &sequence, report);
    for (size_t i = 0; !failed && i < arguments->output_count; i++) {
        failed = (kspace ? blochcl_sequence_plot_kspace
                         : blochcl_sequence_save)(sequence, arguments->outputs[i], job, report);
    }
    if (!failed && !kspace) {
        warn_of_idle_nucleus(arguments, sequence, report);
    }
    blochcl_sequence_free(sequence);
    blochcl_job_free(job);
    return failed ? report->status : BLOCHCL_OK;
}

static blochcl_status plot_saved(const Arguments *arguments, blochcl_report *report)
{
    const bool signal = arguments_get(arguments, "signal");
    blochcl_job *style = NULL;
    blochcl_result *result = NULL;
    static const char *const with_sweeps[] = {BLOCHCL_GROUP_FIGURE, BLOCHCL_GROUP_SPINS,
                                              BLOCHCL_GROUP_NUCLEUS, NULL};
    bool failed =
        arguments_allow_only(arguments, is_npy(arguments->inputs[0]) ? with_sweeps : figure_flags,
                             "a saved result", report) ||
        arguments_job(arguments, NULL, &style, report) ||
        blochcl_result_load(arguments->inputs[0], &result, report);
    if (!failed && !signal && blochcl_result_job(result)) {
        /* The saved job gives the title and style; one that cannot be read leaves the defaults. */
        blochcl_report ignored = {0};
        blochcl_job_load(style, arguments->inputs[0], &ignored);
    }
    for (size_t i = 0; !failed && i < arguments->output_count; i++) {
        const char *path = arguments->outputs[i];
        failed =
            signal || arguments_get(arguments, "metrics")
                ? blochcl_result_save_as(result, signal ? "signal" : "metrics", path, style, report)
                : blochcl_result_save(result, path, style, report);
    }
    blochcl_result_free(result);
    blochcl_job_free(style);
    return failed ? report->status : BLOCHCL_OK;
}

/* Runs a job without its outputs. Its own title heads its panel, and a flag's the whole figure. */
static blochcl_status run_panel(const Arguments *arguments, blochcl_simulator *simulator,
                                const char *input, blochcl_job **own, blochcl_result **result,
                                blochcl_report *report)
{
    blochcl_job *job = NULL;
    bool failed = blochcl_job_create(own, report) || blochcl_job_load(*own, input, report) ||
                  arguments_job(arguments, input, &job, report);
    for (const blochcl_option *option = blochcl_options(); !failed && option->name; option++) {
        if (option->kind == BLOCHCL_OPTION_OUTPUT_PATH ||
            strcmp(option->group, BLOCHCL_GROUP_FIGURE) == 0) {
            failed = blochcl_job_set(job, option->name, NULL, report);
        }
    }
    failed = failed || blochcl_run(simulator, job, result, report);
    blochcl_job_free(job);
    return failed ? report->status : BLOCHCL_OK;
}

/* Each input's own title, or its file's name, or its path: the first that tells all apart. */
static void choose_titles(const Arguments *arguments, blochcl_job *const *jobs, const char **titles)
{
    bool repeats = true;
    for (int choice = 0; repeats && choice < 3; choice++) {
        repeats = false;
        for (size_t i = 0; i < arguments->input_count; i++) {
            const char *own = choice == 0 && jobs[i] ? blochcl_job_get(jobs[i], "title") : NULL;
            titles[i] = own          ? own
                        : choice < 2 ? path_name(arguments->inputs[i])
                                     : arguments->inputs[i];
            for (size_t j = 0; j < i; j++) {
                repeats = repeats || strcmp(titles[i], titles[j]) == 0;
            }
        }
    }
}

static blochcl_status plot_side_by_side(const Arguments *arguments, blochcl_report *report)
{
    blochcl_simulator *simulator = NULL;
    blochcl_job *style = NULL, *jobs[MAX_PANELS] = {0};
    blochcl_result *results[MAX_PANELS] = {0};
    const char *titles[MAX_PANELS];
    bool all_saved = true;
    for (size_t i = 0; i < arguments->input_count; i++) {
        all_saved = all_saved && is_saved_result(arguments, arguments->inputs[i], false);
    }
    bool failed =
        (all_saved && arguments_allow_only(arguments, figure_flags, "saved results", report)) ||
        arguments_job(arguments, NULL, &style, report) ||
        blochcl_simulator_create(&simulator, report);
    for (size_t i = 0; !failed && i < arguments->input_count; i++) {
        const char *input = arguments->inputs[i];
        failed = is_saved_result(arguments, input, false)
                     ? blochcl_result_load(input, &results[i], report)
                     : run_panel(arguments, simulator, input, &jobs[i], &results[i], report);
        if (!failed && !jobs[i] && blochcl_result_job(results[i])) {
            blochcl_report ignored = {0};
            failed = blochcl_job_create(&jobs[i], report);
            if (!failed) {
                blochcl_job_load(jobs[i], input, &ignored);
            }
        }
    }
    choose_titles(arguments, jobs, titles);
    for (size_t i = 0; !failed && i < arguments->output_count; i++) {
        failed = blochcl_results_plot((const blochcl_result *const *)results, titles,
                                      arguments->input_count, arguments->outputs[i], style, report);
    }
    for (size_t i = 0; i < MAX_PANELS; i++) {
        blochcl_result_free(results[i]);
        blochcl_job_free(jobs[i]);
    }
    blochcl_job_free(style);
    blochcl_simulator_free(simulator);
    return failed ? report->status : BLOCHCL_OK;
}

static blochcl_status plot(const Arguments *arguments, blochcl_report *report)
{
    if (!arguments->output_count) {
        return refuse(report, "the figure has no name; add one, as in -o figure.png");
    }
    for (size_t i = 0; i < arguments->output_count; i++) {
        if (!blochcl_is_figure(arguments->outputs[i])) {
            return refuse(report, "%s: not a figure format; name a .png, .svg or .pdf",
                          arguments->outputs[i]);
        }
    }
    const bool of_waveform = arguments_get(arguments, "kspace");
    const bool of_signal = arguments_get(arguments, "signal");
    const bool of_metrics = arguments_get(arguments, "metrics");
    if (of_waveform + of_signal + of_metrics + (arguments->input_count > 1) > 1) {
        return refuse(
            report, "--kspace, --signal, --metrics and several inputs each make their own figure; "
                    "ask for one at a time");
    }
    if (arguments->input_count > 1) {
        return plot_side_by_side(arguments, report);
    }
    return of_signal || of_metrics ||
                   (!of_waveform && is_saved_result(arguments, arguments->inputs[0], true))
               ? plot_saved(arguments, report)
               : plot_waveform(arguments, report);
}

const Command plot_command = {
    .name = "plot",
    .summary = "Draw a sequence diagram, a k-space path or saved results",
    .usage = "INPUT [options] -o FIGURE...\nA B... [options] -o FIGURE...",
    .details = "One waveform or job gives its sequence diagram, and one saved result its profile.\n"
               "A .npy result has index axes, or those of the sweeps given; a complex vector in\n"
               "a .npy is a signal, unless --duration or --columns makes it a pulse.\n"
               "Several inputs give their profiles side by side; jobs and waveforms among them\n"
               "are run first, with the options given.\n\n"
               "Examples:\n"
               "  blochcl plot gre.seq --blocks 1..5 -o diagram.svg\n"
               "  blochcl plot spiral.csv --kspace -o kspace.png\n"
               "  blochcl plot m.h5 --scale db -o m.pdf\n"
               "  blochcl plot sinc.csv slr.csv --z=-10..10mm/201 -o both.png\n",
    .options =
        (const blochcl_option[]){
            OUTPUT_OPTION("The figure: .png .svg .pdf", true),
            SWITCH_OPTION("kspace", "Draw the path through k-space"),
            SWITCH_OPTION("signal", "Draw the signal of a saved result"),
            SWITCH_OPTION("metrics",
                          "Draw a saved result's metrics over its B1 scale, df and the like"),
            {0}},
    .groups = (const char *const[]){RUN_GROUPS, NULL},
    .least_inputs = 1,
    .most_inputs = MAX_PANELS,
    .run = plot,
};
