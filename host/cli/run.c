#include "cli.h"

static void print_axes(const blochcl_result *result)
{
    blochcl_axis axis;
    for (size_t i = 0; blochcl_result_axis(result, i, &axis); i++) {
        char label[64];
        snprintf(label, sizeof label, "axis %s", axis.name);
        print_row(label, "%zu from %g to %g%s%s", axis.length, axis.values[0] / axis.scale,
                  axis.values[axis.length - 1] / axis.scale, *axis.unit ? " " : "", axis.unit);
    }
}

static blochcl_status start_simulator(blochcl_simulator **simulator, blochcl_report *report)
{
    const blochcl_status status = blochcl_simulator_create(simulator, report);
    if (status == BLOCHCL_OK) {
        blochcl_simulator_expect_runs(*simulator, 1);
    }
    return status;
}

static blochcl_status run_shard(const Arguments *arguments, blochcl_report *report)
{
    const blochcl_batch_options options = batch_options(arguments);
    if (!options.shard) {
        return refuse(report, "--%s: needs --shard, or blochcl batch%s",
                      options.verify ? "verify" : "checkpoint",
                      options.verify ? "; blochcl compare checks a single run"
                                     : "; --shard 1/1 makes a single run resume");
    }
    blochcl_job *job = NULL;
    blochcl_simulator *simulator = NULL;
    blochcl_facts *facts = NULL;
    const bool failed = arguments_job(arguments, arguments->inputs[0], &job, report) ||
                        start_simulator(&simulator, report) ||
                        blochcl_run_shard(simulator, job, &options, &facts, report);
    blochcl_simulator_free(simulator);
    blochcl_job_free(job);
    return print_verdict(arguments, failed ? report->status : BLOCHCL_OK, facts, report);
}

static blochcl_status run(const Arguments *arguments, blochcl_report *report)
{
    if (arguments_get(arguments, "shard") || arguments_get(arguments, "checkpoint") ||
        arguments_get(arguments, "verify")) {
        return run_shard(arguments, report);
    }
    blochcl_job *job = NULL;
    blochcl_simulator *simulator = NULL;
    blochcl_result *result = NULL;
    const bool failed = arguments_job(arguments, arguments->inputs[0], &job, report) ||
                        start_simulator(&simulator, report) ||
                        blochcl_run(simulator, job, &result, report);
    const bool summarises = !failed && !arguments_get(arguments, "json");
    if (summarises) {
        print_axes(result);
    }
    const blochcl_status status =
        failed ? report->status : print_facts(arguments, blochcl_result_facts(result), report);
    if (summarises) {
        print_outputs(job);
    }
    blochcl_result_free(result);
    blochcl_simulator_free(simulator);
    blochcl_job_free(job);
    return status;
}

const Command run_command = {
    .name = "run",
    .summary = "Simulate a waveform over a grid of spins",
    .usage = "INPUT [options] [-o FILE]...",
    .details =
        "INPUT is a waveform file, a YAML job, or a saved result whose job is to be repeated.\n"
        "Flags override a job's keys. Quantities carry units. Each spin parameter takes a value,\n"
        "a list, start..stop/count or start:step:stop, and sweeps combine in the order given.\n\n"
        "Examples:\n"
        "  blochcl run spiral.csv --x=-100..100mm/301 --y=-100..100mm/301 -o m.npy -o m.png\n"
        "  blochcl run sinc.pta --duration 3ms --flip 90deg --df -2:0.01:2kHz --t2 50ms\n"
        "  blochcl run job.yaml --b1-scale 0.8,1,1.2 --json\n",
    .options =
        (const blochcl_option[]){
            SHARD_OPTIONS("Simulate only a share of the voxels, into a part for blochcl merge"),
            JSON_OPTION,
            {0}},
    .groups = JOB_GROUPS,
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
