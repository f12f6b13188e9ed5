#include "effects/eddy_terms.h"

#include "formats/text/table.h"
#include "model/memory.h"

#include <math.h>
#include <string.h>

/* Ends `text` at the first `mark`, and gives what follows it, or NULL. */
static char *cut_at(char *text, char mark)
{
    char *rest = text ? strchr(text, mark) : NULL;
    if (rest) {
        *rest++ = '\0';
    }
    return rest;
}

static int find_name(const char *name, int count)
{
    static const char *const names[TARGETS] = {"x", "y", "z", "b0", "bx", "by"};
    for (int i = 0; i < count; i++) {
        if (names_match(name, names[i])) {
            return i;
        }
    }
    return -1;
}

static bool parse_axes(char *source, EddyTerm *term, Report *report)
{
    const char *target = cut_at(source, '>');
    term->source = find_name(source, 3);
    term->target = target ? find_name(target, TARGETS) : term->source;
    if (term->source < 0) {
        return fail_input(report, "the source \"%.20s\" is unknown; use x, y or z", source);
    }
    return term->target >= 0 ||
           fail_input(report, "the target \"%.20s\" is unknown; use x, y, z, b0, bx or by", target);
}

/* "0.1uT/mT/m" or "4Hz/(mT/m)". */
static bool parse_field_per_gradient(char *text, UnitContext units, double *amount, Report *report)
{
    char *slash = strstr(text, "rad/s");
    char *per = cut_at(slash ? slash + 5 : text, '/');
    if (!per) {
        return fail_input(report,
                          "the amount \"%.40s\" must be a field per gradient; write one like "
                          "0.1uT/mT/m or 4Hz/mT/m",
                          text);
    }
    per += strspn(per, " (");
    cut_at(per, ')');
    Unit gradient;
    if (!quantity_parse(text, DIM_FIELD, units, amount, NULL, report) ||
        !unit_find(per, DIM_GRADIENT, units, &gradient, report)) {
        return false;
    }
    *amount /= gradient.scale;
    return isfinite(*amount) || fail_input(report, "the amount is infinite; give a number");
}

static bool parse_share(const char *text, UnitContext units, double *amount, Report *report)
{
    return quantity_parse(text, DIM_NONE, units, amount, NULL, report) &&
           (fabs(*amount) < 1 ||
            fail_input(report, "the amount \"%.40s\" is not below 100 %%; write one like 1.5%%",
                       text));
}

static bool parse_parts(char *axes, UnitContext units, EddyTerm *term, Report *report)
{
    char *amount = cut_at(axes, ':'), *tau = cut_at(amount, ':');
    if (!tau || cut_at(tau, ':')) {
        return fail_input(report, "a term is SOURCE>TARGET:AMOUNT:TIME; write one like x:1%%:2ms "
                                  "or 'x>y:0.5%%:2ms', with the quotes in a shell");
    }
    return parse_axes(axes, term, report) &&
           (term->target < TARGET_B0
                ? parse_share(amount, units, &term->amount, report)
                : parse_field_per_gradient(amount, units, &term->amount, report)) &&
           quantity_parse(tau, DIM_TIME, units, &term->tau, NULL, report) &&
           ((term->tau >= 1e-9 && term->tau <= 1e3) ||
            fail_input(report, "the time constant \"%.40s\" is out of range; give 1ns to 1000s",
                       tau));
}

bool eddy_term_parse(const char *text, UnitContext units, EddyTerm *term, Report *report)
{
    char *copy = duplicate_text(text, report);
    const bool ok = copy && parse_parts(copy, units, term, report);
    free(copy);
    return ok;
}
