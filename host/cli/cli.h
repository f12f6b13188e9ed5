/* The program: one file per command, each a row of the table in main.c. It uses only the public
 * API. */
#ifndef BLOCHCL_CLI_CLI_H
#define BLOCHCL_CLI_CLI_H

#include "system/compiler.h"

#include <blochcl/blochcl.h>
#include <stdio.h>

typedef struct Arguments Arguments;

typedef struct {
    const char *name, *summary;
    const char *usage;             /* lines that follow "blochcl NAME " */
    const char *details;           /* for its help: what it does, and examples */
    const blochcl_option *options; /* its own, which are no part of a job */
    const char *const *groups;     /* of the job options that it takes, up to a NULL; or NULL */
    size_t least_inputs, most_inputs;
    bool takes_designs; /* in place of inputs */
    blochcl_status (*run)(const Arguments *arguments, blochcl_report *report);
} Command;

extern const Command run_command, compare_command, design_command, info_command, plot_command,
    convert_command, batch_command, merge_command, devices_command, bench_command, optimize_command;

#define WAVEFORM_GROUPS                                                                            \
    BLOCHCL_GROUP_FILE, BLOCHCL_GROUP_PULSE, BLOCHCL_GROUP_NUCLEUS, BLOCHCL_GROUP_SCANNER
#define RUN_GROUPS                                                                                 \
    BLOCHCL_GROUP_SPINS, WAVEFORM_GROUPS, BLOCHCL_GROUP_SIMULATION, BLOCHCL_GROUP_DEVICE,          \
        BLOCHCL_GROUP_FIGURE

#define JOB_GROUPS                                                                                 \
    (const char *const[])                                                                          \
    {                                                                                              \
        BLOCHCL_GROUP_OUTPUT, RUN_GROUPS, BLOCHCL_GROUP_SAR, BLOCHCL_GROUP_COMPARISON, NULL        \
    }

#define SWITCH_OPTION(name, help)                                                                  \
    {                                                                                              \
        name, NULL, help, "", BLOCHCL_OPTION_SWITCH, false                                         \
    }
#define VALUE_OPTION(name, placeholder, help)                                                      \
    {                                                                                              \
        name, placeholder, help, "", BLOCHCL_OPTION_VALUE, false                                   \
    }
#define SHARD_OPTIONS(help)                                                                        \
    VALUE_OPTION("shard", "I/N",                                                                   \
                 help                                                                              \
                 "; I is from 1 to N, and auto takes both from a Slurm array or an MPI rank"),     \
        VALUE_OPTION("checkpoint", "TIME",                                                         \
                     "How often a long job of a batch or shard saves its place (default 10s)"),    \
        SWITCH_OPTION(                                                                             \
            "verify",                                                                              \
            "In a batch or shard, check --subset voxels (default 64) against the reference")
#define JSON_OPTION SWITCH_OPTION("json", "Print one JSON object in place of the summary")
#define OUTPUT_OPTION(help, repeats)                                                               \
    {                                                                                              \
        "output", "FILE", help, "", BLOCHCL_OPTION_OUTPUT_PATH, repeats                            \
    }

#define WAVEFORM_OUTPUT_OPTION OUTPUT_OPTION("Write the waveform, or draw it: .png .svg .pdf", true)

/* arguments.c */

typedef enum { FLAG_OF_COMMAND, FLAG_OF_JOB, FLAG_OF_DESIGN, FLAG_NEW_DESIGN } FlagKind;

typedef struct {
    FlagKind kind;
    const blochcl_option *option; /* NULL for a new design, whose name is the value */
    const char *value;
} Flag;

struct Arguments {
    const Command *command;
    const char **inputs, **outputs; /* the outputs are those of the command's own -o */
    size_t input_count, output_count;
    Flag *flags;
    size_t flag_count;
    blochcl_design design; /* the last one named; its name is NULL before that */
    bool wants_help;
};

/* Free the arguments either way. They point into `words`. */
blochcl_status arguments_parse(const Command *command, size_t count, char **words,
                               Arguments *arguments, blochcl_report *report);
void arguments_free(Arguments *arguments);

/* The value of one of the command's own options, or NULL. A switch has "true". */
const char *arguments_get(const Arguments *arguments, const char *name);

/* The job that the flags make of `input`, which may be NULL. Free it either way. Checks the
 * command's own outputs against it. */
blochcl_status arguments_job(const Arguments *arguments, const char *input, blochcl_job **job,
                             blochcl_report *report);

/* For a form of a command that takes less: refuses job flags but for the groups and options named
 * in `allowed`, which ends with NULL. */
blochcl_status arguments_allow_only(const Arguments *arguments, const char *const *allowed,
                                    const char *form, blochcl_report *report);

/* help.c */

void print_overview(FILE *stream, const Command *const *commands);
void print_help(const Arguments *arguments);

/* console.c */

/* Sets up signals, warnings and progress. */
void console_start(blochcl_report *report);

/* Prints any failure and gives the exit status, or ends the process by the signal that came. */
int console_finish(blochcl_status status, blochcl_report *report);

/* Words to show beside the progress. Off a terminal they come as lines, ever less often. */
void console_note_progress(const char *note);

void console_clear_progress(void);
double seconds_since_start(void);

blochcl_status refuse(blochcl_report *report, const char *format, ...) PRINTF_LIKE(2);
blochcl_status out_of_memory(blochcl_report *report);

/* print.c */

/* One line of a summary, under a label that is not empty. */
void print_row(const char *label, const char *format, ...) PRINTF_LIKE(2);

/* A row for each file that the job names as an output. */
void print_outputs(const blochcl_job *job);

/* The facts that have labels. */
void print_summary(const blochcl_facts *facts);

/* With no newline after it. */
blochcl_status print_json(const blochcl_facts *facts, blochcl_report *report);

/* JSON if --json asks for it, and otherwise the summary. Of a run, both have the total time. */
blochcl_status print_facts(const Arguments *arguments, blochcl_facts *facts,
                           blochcl_report *report);

/* Prints and frees any facts of a call that ended with `status`, and keeps that call's report. */
blochcl_status print_verdict(const Arguments *arguments, blochcl_status status,
                             blochcl_facts *facts, blochcl_report *report);

/* batch.c */

blochcl_batch_options batch_options(const Arguments *arguments);

/* plot.c */

/* Whether the input is a result or a signal. A .npy that could be one counts as one, unless a
 * flag treats it as a waveform; a complex vector only with `also_vector`. */
bool is_saved_result(const Arguments *arguments, const char *input, bool also_vector);

/* convert.c */

/* Writes the input's waveform to each output, or its table to stdout if there is none. */
blochcl_status write_sequence(const Arguments *arguments, const char *input,
                              blochcl_report *report);

/* For outputs in tesla: warns of --nucleus or --gamma if the sequence is the same for any. */
void warn_of_idle_nucleus(const Arguments *arguments, blochcl_sequence *sequence,
                          const blochcl_report *report);

#endif
