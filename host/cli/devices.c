#include "cli.h"

typedef struct {
    size_t index;
    const blochcl_report *console;
} CheckProgress;

/* A slow driver takes a minute, and with a note the console shows progress even in a log. */
static bool note_check(void *user, double fraction)
{
    const CheckProgress *progress = user;
    char note[64];
    snprintf(note, sizeof note, "checking device %zu, %.0f %% done", progress->index,
             100 * fraction);
    console_note_progress(note);
    return progress->console->on_progress(progress->console->user, fraction);
}

/* A device that fails its check leaves that in `verdict`, so that the others are checked too. */
static blochcl_status print_device(const Arguments *arguments, blochcl_simulator *simulator,
                                   size_t index, blochcl_report *verdict, blochcl_report *report)
{
    blochcl_facts *facts = NULL;
    const blochcl_report console = *report;
    report->on_progress = note_check;
    report->user = &(CheckProgress){index, &console};
    blochcl_status status = (arguments_get(arguments, "check")
                                 ? blochcl_device_check
                                 : blochcl_device_facts)(simulator, index, &facts, report);
    report->on_progress = console.on_progress;
    report->user = console.user;
    if (status == BLOCHCL_CHECK_FAILED) {
        *verdict = *report;
        status = BLOCHCL_OK;
    }
    console_clear_progress();
    if (!status && arguments_get(arguments, "json")) {
        fputs(index ? ", " : "", stdout);
        status = print_json(facts, report);
    } else if (!status) {
        fputs(index ? "\n" : "", stdout);
        print_row("index", "%zu", index);
        print_summary(facts);
    }
    blochcl_facts_free(facts);
    return status;
}

static blochcl_status list_devices(const Arguments *arguments, blochcl_report *report)
{
    const bool as_json = arguments_get(arguments, "json");
    blochcl_simulator *simulator = NULL;
    blochcl_report verdict = {0};
    size_t count = 0;
    blochcl_status status = blochcl_simulator_create(&simulator, report);
    status = status ? status : blochcl_device_count(simulator, &count, report);
    if (!status && count == 0 && arguments_get(arguments, "check")) {
        refuse(report, "there is no OpenCL device to check; %s", blochcl_driver_advice());
        status = report->status = BLOCHCL_SYSTEM_FAILURE;
    }
    if (!status) {
        fputs(as_json ? "{\"devices\": [" : "", stdout);
        for (size_t i = 0; !status && i < count; i++) {
            status = print_device(arguments, simulator, i, &verdict, report);
        }
        fputs(as_json ? "]}\n" : "", stdout);
    }
    if (!status && count == 0) {
        fprintf(as_json ? stderr : stdout,
                "There is no OpenCL device, so runs use the much slower reference.\n%s\n",
                blochcl_driver_advice());
    }
    blochcl_simulator_free(simulator);
    if (!status && verdict.status) {
        *report = verdict;
        return verdict.status;
    }
    return status;
}

const Command devices_command = {
    .name = "devices",
    .summary = "List the OpenCL devices, and check them",
    .usage = "[--check] [--json]",
    .details = "Gives each device's limits, and says which is the default. --device of other\n"
               "commands takes an index from this list, or part of a name.\n\n"
               "--check holds each device to closed forms and to the reference, times it, and\n"
               "prints a report to paste into a bug report. The exit status is 1 if one fails.\n\n"
               "Examples:\n"
               "  blochcl devices\n"
               "  blochcl devices --check\n",
    .options =
        (const blochcl_option[]){
            SWITCH_OPTION("check", "Test each device's accuracy and speed"), JSON_OPTION, {0}},
    .run = list_devices,
};
