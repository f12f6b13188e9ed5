#include "cli.h"

#include <string.h>

static const Command *const commands[] = {
    &run_command,     &compare_command, &optimize_command, &batch_command,
    &merge_command,   &design_command,  &info_command,     &plot_command,
    &convert_command, &devices_command, &bench_command,    NULL,
};

enum { COMMAND_COUNT = sizeof commands / sizeof commands[0] - 1 };

static const Command *find_command(const char *name, blochcl_report *report)
{
    const char *names[COMMAND_COUNT + 2] = {"--help", "--version"};
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (strcmp(commands[i]->name, name) == 0) {
            return commands[i];
        }
        names[i + 2] = commands[i]->name;
    }
    if (strchr(name, '.')) {
        refuse(report, "unknown command \"%s\"; did you mean \"blochcl run %s\"?", name, name);
    } else {
        refuse(report, "unknown command \"%s\"; did you mean \"%s\"? blochcl --help lists them",
               name, blochcl_nearest(name, names, COMMAND_COUNT + 2));
    }
    return NULL;
}

/* Finds out before any long work whether this build has JSON. */
static blochcl_status check_json(const Arguments *arguments, blochcl_report *report)
{
    char *json = NULL;
    const blochcl_status status =
        arguments_get(arguments, "json") ? blochcl_facts_json(NULL, &json, report) : BLOCHCL_OK;
    blochcl_free(json);
    return status;
}

static blochcl_status run(size_t count, char **words, bool wants_help, blochcl_report *report)
{
    const Command *command = find_command(words[0], report);
    if (!command) {
        return report->status;
    }
    Arguments arguments = {.wants_help = wants_help};
    blochcl_status status = arguments_parse(command, count - 1, words + 1, &arguments, report);
    if (!status && arguments.wants_help) {
        print_help(&arguments);
    } else if (!status) {
        status = check_json(&arguments, report);
        status = status ? status : command->run(&arguments, report);
    }
    arguments_free(&arguments);
    return status;
}

static blochcl_status dispatch(size_t count, char **words, blochcl_report *report)
{
    if (count == 0) {
        print_overview(stderr, commands);
        return refuse(report, "no command was given; choose one of those above");
    }
    if (strcmp(words[0], "--version") == 0) {
        printf("blochcl %s\n", blochcl_version());
        return BLOCHCL_OK;
    }
    if (strcmp(words[0], "--help") != 0 && strcmp(words[0], "-h") != 0 &&
        strcmp(words[0], "help") != 0) {
        return run(count, words, false, report);
    }
    if (count > 1) {
        return run(count - 1, words + 1, true, report);
    }
    print_overview(stdout, commands);
    return BLOCHCL_OK;
}

int main(int count, char **words)
{
    blochcl_report report;
    console_start(&report);
    return console_finish(dispatch(count > 0 ? (size_t)count - 1 : 0, words + 1, &report), &report);
}
