#include "job/warnings.h"

#include "job/options.h"
#include "job/outputs.h"
#include "job/resolve.h"
#include "model/plausibility.h"
#include "plot/plot.h"

#include <blochcl/job.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* What a job has, as bits. */
enum {
    HAS_GX = 1 << 0,
    HAS_GY = 1 << 1,
    HAS_GZ = 1 << 2,
    HAS_GRADIENT = HAS_GX | HAS_GY | HAS_GZ,
    HAS_RF = 1 << 3,
    HAS_FREE_DT = 1 << 4, /* that --duration does not undo */
    HAS_RELAXATION = 1 << 5,
    HAS_MAGNETIZATION = 1 << 6,
    HAS_MAP = 1 << 7, /* which is read at each position */
    HAS_CONCOMITANT = 1 << 8,
    HAS_TRANSVERSE_AT_START = 1 << 9,
    HAS_ONE_PLAY = 1 << 10, /* not the steady state, which forgets the start */
    HAS_X = 1 << 11,        /* a spin that is not always at x = 0 */
    HAS_Y = 1 << 12,
    HAS_Z = 1 << 13,
    HAS_POSITION = HAS_X | HAS_Y | HAS_Z,
    HAS_INITIAL = 1 << 14,
    HAS_NO_IDLE_M0 = 1 << 15
};

/* The options, up to a NULL, change nothing unless the job has one of `needs`. */
typedef struct {
    const char *options[6];
    unsigned needs;
    const char *because;
} Dependence;

#define ALL_ALONG_Z "as nothing leaves the z axis; add RF, or --initial 0,1,0"
#define NO_GRADIENT(axis) "as the waveform has no " axis " gradient"
#define ALONG(axis, bit)                                                                           \
    {{axis}, (bit) | HAS_MAP | HAS_CONCOMITANT, NO_GRADIENT(axis) "; --g" axis " adds one"},       \
    {                                                                                              \
        {"v" axis, "a" axis, "j" axis}, (bit) | HAS_CONCOMITANT,                                   \
            NO_GRADIENT(axis) "; --g" axis " adds one"                                             \
    }

static const Dependence of_waveform[] = {
    {{"dt"}, HAS_FREE_DT, "with --duration, which sets the length"},
    {{"delay-gx"}, HAS_GX, NO_GRADIENT("x")},
    {{"delay-gy"}, HAS_GY, NO_GRADIENT("y")},
    {{"delay-gz"}, HAS_GZ, NO_GRADIENT("z")},
    {{"delay-rf"}, HAS_RF, "as the waveform has no RF"},
    {{"girf"}, HAS_GRADIENT, "as the waveform has no gradient"},
};

static const Dependence of_problem[] = {
    ALONG("x", HAS_GX),
    ALONG("y", HAS_GY),
    ALONG("z", HAS_GZ),
    {{"gx"}, HAS_X, "as all spins lie at x = 0; add --x"},
    {{"gy"}, HAS_Y, "as all spins lie at y = 0; add --y"},
    {{"gz"}, HAS_Z, "as all spins lie at z = 0; add --z"},
    {{"b1-scale"}, HAS_RF, "as the waveform has no RF"},
    {{"concomitant"}, HAS_GRADIENT, "as the waveform has no gradient"},
    {{"concomitant"}, HAS_POSITION, "at the isocentre; add --x, --y or --z"},
    {{"x", "y", "z"}, HAS_RF | HAS_TRANSVERSE_AT_START | HAS_MAP, ALL_ALONG_Z},
    {{"df", "t2"}, HAS_RF | HAS_TRANSVERSE_AT_START, ALL_ALONG_Z},
    {{"t1"}, HAS_RF | HAS_INITIAL, "as the spins stay in equilibrium; add RF, or --initial"},
    {{"m0"}, HAS_NO_IDLE_M0, "with --initial, unless there is a --t1"},
    {{"relaxation"}, HAS_RELAXATION, "without --t1 or --t2"},
    {{"initial", "m0"}, HAS_MAGNETIZATION, "on the propagator"},
    {{"initial"}, HAS_ONE_PLAY, "on the steady state"},
};

/* A value of 0, or a switch that is off, asks for nothing. */
static bool asks_for_nothing(const Setting *setting, UnitContext units)
{
    const Option *option = option_find(job_options(), setting->name, &(Report){0});
    double value = 1;
    bool is_on = true;
    if (option->kind == BLOCHCL_OPTION_SWITCH) {
        settings_switch(&(Settings){(Setting *)setting, 1, 1}, setting->name, &is_on, &(Report){0});
    }
    return !is_on || (quantity_parse(setting->value, option_dimension(option), units, &value, NULL,
                                     &(Report){0}) &&
                      value == 0);
}

static void check_dependences(const Settings *settings, UnitContext units, unsigned has,
                              const Dependence *table, size_t count, Report *report)
{
    for (const Dependence *row = table; row < table + count; row++) {
        for (const char *const *name = row->options; !(has & row->needs) && *name; name++) {
            const Setting *setting = settings_find(settings, *name);
            if (setting && !asks_for_nothing(setting, units)) {
                warn_ineffective(settings, *name, row->because, report);
            }
        }
    }
}

static unsigned waveform_has(const Settings *settings, const Waveform *waveform)
{
    unsigned has = settings_find(settings, "duration") ? 0 : HAS_FREE_DT;
    for (size_t i = 0; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        for (int k = 0; k < 3; k++) {
            has |= sample->gradient[k] != 0 ? HAS_GX << k : 0;
            has |= sample->slew[k] != 0 ? HAS_GX << k | HAS_FREE_DT : 0;
        }
        has |= !(has & HAS_RF) && waveform_has_rf(waveform, i) ? HAS_RF : 0;
        has |= sample->b1_freq != 0 ? HAS_FREE_DT : 0;
    }
    return has;
}

static bool differs_from_default(const Spins *spins, Param first, Param last)
{
    bool differs = false;
    for (Param param = first; param <= last; param++) {
        const Field *field = &spins->fields[param];
        const double *values = field->values ? field->values : &field->constant;
        for (size_t i = 0; !differs && i < (field->values ? field->count : 1); i++) {
            differs = values[i] != param_info(param)->initial;
        }
    }
    return differs;
}

static unsigned axes_spanned(const Problem *problem)
{
    unsigned has = 0;
    for (Param param = PARAM_X; param <= PARAM_JZ; param++) {
        has |= differs_from_default(problem->spins, param, param) ? HAS_X << param % 3 : 0;
    }
    for (size_t i = 0; i < problem->spread_count; i++) {
        const Param param = problem->spreads[i].param;
        has |= param <= PARAM_Z ? HAS_X << param : 0;
    }
    return has;
}

static bool has_map(const Job *job)
{
    bool found = settings_find(&job->settings, "map") != NULL;
    for (int param = 0; param < PARAM_COUNT; param++) {
        found = found || (job->arrays[param].values && !job->arrays[param].is_list);
    }
    return found;
}

static unsigned problem_has(const Job *job, const Problem *problem)
{
    const Settings *settings = &job->settings;
    const Spins *spins = problem->spins;
    const bool is_echo = problem->quantity == QUANTITY_SPIN_ECHO;
    const bool is_propagator = problem->quantity == QUANTITY_PROPAGATOR;
    /* An optimiser, or the user of a plan, may add what the waveform lacks. */
    const unsigned varied =
        (settings_find(settings, "fit") ? HAS_RF : 0) |
        (job->is_for_plan || strcasestr(settings_text(settings, "vary", ""), "gradient")
             ? HAS_RF | HAS_GRADIENT
             : 0);
    const bool has_idle_m0 = spins->has_initial &&
                             !differs_from_default(spins, PARAM_T1, PARAM_T1) &&
                             differs_from_default(spins, PARAM_M0, PARAM_M0);
    return waveform_has(settings, problem->waveform) | (has_idle_m0 ? 0 : HAS_NO_IDLE_M0) | varied |
           (differs_from_default(spins, PARAM_T1, PARAM_T2) ? HAS_RELAXATION : 0) |
           axes_spanned(problem) |
           (differs_from_default(spins, PARAM_MX, PARAM_MY) || is_echo || is_propagator
                ? HAS_TRANSVERSE_AT_START
                : 0) |
           (is_propagator ? 0 : HAS_MAGNETIZATION) | (spins->has_initial ? HAS_INITIAL : 0) |
           (has_map(job) ? HAS_MAP : 0) | (problem->concomitant_b0 != 0 ? HAS_CONCOMITANT : 0) |
           (problem->repetition.steady_state ? 0 : HAS_ONE_PLAY);
}

/* For options that name their axis or parameter: "x>y:1%:2ms", "z=1mm" and "b1-scale=b1.nii". */
static void check_repeated(const Settings *settings, const char *name, unsigned has, Report *report)
{
    for (size_t n = 0; n < settings->count; n++) {
        const Setting *item = &settings->items[n];
        if (strcmp(item->name, name) != 0) {
            continue;
        }
        char first[AXIS_NAME_SIZE] = "";
        text_append_to(first, sizeof first, "%.*s", (int)strcspn(item->value, ">:=[( "),
                       item->value);
        const int param = param_find(first);
        if (param >= 0 && param <= PARAM_JZ && !(has & (HAS_GX << param % 3 | HAS_CONCOMITANT))) {
            report_warn(report, "%s: %.60s has no effect " NO_GRADIENT("%c"), item->place,
                        item->value, 'x' + param % 3);
        } else if (strncmp(first, "b1", 2) == 0 && !(has & HAS_RF)) {
            report_warn(report, "%s: %.60s has no effect as the waveform has no RF", item->place,
                        item->value);
        }
    }
}

/* The RF and gradients are judged as they are played, and spins as they are simulated. */
static void check_units(const Settings *settings, const Option *table, UnitContext units,
                        Report *report)
{
    static const char *const judged_later[] = {"peak-b1", "gx", "gy", "gz"};
    for (size_t n = 0; n < settings->count; n++) {
        const Setting *item = &settings->items[n];
        const Option *option = option_find(table, item->name, &(Report){0});
        bool is_judged = option && param_find(item->name) < 0;
        for (size_t i = 0; i < COUNT_OF(judged_later); i++) {
            is_judged = is_judged && strcmp(item->name, judged_later[i]) != 0;
        }
        double value = 0;
        Unit unit;
        if (!is_judged || !quantity_parse(item->value, option_dimension(option), units, &value,
                                          &unit, &(Report){0})) {
            continue;
        }
        if (strcmp(item->name, "b0") == 0) {
            plausibility_of_main_field(item->place, value, report);
        } else {
            plausibility_of_quantity(item->place, option_dimension(option), value, unit, report);
        }
    }
}

static bool trusts_units(const Settings *settings)
{
    bool trusts = false;
    return settings_switch(settings, "trust-units", &trusts, &(Report){0}) && trusts;
}

void warn_of_waveform(const Job *job, UnitContext units, const Waveform *waveform, Report *report)
{
    const Settings *settings = &job->settings;
    if (!report->on_warning || job->is_drop_in) {
        return;
    }
    const char *input = settings_text(settings, "input", NULL);
    bool takes_dt = false;
    for (const Option *option = job_options(); input && option->name; option++) {
        if (strcmp(option->group, BLOCHCL_GROUP_FILE) != 0) {
            continue;
        }
        if (!waveform_file_takes(input, option->name)) {
            warn_ineffective(settings, option->name, "on an input of this format", report);
        } else {
            takes_dt = takes_dt || strcmp(option->name, "dt") == 0;
        }
    }
    const unsigned has = waveform_has(settings, waveform) | (takes_dt ? 0 : HAS_FREE_DT);
    check_dependences(settings, units, has, of_waveform, COUNT_OF(of_waveform), report);
    check_repeated(settings, "eddy", has, report);
    if (trusts_units(settings)) {
        return;
    }
    check_units(settings, job_options(), units, report);
    for (size_t n = 0; n < job->piece_count; n++) {
        const Piece *piece = &job->pieces[n];
        check_units(&piece->settings, design_find(piece->design, report)->options, units, report);
    }
    plausibility_of_waveform(input ? input : "the waveform", waveform, units.gamma,
                             !settings_find(settings, "find-peak-b1"), report);
}

static bool mentions_ppm(const Settings *settings)
{
    bool found = false;
    for (size_t n = 0; n < settings->count; n++) {
        const Setting *item = &settings->items[n];
        for (const char *at = item->value; !found && *at; at++) {
            char word[4] = "";
            text_append_to(word, sizeof word, "%.3s", at);
            found = option_is(word, "ppm");
        }
    }
    return found;
}

/* A file says nothing of its units once it is read, so it is read again with no field and with
 * another. */
static bool waveform_needs_b0(const Job *job, UnitContext units)
{
    Job unread = *job;
    unread.read = NULL;
    Source sources[2] = {0};
    bool needs = false;
    for (int i = 0; !needs && i < 2; i++) {
        const UnitContext other = {units.gamma, 2 * i * units.b0};
        needs = !resolve_source(&unread, other, &sources[i], &(Report){0});
    }
    const Waveform *a = &sources[0].waveform, *b = &sources[1].waveform;
    needs = needs || a->count != b->count;
    for (size_t i = 0; !needs && i < a->count; i++) {
        needs = a->b1[i * a->channels] != b->b1[i * b->channels] ||
                a->samples[i].b1_freq != b->samples[i].b1_freq ||
                a->samples[i].df != b->samples[i].df ||
                a->samples[i].adc_phase != b->samples[i].adc_phase;
    }
    waveform_free(&sources[0].waveform);
    waveform_free(&sources[1].waveform);
    return needs;
}

static void check_b0(const Job *job, UnitContext units, Report *report)
{
    bool is_used = !settings_find(&job->settings, "b0") || mentions_ppm(&job->settings);
    for (size_t n = 0; n < job->piece_count; n++) {
        const Piece *piece = &job->pieces[n];
        is_used = is_used || mentions_ppm(&piece->settings);
    }
    if (!is_used && report->on_warning && !waveform_needs_b0(job, units)) {
        warn_ineffective(&job->settings, "b0", "without a value in ppm, or --concomitant", report);
    }
}

void warn_of_problem(const Job *job, UnitContext units, const Problem *problem, Report *report)
{
    const Settings *settings = &job->settings;
    if (!report->on_warning || job->is_drop_in) {
        return;
    }
    const unsigned has = problem_has(job, problem);
    check_dependences(settings, units, has, of_problem, COUNT_OF(of_problem), report);
    check_repeated(settings, "spread", has, report);
    check_repeated(settings, "map", has, report);
    const bool has_df_file = problem->spins->fields[PARAM_DF].values &&
                             (settings_find(settings, "map") || settings_find(settings, "spins"));
    if (!(has & HAS_CONCOMITANT) && !has_df_file) {
        check_b0(job, units, report);
    }
    if (!trusts_units(settings)) {
        plausibility_of_spins(problem->spins, problem->gamma, report);
    }
}

static bool is_only_for_runs(const Option *option, bool has_scanner)
{
    static const char *const groups[] = {BLOCHCL_GROUP_SPINS,       BLOCHCL_GROUP_SIMULATION,
                                         BLOCHCL_GROUP_DEVICE,      BLOCHCL_GROUP_OUTPUT,
                                         BLOCHCL_GROUP_FIGURE,      BLOCHCL_GROUP_COMPARISON,
                                         BLOCHCL_GROUP_OPTIMIZATION};
    bool is_among = false;
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        is_among = is_among || strcmp(option->group, groups[i]) == 0;
    }
    /* A scanner's imperfections carry over between repetitions. */
    const bool repeats =
        option_is(option->name, "repeat") || option_is(option->name, "steady-state");
    return is_among && !option_is(option->name, "title") &&
           !option_is(option->name, "find-peak-b1") && !(repeats && has_scanner);
}

void warn_of_waveform_only(const Job *job, UnitContext units, Report *report)
{
    const Settings *settings = &job->settings;
    bool has_scanner = false;
    for (const Option *option = job_options(); option->name; option++) {
        has_scanner = has_scanner || (strcmp(option->group, BLOCHCL_GROUP_SCANNER) == 0 &&
                                      settings_find(settings, option->name));
    }
    IneffectiveList list = {0};
    for (const Option *option = job_options(); option->name; option++) {
        if (is_only_for_runs(option, has_scanner)) {
            ineffective_add(&list, settings_find(settings, option->name));
        }
    }
    ineffective_warn(&list, "here, as only the waveform is used", report);
    warn_ineffective(settings, "find-peak-b1",
                     "here, as only a run searches; the RF keeps its own peak", report);
    if (!list.first) {
        check_b0(job, units, report);
    }
}

/* A job file's style still serves a figure that is drawn later, from a result that keeps its job.
 */
void warn_of_outputs(const Settings *settings, Report *report)
{
    bool has_output = false, has_figure = false, has_array = false, keeps_job = false,
         draws_values = false;
    for (size_t n = 0; n < settings->count; n++) {
        const Setting *item = &settings->items[n];
        const bool is_figure = is_output(item) && plot_is_figure(item->value);
        const bool is_array =
            strcmp(item->name, "output") == 0 && !is_figure && !text_ends_with(item->value, ".csv");
        has_output = has_output || is_output(item);
        has_figure = has_figure || is_figure;
        draws_values = draws_values || (is_figure && strcmp(item->name, "signal") != 0);
        has_array = has_array || is_array;
        keeps_job = keeps_job || (is_array && !text_ends_with(item->value, ".npy"));
    }
    IneffectiveList style = {0};
    for (const Option *option = job_options(); !has_figure && option->name; option++) {
        const Setting *setting = settings_find(settings, option->name);
        if (setting && strcmp(option->group, BLOCHCL_GROUP_FIGURE) == 0 &&
            (strncmp(setting->place, "--", 2) == 0 || (has_output && !keeps_job))) {
            ineffective_add(&style, setting);
        }
    }
    ineffective_warn(&style, "without a figure such as -o m.png", report);
    if (has_figure && !draws_values) {
        warn_of_signal_style(settings, report);
    }
    if (!has_array) {
        warn_ineffective(settings, "dtype", "without an array output such as -o m.npy", report);
    }
}

void warn_of_signal_style(const Settings *settings, Report *report)
{
    IneffectiveList list = {0};
    ineffective_add(&list, settings_find(settings, "show"));
    ineffective_add(&list, settings_find(settings, "slice"));
    ineffective_warn(&list, "on the figure of a signal", report);
}

void warn_of_comparison(const Settings *settings, bool verifies, Report *report)
{
    if (verifies) {
        warn_ineffective(settings, "against", "on --verify, which uses the reference", report);
        return;
    }
    warn_ineffective_group(settings, BLOCHCL_GROUP_COMPARISON,
                           "outside blochcl compare and --verify", report);
    if (!settings_find(settings, "noise")) {
        warn_ineffective(settings, "seed", "on a run without --noise", report);
    }
}

void warn_of_bare_result(const Settings *settings, const Grid *labels, Report *report)
{
    IneffectiveList list = {0};
    for (const Option *option = job_options(); option->name; option++) {
        const bool is_of_spins = strcmp(option->group, BLOCHCL_GROUP_SPINS) == 0;
        const bool is_of_nucleus = strcmp(option->group, BLOCHCL_GROUP_NUCLEUS) == 0;
        const char *axis = option_is(option->name, "spins") ? "spin" : option->name;
        if ((is_of_spins && grid_find(labels, axis) < 0) ||
            (is_of_nucleus && !mentions_ppm(settings))) {
            ineffective_add(&list, settings_find(settings, option->name));
        }
    }
    ineffective_warn(&list, "on a saved array, where a sweep only names an axis", report);
}
