/* Any lines of "NAME=NUMBERS" or "NAME:TEXT" as the motion groups of a KomaMRI phantom. HDF5 itself
 * is fuzzed by its makers. */
#include "formats/phantom/koma_motion.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <stdint.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void add_line(char *line, Variables *variables)
{
    Report report = {0};
    char name[64] = "";
    const size_t length = strcspn(line, "=:");
    text_append_to(name, sizeof name, "motion/motion_%.*s", (int)length, line);
    if (line[length] == ':') {
        variables_add_text(variables, name, line + length + 1, &report);
        return;
    }
    double values[16];
    size_t count = 0;
    for (const char *at = line + length; *at && count < COUNT_OF(values); count++) {
        at = number_parse(at + 1, &values[count]);
        if (!at) {
            break;
        }
    }
    Variable *variable = count ? variables_add(variables, name, 1, &count, &report) : NULL;
    if (variable) {
        variable->store.memory = duplicate(values, count, sizeof *values, &report);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Report report = {0};
    char *text = text_format(&report, "%.*s", (int)size, size ? (const char *)data : "");
    KomaMotions motions = {0};
    for (char *rest = text; rest;) {
        add_line(strsep(&rest, "\n"), &motions.variables);
    }
    if (koma_motions_parse("fuzz.phantom", 3, &motions, &report)) {
        double positions[9] = {1, 2, 3};
        for (int i = 0; i < 4; i++) {
            koma_motions_apply(&motions, 0.4 * i, positions);
        }
    }
    koma_motions_free(&motions);
    free(text);
    return 0;
}
