/* A name is a run of known words in any order, and the set of their meanings gives its role. */
#include "formats/waveform/column_names.h"

#include "formats/text/cells.h"
#include "formats/text/labels.h"
#include "model/text.h"

#include <stdlib.h>
#include <string.h>

enum {
    MEANS_RF = 1 << 0,
    MEANS_REAL = 1 << 1,
    MEANS_IMAGINARY = 1 << 2,
    MEANS_SIZE = 1 << 3,
    MEANS_PHASE = 1 << 4,
    MEANS_FREQUENCY = 1 << 5,
    MEANS_GRADIENT = 1 << 6,
    MEANS_X = 1 << 7,
    MEANS_Y = 1 << 8,
    MEANS_Z = 1 << 9,
    MEANS_SLEW = 1 << 10,
    MEANS_TIME = 1 << 11,
    MEANS_STEP = 1 << 12,
    MEANS_OFFSET = 1 << 13,
    MEANS_ADC = 1 << 14,
    MEANS_FIELD = 1 << 15,
    MEANS_SPOIL = 1 << 16,
    MEANS_GATE = 1 << 17,
    MEANS_I = 1 << 18, /* in phase, or imaginary */
    MEANS_Q = 1 << 19,
    MEANS_SHAPE = 1 << 20,
    MEANS_CHANNEL = 1 << 21,
    MEANS_NUMBER = 1 << 22
};

/* Each word has a space after it. */
static const struct {
    unsigned meaning;
    const char *words;
} vocabulary[] = {
    {MEANS_RF, "b1 rf pulse tx w1 ω1 omega1 nu1 ν1 gammab1 γb1 b1plus b₁ "},
    {MEANS_REAL, "re real realpart inphase r "},
    {MEANS_IMAGINARY, "im imag imaginary imagpart imaginarypart quadrature "},
    {MEANS_SIZE, "amp ampl amplitude mag magn magnitude abs modulus rho am envelope strength | "},
    {MEANS_PHASE, "phase pha ph phs phi φ ϕ theta θ angle arg pm ∠ "},
    {MEANS_FREQUENCY, "freq frequency fm sweep f "},
    {MEANS_GRADIENT, "g gr grad gradient gradients "},
    {MEANS_GRADIENT | MEANS_X, "gro gread greadout "},
    {MEANS_X, "x read readout ro "},
    {MEANS_Y, "y pe phaseencode phaseencoding "},
    {MEANS_Z, "z slice ss sliceselect "},
    {MEANS_SLEW, "slew slewrate sr "},
    {MEANS_TIME, "t time times timestamp starttime tstart timeaxis zeit temps tiempo "},
    {MEANS_STEP, "dt dwell duration durations dur deltat Δt δt step timestep raster interval "},
    {MEANS_OFFSET, "df offres offresonance offset deltaf Δf δf db0 deltab0 Δb0 "},
    {MEANS_ADC, "adc acq acquire acquisition rx receiver "},
    {MEANS_FIELD, "b "},
    {MEANS_SPOIL, "spoil spoiler spoiling "},
    {MEANS_GATE, "gate unblank "},
    {MEANS_I, "i "},
    {MEANS_Q, "q "},
    {MEANS_SHAPE, "waveform wave wf shape complex "},
    {MEANS_CHANNEL, "ch chan channel coil "},
    {0, "modulation axis flag value values "},
};

/* A role has all of `needed`, and may have any of `allowed`. */
#define RF_WORDS (MEANS_RF | MEANS_SHAPE | MEANS_CHANNEL | MEANS_NUMBER)
#define GRADIENT_WORDS (MEANS_SIZE | MEANS_SHAPE)
static const struct {
    Role role;
    unsigned needed, allowed;
} combinations[] = {
    {ROLE_T, MEANS_TIME, 0},
    {ROLE_DT, MEANS_STEP, MEANS_TIME},
    {ROLE_B1_RE, MEANS_REAL, RF_WORDS},
    {ROLE_B1_RE, MEANS_RF | MEANS_X, RF_WORDS},
    {ROLE_B1_IM, MEANS_IMAGINARY, RF_WORDS},
    {ROLE_B1_IM, MEANS_Q, RF_WORDS},
    {ROLE_B1_IM, MEANS_RF | MEANS_Y, RF_WORDS},
    {ROLE_B1_AMP, MEANS_RF, RF_WORDS},
    {ROLE_B1_AMP, MEANS_SHAPE, 0},
    {ROLE_B1_AMP, MEANS_CHANNEL | MEANS_NUMBER, 0},
    {ROLE_B1_AMP, MEANS_SIZE, RF_WORDS},
    {ROLE_B1_PHASE, MEANS_PHASE, RF_WORDS},
    {ROLE_GX, MEANS_GRADIENT | MEANS_X, GRADIENT_WORDS},
    {ROLE_GY, MEANS_GRADIENT | MEANS_Y, GRADIENT_WORDS},
    {ROLE_GY, MEANS_GRADIENT | MEANS_PHASE, GRADIENT_WORDS},
    {ROLE_GZ, MEANS_GRADIENT | MEANS_Z, GRADIENT_WORDS},
    {ROLE_SLEW_X, MEANS_SLEW | MEANS_X, MEANS_GRADIENT},
    {ROLE_SLEW_Y, MEANS_SLEW | MEANS_Y, MEANS_GRADIENT},
    {ROLE_SLEW_Z, MEANS_SLEW | MEANS_Z, MEANS_GRADIENT},
    {ROLE_B1_FREQ, MEANS_FREQUENCY, MEANS_RF},
    {ROLE_B1_FREQ, MEANS_RF | MEANS_OFFSET, MEANS_FREQUENCY},
    {ROLE_DF, MEANS_OFFSET, MEANS_FREQUENCY},
    {ROLE_BX, MEANS_FIELD | MEANS_X, 0},
    {ROLE_BY, MEANS_FIELD | MEANS_Y, 0},
    {ROLE_ADC_PHASE, MEANS_ADC | MEANS_PHASE, 0},
    {ROLE_ADC, MEANS_ADC, MEANS_GATE},
    {ROLE_SPOIL, MEANS_SPOIL, 0},
    {ROLE_GATE, MEANS_GATE, MEANS_RF},
};

typedef struct {
    unsigned meanings;
    size_t number;
} NameParts;

/* Takes the longest word each time. A letter may not repeat a meaning, as in the misspelt b1_rr. */
static bool parse_name(const char *name, NameParts *parts)
{
    char letters[sizeof(Label){0}.name] = "";
    for (size_t length = 0; *name && length + 1 < sizeof letters; name++) {
        if (!strchr(" _-.:()[]{}+$\\", *name)) {
            letters[length++] = (char)(*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name);
        }
    }
    *parts = (NameParts){0};
    for (const char *at = letters; *at;) {
        size_t longest = strspn(at, "0123456789");
        unsigned meaning = MEANS_NUMBER;
        parts->number = longest ? strtoul(at, NULL, 10) : parts->number;
        for (size_t i = 0; i < COUNT_OF(vocabulary); i++) {
            for (const char *word = vocabulary[i].words; *word; word += strcspn(word, " ") + 1) {
                const size_t length = strcspn(word, " ");
                if (length > longest && strncmp(at, word, length) == 0) {
                    longest = length;
                    meaning = vocabulary[i].meaning;
                }
            }
        }
        const bool may_repeat = meaning != MEANS_NUMBER && (longest > 1 || *at == '|');
        if (!longest || (!may_repeat && (parts->meanings & meaning))) {
            return false;
        }
        parts->meanings |= meaning;
        at += longest;
    }
    return strcmp(letters, "r") != 0 && strcmp(letters, "f") != 0;
}

bool role_find(const char *name, Role *role, size_t *channel)
{
    NameParts parts;
    for (size_t i = 0, count = parse_name(name, &parts) ? COUNT_OF(combinations) : 0; i < count;
         i++) {
        const unsigned needed = combinations[i].needed;
        if ((parts.meanings & needed) == needed &&
            !(parts.meanings & ~(needed | combinations[i].allowed))) {
            *role = combinations[i].role;
            *channel = parts.meanings & MEANS_NUMBER ? parts.number - 1 : 0;
            return true;
        }
    }
    return false;
}

static unsigned meanings_of(const char *name)
{
    NameParts parts;
    return parse_name(name, &parts) ? parts.meanings : 0;
}

static bool find_dimension(const char *name, Dimension *dimension)
{
    Role role = ROLE_T;
    size_t channel = 0;
    const bool found = role_find(name, &role, &channel);
    *dimension = role_info(role)->dimension;
    return found;
}

bool role_recognise(Label *label)
{
    /* What looks like a unit in "abs(rf)" or "gz(t)" is none. */
    const bool is_of_time =
        strcmp(label->unit, "t") == 0 && meanings_of(label->name) & (MEANS_GRADIENT | MEANS_PHASE);
    if (is_of_time || (!unit_is_known(label->unit) && meanings_of(label->unit))) {
        text_append_to(label->name, sizeof label->name, "(%s)", is_of_time ? "" : label->unit);
        *label->unit = '\0';
    }
    char *of_time = strstr(label->name, "(t)");
    if (of_time) {
        memset(of_time, ' ', 3);
    }
    return label_split_unit(label, find_dimension);
}

static bool find_bare_gradient(const char *name, Dimension *dimension)
{
    *dimension = DIM_GRADIENT;
    return (meanings_of(name) & ~(unsigned)GRADIENT_WORDS) == MEANS_GRADIENT;
}

bool role_lacks_axis(Label *label)
{
    return label_split_unit(label, find_bare_gradient);
}

bool role_name_is_only_rf(const char *name)
{
    return !(meanings_of(name) & ~(unsigned)(MEANS_RF | MEANS_SHAPE));
}

bool role_name_is_plain(const char *name)
{
    static const char *const names[] = {"t",  "time",  "dt",        "dwell",     "dwell_time",
                                        "df", "adc",   "amplitude", "magnitude", "phase",
                                        "bx", "spoil", "adc_phase", "by",        "gate"};
    bool found = meanings_of(name) & (MEANS_GRADIENT | MEANS_SLEW);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        found = found || names_match(name, names[i]);
    }
    const Span span = {name, name + strlen(name)};
    return found || span_starts_with(span, "b1") || span_starts_with(span, "rf");
}

static void rename_rf(Label *label, Role role, size_t number)
{
    const bool is_negated = *label->name == '-';
    *label->name = '\0';
    text_append_to(label->name, sizeof label->name, "%s%s_%zu", is_negated ? "-" : "",
                   role_info(role)->name, number);
}

static bool find_in_phase(const char *name, Dimension *dimension)
{
    *dimension = DIM_FIELD;
    return (meanings_of(name) & ~(unsigned)RF_WORDS) == MEANS_I;
}

void roles_settle(Table *table)
{
    unsigned all = 0;
    bool counts_from_zero = false;
    for (size_t c = 0; c < table->count; c++) {
        Label label = table->columns[c].label;
        NameParts parts = {0};
        if (role_recognise(&label) && parse_name(label.name, &parts)) {
            all |= parts.meanings;
            counts_from_zero = counts_from_zero || (parts.meanings & MEANS_NUMBER && !parts.number);
        }
    }
    for (size_t c = 0; c < table->count; c++) {
        Label label = table->columns[c].label;
        NameParts parts = {0};
        Role role = all & MEANS_Q ? ROLE_B1_RE : ROLE_B1_IM;
        size_t channel = 0;
        const bool is_i = all & (MEANS_Q | MEANS_REAL) && label_split_unit(&label, find_in_phase);
        const bool is_known =
            is_i || (role_recognise(&label) && role_find(label.name, &role, &channel));
        const bool is_numbered =
            is_known && parse_name(label.name, &parts) && parts.meanings & MEANS_NUMBER;
        if (is_i || (is_numbered && counts_from_zero)) {
            rename_rf(&label, role, is_numbered ? parts.number + counts_from_zero : 1);
            table->columns[c].label = label;
        }
    }
}

bool role_fail_unknown(const Label *label, Report *report)
{
    Label gradient = *label;
    if (role_lacks_axis(&gradient)) {
        return fail_input(report,
                          "\"%s\" is a gradient on no stated axis; name it gx, gy or gz, in the "
                          "header or with --columns",
                          label->name);
    }
    Nearest nearest = {.wanted = label->name};
    char all[256] = "", fitting[256] = "";
    for (Role role = ROLE_T; role < ROLE_COUNT; role++) {
        const RoleInfo *info = role_info(role);
        const bool fits =
            *label->unit && unit_find(label->unit, info->dimension, (UnitContext){GAMMA_PROTON, 1},
                                      &(Unit){0}, &(Report){0});
        text_append_to(all, sizeof all, "%s%s", *all ? ", " : "", info->name);
        if (fits) {
            text_append_to(fitting, sizeof fitting, "%s%s", *fitting ? ", " : "", info->name);
        }
        if (fits || !unit_is_known(label->unit) || unit_is_arbitrary(label->unit)) {
            nearest_offer(&nearest, info->name);
        }
    }
    char hint[128] = "";
    if (nearest.best && 3 * nearest.distance <= strlen(label->name)) {
        text_append_to(hint, sizeof hint, "did you mean \"%s\"? ", nearest.best);
    }
    return fail_input(report,
                      "unknown column \"%s\"; %s%s columns%s%s are %s; --columns renames them, and "
                      "skips one named -",
                      label->name, hint, *hint ? "The" : "the", *fitting ? " in " : "",
                      *fitting ? label->unit : "", *fitting ? fitting : all);
}
