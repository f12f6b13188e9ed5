#include "cli.h"

static blochcl_status info(const Arguments *arguments, blochcl_report *report)
{
    blochcl_job *job = NULL;
    blochcl_sequence *sequence = NULL;
    blochcl_facts *facts = NULL;
    const bool failed = arguments_job(arguments, arguments->inputs[0], &job, report) ||
                        blochcl_sequence_create(job, &sequence, report) ||
                        blochcl_sequence_facts(sequence, &facts, report) ||
                        print_facts(arguments, facts, report);
    blochcl_facts_free(facts);
    blochcl_sequence_free(sequence);
    blochcl_job_free(job);
    return failed ? report->status : BLOCHCL_OK;
}

const Command info_command = {
    .name = "info",
    .summary = "Describe a waveform: duration, peak B1, flip, SAR, gradient moments",
    .usage = "INPUT [options]",
    .details = "Describes the waveform of a file or a job as it is played, after scaling and the\n"
               "scanner's imperfections.\n\n"
               "Examples:\n"
               "  blochcl info spiral.csv\n"
               "  blochcl info sinc.pta --duration 3ms --flip 90deg --json\n"
               "  blochcl info ptx.csv --vop VOPs.mat --global-q Global_Q.mat --tr 20ms\n",
    .options = (const blochcl_option[]){JSON_OPTION, {0}},
    .groups = (const char *const[]){WAVEFORM_GROUPS, BLOCHCL_GROUP_SAR, NULL},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = info,
};
