#include "cli.h"

#include <stdint.h>

static blochcl_status merge(const Arguments *arguments, blochcl_report *report)
{
    blochcl_job *options = NULL;
    blochcl_facts *facts = NULL;
    blochcl_status status = arguments_job(arguments, NULL, &options, report);
    for (size_t i = 0; !status && i < arguments->flag_count; i++) {
        const Flag *flag = &arguments->flags[i];
        if (flag->kind == FLAG_OF_COMMAND && flag->option->kind == BLOCHCL_OPTION_VALUE) {
            status = blochcl_job_set(options, flag->option->name, flag->value, report);
        }
    }
    if (!status) {
        status = blochcl_merge(arguments->inputs, arguments->input_count, options, &facts, report);
    }
    blochcl_job_free(options);
    return print_verdict(arguments, status, facts, report);
}

const Command merge_command = {
    .name = "merge",
    .summary = "Join what the shards of a run or a batch wrote",
    .usage = "PART... [-o FILE]...\nDIR... [-o DIR]",
    .details =
        "Joins the parts of blochcl run --shard, into the outputs that the shards were given "
        "unless\n"
        "-o names others. The name of an output stands for all its parts. Or joins the folders of\n"
        "blochcl batch --shard, and writes the whole summary. It names whatever is missing or\n"
        "belongs to another run, and the exit status is then 2.\n\n"
        "Examples:\n"
        "  blochcl merge m.npy\n"
        "  blochcl merge m.npy.*.part -o m.h5 -o m.png\n"
        "  blochcl merge results\n"
        "  blochcl merge from-node1 from-node2 -o results\n",
    .options =
        (const blochcl_option[]){{"output", "FILE",
                                  "Write the result or a figure; for folders, the folder", "",
                                  BLOCHCL_OPTION_VALUE, true},
                                 VALUE_OPTION("signal", "FILE", "Write the summed signal"),
                                 VALUE_OPTION("kspace", "FILE", "Write its k-space coordinates"),
                                 VALUE_OPTION("flip-map", "FILE", "Write each voxel's flip angle"),
                                 VALUE_OPTION("metrics", "FILE", "Write the metrics of each case"),
                                 JSON_OPTION,
                                 {0}},
    .groups = (const char *const[]){BLOCHCL_GROUP_FIGURE, NULL},
    .least_inputs = 1,
    .most_inputs = SIZE_MAX,
    .run = merge,
};
