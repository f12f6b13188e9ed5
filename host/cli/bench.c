#include "cli.h"

#include <math.h>
#include <stdlib.h>

/* Takes 1e6 too. An absent option leaves *count as it is. */
static blochcl_status read_count(const Arguments *arguments, const char *name, const char *example,
                                 size_t *count, blochcl_report *report)
{
    const char *text = arguments_get(arguments, name);
    if (!text) {
        return BLOCHCL_OK;
    }
    char *end = NULL;
    const double value = strtod(text, &end);
    if (*end || !(value >= 1 && value <= 1e9) || value != floor(value)) {
        return refuse(report, "--%s: \"%.60s\" is not a whole number from 1 to 1e9; try --%s %s",
                      name, text, name, example);
    }
    *count = (size_t)value;
    return BLOCHCL_OK;
}

static blochcl_status bench(const Arguments *arguments, blochcl_report *report)
{
    blochcl_bench_options options = {.device = arguments_get(arguments, "device"),
                                     .tune = arguments_get(arguments, "tune")};
    const bool forgets = arguments_get(arguments, "forget-tuning");
    if (forgets && options.tune) {
        return refuse(report, "--tune and --forget-tuning undo each other; give one of them");
    }
    blochcl_simulator *simulator = NULL;
    blochcl_facts *facts = NULL;
    const bool failed = read_count(arguments, "voxels", "1e6", &options.voxels, report) ||
                        read_count(arguments, "rounds", "5", &options.rounds, report) ||
                        blochcl_simulator_create(&simulator, report) ||
                        (forgets && blochcl_forget_tuning(simulator, options.device, report)) ||
                        blochcl_bench(simulator, &options, &facts, report);
    blochcl_report printing = *report;
    const bool unprinted = facts && print_facts(arguments, facts, &printing);
    *report = unprinted ? printing : *report;
    blochcl_facts_free(facts);
    blochcl_simulator_free(simulator);
    return failed || unprinted ? report->status : BLOCHCL_OK;
}

const Command bench_command = {
    .name = "bench",
    .summary = "Measure a device's speed, and tune it",
    .usage = "[options]",
    .details = "Times the direct kernel on a 2D spiral pulse with relaxation, beside a plain\n"
               "one-thread float64 C loop on a subset of the voxels and the device's peak rate of\n"
               "multiply-adds. The share of that peak counts the kernel's multiplications, fused\n"
               "or not, and leaves out its other additions. The exit status is 1 if the kernel is\n"
               "further than 1e-4 from the reference.\n\n"
               "Examples:\n"
               "  blochcl bench\n"
               "  blochcl bench --device gpu --voxels 1e7 --tune\n",
    .options =
        (const blochcl_option[]){
            VALUE_OPTION("device", "DEVICE", "An index, part of a name, gpu or cpu"),
            VALUE_OPTION("voxels", "N", "Rounded up to a square grid (default 1e6)"),
            VALUE_OPTION("rounds", "N", "Take the best of so many times (default 5)"),
            SWITCH_OPTION("tune",
                          "First find a launch shape and measure auto's costs, and keep them"),
            SWITCH_OPTION("forget-tuning", "First go back to the default launch shape and costs"),
            JSON_OPTION,
            {0}},
    .run = bench,
};
