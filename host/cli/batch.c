#include "cli.h"

#include <string.h>

static double number_of(const blochcl_facts *facts, const char *key)
{
    const blochcl_fact *fact = blochcl_facts_find(facts, key);
    return fact ? fact->value : 0;
}

static const char *text_of(const blochcl_facts *facts, const char *key)
{
    const blochcl_fact *fact = blochcl_facts_find(facts, key);
    return fact && fact->text ? fact->text : "";
}

static void print_job(void *user, const char *name, const char *outcome, const blochcl_facts *facts)
{
    const blochcl_fact *error = blochcl_facts_find(facts, "error");
    console_clear_progress();
    if (error) {
        fprintf(stderr, "blochcl: %s: failed: %s\n", name, error->text);
    } else if (arguments_get(user, "json")) {
        return;
    } else if (strcmp(outcome, "ready") == 0) {
        printf("ready    %s (%.2g s, %.3g MB; %s, %s)\n", name,
               number_of(facts, "estimate.seconds"), number_of(facts, "estimate.bytes") / 1e6,
               text_of(facts, "estimate.backend"), text_of(facts, "estimate.method"));
    } else if (strcmp(outcome, "done") == 0) {
        printf("done     %s (%.2g s)\n", name, number_of(facts, "seconds.total"));
    } else {
        printf("%-8s %s\n", outcome, name);
    }
    fflush(stdout); /* so that a log shows how far a killed batch came */
}

blochcl_batch_options batch_options(const Arguments *arguments)
{
    return (blochcl_batch_options){.shard = arguments_get(arguments, "shard"),
                                   .checkpoint = arguments_get(arguments, "checkpoint"),
                                   .verify = arguments_get(arguments, "verify") != NULL,
                                   .dry_run = arguments_get(arguments, "dry-run") != NULL,
                                   .on_job = print_job,
                                   .user = (void *)arguments};
}

static blochcl_status batch(const Arguments *arguments, blochcl_report *report)
{
    const blochcl_batch_options options = batch_options(arguments);
    const char *folder = arguments_get(arguments, "output");
    if (!folder && !options.dry_run) {
        return refuse(report, "the folder for the results is missing; add -o DIR");
    }
    folder = folder ? folder : "DIR"; /* for the paths in a dry run's messages */
    blochcl_job *flags = NULL;
    blochcl_simulator *simulator = NULL;
    blochcl_facts *facts = NULL;
    const bool failed =
        arguments_job(arguments, NULL, &flags, report) ||
        blochcl_simulator_create(&simulator, report) ||
        blochcl_batch(simulator, arguments->inputs[0], folder, flags, &options, &facts, report);
    blochcl_simulator_free(simulator);
    blochcl_job_free(flags);
    return print_verdict(arguments, failed ? report->status : BLOCHCL_OK, facts, report);
}

const Command batch_command = {
    .name = "batch",
    .summary = "Run many jobs into one folder, with a summary; resumes where it stopped",
    .usage = "JOBS.yaml -o DIR [options]",
    .details =
        "JOBS.yaml has a list \"jobs:\", each with a \"name\" and the keys of a job file, and may "
        "have\n"
        "\"defaults:\" and a \"matrix:\" of values. An input may be a glob. Job a with \"output: "
        "m.npy\"\n"
        "writes DIR/a/m.npy, and DIR gets summary.csv and summary.json. Flags override the keys "
        "of\n"
        "every job. A job that fails does so alone, and the exit status is then 1. Run the same\n"
        "command again to resume.\n\n"
        "Examples:\n"
        "  blochcl batch jobs.yaml -o results --dry-run\n"
        "  blochcl batch jobs.yaml -o results --verify\n"
        "  mpirun -n 4 blochcl batch jobs.yaml -o results --shard auto && blochcl merge results\n",
    .options =
        (const blochcl_option[]){
            VALUE_OPTION("output", "DIR", "The folder for the results and the summary"),
            SWITCH_OPTION("dry-run", "Check every job, estimate disk and time, and write nothing"),
            SHARD_OPTIONS("Run only a share of the jobs, or of the voxels of a single job"),
            JSON_OPTION,
            {0}},
    .groups = (const char *const[]){BLOCHCL_GROUP_OUTPUT, RUN_GROUPS, BLOCHCL_GROUP_SAR,
                                    BLOCHCL_GROUP_COMPARISON, BLOCHCL_GROUP_OPTIMIZATION,
                                    BLOCHCL_GROUP_LIMITS, NULL},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = batch,
};
