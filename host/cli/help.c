#include "cli.h"

#include <string.h>

enum { HELP_COLUMN = 28, HELP_WIDTH = 100 };

/* A term, and beside it text that wraps at spaces. */
static void print_entry(FILE *stream, const char *term, const char *text)
{
    int column = fprintf(stream, "  %s", term);
    if (column >= HELP_COLUMN) {
        fputc('\n', stream);
        column = 0;
    }
    while (*text) {
        const int length = (int)strcspn(text, " ");
        if (column > HELP_COLUMN && column + 1 + length > HELP_WIDTH) {
            fputc('\n', stream);
            column = 0;
        }
        column += fprintf(stream, "%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "",
                          length, text);
        text += length + strspn(text + length, " ");
    }
    fputc('\n', stream);
}

static bool is_among(const char *name, const blochcl_option *options)
{
    while (options && options->name && strcmp(options->name, name) != 0) {
        options++;
    }
    return options && options->name;
}

/* Those of one group, or all if it is NULL, but for any that `own` options hide. */
static void print_options(const char *heading, const blochcl_option *options, const char *group,
                          const blochcl_option *own)
{
    printf("\n%s:\n", heading);
    for (const blochcl_option *option = options; option && option->name; option++) {
        if ((group && strcmp(option->group, group) != 0) || is_among(option->name, own)) {
            continue;
        }
        char term[128], text[1024];
        snprintf(term, sizeof term, "%s--%s %s", strcmp(option->name, "output") == 0 ? "-o, " : "",
                 option->name, option->placeholder ? option->placeholder : "");
        snprintf(text, sizeof text, "%s%s", option->help, option->repeats ? " (may repeat)" : "");
        print_entry(stdout, term, text);
    }
}

void print_overview(FILE *stream, const Command *const *commands)
{
    fputs("blochcl simulates the Bloch equations for MRI, on OpenCL devices.\n\n"
          "Usage: blochcl COMMAND [options]\n\nCommands:\n",
          stream);
    for (; *commands; commands++) {
        print_entry(stream, (*commands)->name, (*commands)->summary);
    }
    fputs("\nExamples:\n"
          "  blochcl design sinc --flip 30deg --thickness 5mm -o sinc.csv\n"
          "  blochcl run sinc.csv --z=-10..10mm/201 -o profile.png\n\n"
          "blochcl COMMAND --help gives a command's options, and blochcl --version the version.\n"
          "Exit status: 0 success, 1 a failed check, 2 bad input, 3 a device or system failure.\n",
          stream);
}

static void print_designs(void)
{
    puts("\nDesigns (blochcl design NAME --help gives the options of each):");
    blochcl_design design;
    for (size_t i = 0; blochcl_design_at(i, &design); i++) {
        print_entry(stdout, design.name, design.summary);
    }
}

void print_help(const Arguments *arguments)
{
    const Command *command = arguments->command;
    const blochcl_design *design = &arguments->design;
    if (design->name) {
        printf("Usage: blochcl design %s [options] [-o FILE]\n\n%s\n", design->name,
               design->summary);
        if (design->reference && *design->reference) {
            printf("Reference: %s\n", design->reference);
        }
        print_options("Options of the design", design->options, NULL, NULL);
    } else {
        for (const char *line = command->usage; *line;) {
            const int length = (int)strcspn(line, "\n");
            printf("%6s blochcl %s %.*s\n", line == command->usage ? "Usage:" : "", command->name,
                   length, line);
            line += length + (line[length] != '\0');
        }
        printf("\n%s", command->details);
        if (command->takes_designs) {
            print_designs();
        }
    }
    print_options("Options", command->options, NULL, NULL);
    for (const char *const *group = command->groups; group && *group; group++) {
        print_options(*group, blochcl_options(), *group, command->options);
    }
}
