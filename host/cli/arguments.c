/* From the words of a command line to flags, and from flags to a job. */
#include "cli.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_KNOWN_FLAGS = 256 };

static bool takes_group(const Command *command, const char *group)
{
    for (const char *const *taken = command->groups; taken && *taken; taken++) {
        if (strcmp(*taken, group) == 0) {
            return true;
        }
    }
    return false;
}

/* Fills the flag's kind and option. A design's options hide the others. */
static blochcl_status find_flag(const Arguments *arguments, const char *name, Flag *flag,
                                blochcl_report *report)
{
    const Command *command = arguments->command;
    const Flag tables[] = {{FLAG_OF_DESIGN, arguments->design.options, NULL},
                           {FLAG_OF_COMMAND, command->options, NULL},
                           {FLAG_OF_JOB, blochcl_options(), NULL}};
    const char *known[MAX_KNOWN_FLAGS] = {"help"};
    size_t count = 1;
    bool is_elsewhere = false;
    for (size_t t = 0; t < sizeof tables / sizeof tables[0]; t++) {
        for (*flag = tables[t]; flag->option && flag->option->name; flag->option++) {
            const bool matches = strcmp(flag->option->name, name) == 0;
            if (flag->kind == FLAG_OF_JOB && !takes_group(command, flag->option->group)) {
                is_elsewhere = is_elsewhere || matches;
            } else if (matches) {
                return BLOCHCL_OK;
            } else if (count < MAX_KNOWN_FLAGS) {
                known[count++] = flag->option->name;
            }
        }
    }
    const char *design = arguments->design.name;
    if (is_elsewhere && !design) {
        return refuse(report, "--%s: not an option of %s; see blochcl %s --help", name,
                      command->name, command->name);
    }
    return refuse(report, "--%s: unknown option; did you mean --%s? See blochcl %s %s%s--help",
                  name, blochcl_nearest(name, known, count), command->name, design ? design : "",
                  design ? " " : "");
}

static blochcl_status add_flag(Arguments *arguments, Flag flag, blochcl_report *report)
{
    for (size_t i = arguments->flag_count; !flag.option->repeats && i-- > 0;) {
        const Flag *earlier = &arguments->flags[i];
        if (flag.kind == FLAG_OF_DESIGN && earlier->kind == FLAG_NEW_DESIGN) {
            break;
        }
        if (earlier->option == flag.option && strcmp(earlier->value, flag.value) != 0) {
            return refuse(report, "--%s: is given twice, as %s and as %s; keep one",
                          flag.option->name, earlier->value, flag.value);
        }
    }
    arguments->flags[arguments->flag_count++] = flag;
    if (flag.kind == FLAG_OF_COMMAND && flag.option->kind == BLOCHCL_OPTION_OUTPUT_PATH) {
        arguments->outputs[arguments->output_count++] = flag.value;
    }
    return BLOCHCL_OK;
}

/* Reads --name, --name=value, -o or -oFILE, and sets *took_next if the value was the next word. */
static blochcl_status parse_flag(Arguments *arguments, const char *word, const char *next,
                                 bool *took_next, blochcl_report *report)
{
    char name[64] = "output";
    const char *value = NULL;
    if (word[1] == '-') {
        const size_t length = strcspn(word + 2, "=");
        snprintf(name, sizeof name, "%.*s", (int)length, word + 2);
        value = word[2 + length] ? word + 3 + length : NULL;
    } else if (word[1] != 'o') {
        return refuse(report,
                      "%s: unknown option; options start with two dashes, but for -o and -h", word);
    } else if (word[2]) {
        value = word + 2 + (word[2] == '=');
    }
    Flag flag;
    if (find_flag(arguments, name, &flag, report)) {
        return report->status;
    }
    const bool is_switch = flag.option->kind == BLOCHCL_OPTION_SWITCH;
    if (is_switch && value && flag.kind == FLAG_OF_COMMAND) {
        return refuse(report, "--%s: takes no value; give it alone", name);
    }
    *took_next =
        !is_switch && !value && next && strncmp(next, "--", 2) != 0 && strcmp(next, "-o") != 0;
    flag.value = *took_next ? next : is_switch && !value ? "true" : value;
    if (!flag.value || (!*flag.value && strcmp(name, "title") != 0)) {
        return refuse(report, "--%s: has no value; write --%s %s. %s", name, name,
                      is_switch ? "alone" : flag.option->placeholder, flag.option->help);
    }
    return add_flag(arguments, flag, report);
}

/* Designs are joined by "+", which ends the options of the one before. */
static blochcl_status parse_design(Arguments *arguments, const char *word, blochcl_report *report)
{
    const bool is_plus = strcmp(word, "+") == 0;
    const blochcl_option *first = arguments->design.options;
    if (!is_plus && first && first->name && strcmp(first->name, "input") == 0) {
        return add_flag(arguments, (Flag){FLAG_OF_DESIGN, first, word}, report);
    }
    if (is_plus != (arguments->design.name != NULL)) {
        return refuse(report, "\"%s\" is out of place; write DESIGN [options] + DESIGN [options]",
                      word);
    }
    if (is_plus) {
        arguments->design = (blochcl_design){0};
        return BLOCHCL_OK;
    }
    arguments->flags[arguments->flag_count++] = (Flag){FLAG_NEW_DESIGN, NULL, word};
    return blochcl_design_find(word, &arguments->design, report);
}

static blochcl_status check_inputs(const Arguments *arguments, blochcl_report *report)
{
    const Command *command = arguments->command;
    if (arguments->input_count > command->most_inputs) {
        return refuse(report, "\"%s\" is one word too many; see blochcl %s --help",
                      arguments->inputs[command->most_inputs], command->name);
    }
    if (arguments->input_count < command->least_inputs ||
        (command->takes_designs && !arguments->design.name)) {
        return refuse(report, "the %s is missing; write blochcl %s %.*s, or see blochcl %s --help",
                      command->takes_designs ? "design" : "input", command->name,
                      (int)strcspn(command->usage, "\n"), command->usage, command->name);
    }
    return BLOCHCL_OK;
}

blochcl_status arguments_parse(const Command *command, size_t count, char **words,
                               Arguments *arguments, blochcl_report *report)
{
    arguments->command = command;
    arguments->inputs = (const char **)calloc(count + 1, sizeof(char *));
    arguments->outputs = (const char **)calloc(count + 1, sizeof(char *));
    arguments->flags = calloc(count + 1, sizeof(Flag));
    if (!arguments->inputs || !arguments->outputs || !arguments->flags) {
        return out_of_memory(report);
    }
    blochcl_status status = BLOCHCL_OK;
    bool flags_ended = false;
    for (size_t i = 0; !status && i < count; i++) {
        const char *word = words[i];
        bool took_next = false;
        if (flags_ended || word[0] != '-' || !word[1]) {
            if (command->takes_designs) {
                status = parse_design(arguments, word, report);
            } else {
                arguments->inputs[arguments->input_count++] = word;
            }
        } else if (strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            arguments->wants_help = true;
            break;
        } else {
            status = parse_flag(arguments, word, words[i + 1], &took_next, report);
        }
        i += took_next;
    }
    return status || arguments->wants_help ? status : check_inputs(arguments, report);
}

void arguments_free(Arguments *arguments)
{
    free((void *)arguments->inputs);
    free((void *)arguments->outputs);
    free(arguments->flags);
}

const char *arguments_get(const Arguments *arguments, const char *name)
{
    for (size_t i = 0; i < arguments->flag_count; i++) {
        const Flag *flag = &arguments->flags[i];
        if (flag->kind == FLAG_OF_COMMAND && strcmp(flag->option->name, name) == 0) {
            return flag->value;
        }
    }
    return NULL;
}

blochcl_status arguments_job(const Arguments *arguments, const char *input, blochcl_job **job,
                             blochcl_report *report)
{
    blochcl_status status = blochcl_job_create(job, report);
    for (size_t i = 0; !status && i < arguments->flag_count; i++) {
        const Flag *flag = &arguments->flags[i];
        if (flag->kind == FLAG_OF_JOB) {
            status = blochcl_job_set(*job, flag->option->name, flag->value, report);
        } else if (flag->kind == FLAG_OF_DESIGN) {
            status = blochcl_job_set_design(*job, flag->option->name, flag->value, report);
        } else if (flag->kind == FLAG_NEW_DESIGN) {
            status = blochcl_job_add_design(*job, flag->value, report);
        }
    }
    if (!status && input) {
        status = blochcl_job_load(*job, input, report);
    }
    return status
               ? status
               : blochcl_job_check_paths(*job, arguments->outputs, arguments->output_count, report);
}

blochcl_status arguments_allow_only(const Arguments *arguments, const char *const *allowed,
                                    const char *form, blochcl_report *report)
{
    for (size_t i = 0; i < arguments->flag_count; i++) {
        const blochcl_option *option = arguments->flags[i].option;
        bool is_allowed = arguments->flags[i].kind != FLAG_OF_JOB;
        for (const char *const *name = allowed; !is_allowed && *name; name++) {
            is_allowed = strcmp(*name, option->group) == 0 || strcmp(*name, option->name) == 0;
        }
        if (!is_allowed) {
            return refuse(report, "--%s: has no effect on %s; leave it out", option->name, form);
        }
    }
    return BLOCHCL_OK;
}
