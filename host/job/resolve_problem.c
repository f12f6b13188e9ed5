/* What to compute and to keep: recording, repetition, spread and noise. */
#include "job/resolve.h"

#include "engine/repetition.h"
#include "engine/spread.h"
#include "job/options.h"
#include "job/output_kinds.h"
#include "model/memory.h"
#include "model/number.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Part of a setting's value as settings of its own, for the typed readers. */
#define PART(setting, text) (&(Settings){&(Setting){"", text, (setting)->place}, 1, 1})

static bool read_record(const Settings *settings, Problem *problem, Report *report)
{
    static const char *const names[] = {"end", "all", "adc", "every:N", NULL};
    const Setting *setting = settings_find(settings, "record");
    const size_t prefix = strlen("every:");
    if (setting && strncasecmp(setting->value, "every:", prefix) == 0) {
        problem->record = RECORD_EVERY;
        return settings_count(PART(setting, setting->value + prefix), "", 1, MAX_SAMPLES,
                              &problem->record_every, report);
    }
    int record = RECORD_END;
    const bool ok = settings_choice(settings, "record", names, &record, report);
    problem->record = record;
    return ok;
}

static bool read_repetition(const Settings *settings, UnitContext units, Repetition *repetition,
                            Report *report)
{
    if (!settings_count(settings, "repeat", 1, MAX_REPETITIONS, &repetition->count, report) ||
        !settings_switch(settings, "steady-state", &repetition->steady_state, report) ||
        !settings_quantity(settings, "phase-cycle", DIM_ANGLE, units, &repetition->phase_step,
                           report) ||
        !settings_quantity(settings, "rf-spoiling", DIM_ANGLE, units, &repetition->spoil_step,
                           report) ||
        !settings_switch(settings, "ideal-spoiling", &repetition->ideal_spoiling, report)) {
        return false;
    }
    static const char *const names[] = {"phase-cycle", "rf-spoiling", "ideal-spoiling"};
    for (size_t i = 0; repetition->count < 2 && !repetition->steady_state && i < 3; i++) {
        warn_ineffective(settings, names[i], "without --repeat or --steady-state", report);
    }
    return true;
}

/* PARAM=WIDTH[/COUNT][:SHAPE], in `text`, which it cuts apart. */
static bool parse_spread(const Setting *setting, char *text, UnitContext units, Spread *spread,
                         Report *report)
{
    static const char *const shapes[] = {"uniform", "gaussian", "lorentzian", NULL};
    const int param = param_find(strsep(&text, "="));
    if (!text || param < 0 || (param > PARAM_Z && param != PARAM_DF)) {
        return fail_input(report,
                          "%s: \"%.60s\" is invalid; spread x, y, z or df, as in z=2mm/64 or "
                          "df=20Hz:lorentzian",
                          setting->place, setting->value);
    }
    char *width = strsep(&text, ":");
    char *slash = strrchr(width, '/');
    *spread = (Spread){.param = param};
    if (slash && !isalpha((unsigned char)slash[1])) {
        *slash = '\0';
        if (!settings_count(PART(setting, slash + 1), "", 2, MAX_SPINS_IN_VOXEL, &spread->count,
                            report)) {
            return false;
        }
    }
    int shape = SPREAD_UNIFORM;
    const bool ok = (!text || settings_choice(PART(setting, text), "", shapes, &shape, report)) &&
                    settings_positive(PART(setting, width), "", param_info(param)->dimension, units,
                                      &spread->width, report);
    spread->shape = shape;
    return ok;
}

static bool add_spread(const Setting *setting, UnitContext units, Problem *problem, Report *report)
{
    Spread spread;
    char *text = duplicate_text(setting->value, report);
    const bool ok = text && parse_spread(setting, text, units, &spread, report);
    free(text);
    if (!ok) {
        return false;
    }
    /* This also keeps the four parameters within MAX_SPREADS. */
    for (size_t i = 0; i < problem->spread_count; i++) {
        if (problem->spreads[i].param == spread.param) {
            return fail_input(report, "%s: %s is spread twice; keep one", setting->place,
                              param_info(spread.param)->name);
        }
    }
    problem->spreads[problem->spread_count++] = spread;
    return true;
}

static bool read_signal(const Settings *settings, UnitContext units, Problem *problem,
                        Report *report)
{
    size_t seed = 0;
    if (!settings_switch(settings, "keep-signal", &problem->signal, report) ||
        !settings_quantity(settings, "noise", DIM_NONE, units, &problem->noise, report) ||
        !settings_count(settings, "seed", 0, (size_t)1 << 53, &seed, report)) {
        return false;
    }
    if (problem->noise < 0) {
        return fail_input(report, "%s: is negative; give a standard deviation of 0 or more",
                          settings_find(settings, "noise")->place);
    }
    problem->seed = seed;
    problem->signal = problem->signal || writes_signal(settings);
    if (!problem->signal) {
        warn_ineffective(settings, "noise", "without --signal", report);
        problem->noise = 0;
    }
    return true;
}

bool resolve_problem(const Settings *settings, UnitContext units, Problem *problem, Report *report)
{
    static const char *const relaxations[] = {"exact", "linear", NULL};
    static const char *const quantities[] = {"magnetization", "propagator", "spin-echo", NULL};
    int relaxation = RELAXATION_EXACT, quantity = QUANTITY_MAGNETIZATION;
    bool concomitant = false;
    bool ok = settings_choice(settings, "relaxation", relaxations, &relaxation, report) &&
              settings_choice(settings, "quantity", quantities, &quantity, report) &&
              settings_switch(settings, "concomitant", &concomitant, report) &&
              read_record(settings, problem, report) &&
              read_repetition(settings, units, &problem->repetition, report) &&
              read_signal(settings, units, problem, report);
    for (size_t i = 0; ok && i < settings->count; i++) {
        ok = strcmp(settings->items[i].name, "spread") != 0 ||
             add_spread(&settings->items[i], units, problem, report);
    }
    if (ok && concomitant && units.b0 == 0) {
        return fail_input(report, "%s: needs the field strength; add it, as in --b0 3T",
                          settings_find(settings, "concomitant")->place);
    }
    problem->gamma = units.gamma;
    problem->concomitant_b0 = concomitant ? units.b0 : 0;
    problem->relaxation = relaxation;
    problem->quantity = quantity;
    return ok;
}
