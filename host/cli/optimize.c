#include "cli.h"

static void show_error(void *user, size_t evaluations, double nrmse)
{
    (void)user;
    char note[64];
    snprintf(note, sizeof note, "NRMSE %.4g %% after %zu evaluations", 100 * nrmse, evaluations);
    console_note_progress(note);
}

static bool writes_pulse(const blochcl_job *job)
{
    const char *path = NULL;
    for (size_t i = 0; (path = blochcl_job_get_at(job, "output", i)); i++) {
        if (!blochcl_is_figure(path)) {
            return true;
        }
    }
    return false;
}

static blochcl_status optimize(const Arguments *arguments, blochcl_report *report)
{
    blochcl_job *job = NULL;
    blochcl_simulator *simulator = NULL;
    blochcl_result *result = NULL;
    bool failed = arguments_job(arguments, arguments->inputs[0], &job, report) ||
                  blochcl_simulator_create(&simulator, report);
    if (!failed && !writes_pulse(job)) {
        report->on_warning(report->user, "the pulse will not be kept; add -o better.csv");
    }
    failed = failed || blochcl_optimize(simulator, job, show_error, NULL, &result, report);
    blochcl_status status = failed ? report->status : BLOCHCL_OK;
    if (result && print_facts(arguments, blochcl_result_facts(result), report)) {
        status = report->status;
    }
    if (result && !arguments_get(arguments, "json")) {
        print_outputs(job);
    }
    blochcl_result_free(result);
    blochcl_simulator_free(simulator);
    blochcl_job_free(job);
    return status;
}

const Command optimize_command = {
    .name = "optimize",
    .summary = "Improve a pulse until its profile fits a target, within limits",
    .usage = "INPUT [spin options] --target FILE [options] -o FILE...",
    .details =
        "INPUT is the starting pulse: a waveform file or a YAML job. The target has one value for\n"
        "each voxel, or is one number; NaN marks a voxel that does not matter. It may lack axes\n"
        "such as df and B1 scale, and sweeping those makes the pulse robust. -o writes the pulse\n"
        "in any waveform format, or a figure of before and after. Ctrl-C keeps the best pulse so\n"
        "far.\n\n"
        "Examples:\n"
        "  blochcl optimize hard.csv --df=-200..200Hz/21 --b1-scale 0.8..1.2/5 \\\n"
        "      --fit mz --target -1 --max-b1 25uT -o inversion.csv\n"
        "  blochcl optimize spiral.csv --x=-100..100mm/41 --y=-100..100mm/41 --target disc.npy \\\n"
        "      --vary rf,gradient --max-slew 120T/m/s -o better.csv -o report.png\n",
    .options = (const blochcl_option[]){JSON_OPTION, {0}},
    .groups = (const char *const[]){BLOCHCL_GROUP_OPTIMIZATION, BLOCHCL_GROUP_LIMITS,
                                    BLOCHCL_GROUP_SAR, BLOCHCL_GROUP_OUTPUT, RUN_GROUPS, NULL},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = optimize,
};
