#include "cli.h"

static blochcl_status design(const Arguments *arguments, blochcl_report *report)
{
    return write_sequence(arguments, NULL, report);
}

const Command design_command = {
    .name = "design",
    .summary = "Make a pulse, a gradient or a sequence from parameters",
    .usage = "DESIGN [options] [+ DESIGN [options]]... [-o FILE]...",
    .details = "Pieces joined by + play one after another. Without -o, the table goes to standard\n"
               "output. A .seq file is put on a scanner's rasters, with its dead times.\n\n"
               "Examples:\n"
               "  blochcl design sinc --flip 30deg --thickness 5mm -o sinc.csv -o sinc.png\n"
               "  blochcl design sinc --duration 2ms + delay --duration 5ms -o x.csv\n",
    .options = (const blochcl_option[]){WAVEFORM_OUTPUT_OPTION, {0}},
    .groups = (const char *const[]){BLOCHCL_GROUP_NUCLEUS, BLOCHCL_GROUP_LIMITS, NULL},
    .takes_designs = true,
    .run = design,
};
