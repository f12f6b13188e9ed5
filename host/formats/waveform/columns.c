#include "formats/waveform/columns.h"

#include "formats/waveform/column_names.h"
#include "formats/waveform/times.h"
#include "model/number.h"
#include "model/plausibility.h"
#include "model/text.h"

#include <math.h>
#include <string.h>

typedef struct {
    const Column *column; /* NULL if absent */
    double scale;         /* to SI */
    bool relative;
} Binding;

typedef struct {
    const Table *table;
    Binding of[MAX_CHANNELS][ROLE_COUNT]; /* roles without channels are in channel 0 */
    size_t channels;
    bool is_shape; /* RF without a unit is relative */
} Bindings;

static bool bind_column(const Column *column, UnitContext units, Bindings *bindings, Report *report)
{
    Label split = column->label;
    const Label *label = &split;
    Role role = ROLE_T;
    size_t channel = 0;
    if (!role_recognise(&split) || !role_find(label->name, &role, &channel)) {
        return role_fail_unknown(label, report);
    }
    if (channel >= MAX_CHANNELS) {
        return fail_input(report, "invalid channel in \"%s\"; number channels from 1 to %d",
                          label->name, MAX_CHANNELS);
    }
    if (column->imaginary && role != ROLE_B1_AMP) {
        return fail_input(report, "\"%s\" is complex, and only RF can be; name it b1 if it is RF",
                          label->name);
    }
    Binding *binding = &bindings->of[channel][role];
    if (binding->column) {
        return fail_input(report, "\"%s\" and \"%s\" are the same column; keep one of them",
                          binding->column->label.name, label->name);
    }
    const Dimension dimension = role_info(role)->dimension;
    const bool is_rf = role_has_channels(role) && dimension == DIM_FIELD;
    const bool is_arbitrary =
        unit_is_arbitrary(label->unit) ||
        (is_rf && (units_match(label->unit, "%") || units_match(label->unit, "V")));
    const bool relative =
        is_arbitrary ? is_rf || role == ROLE_DT : is_rf && !*label->unit && bindings->is_shape;
    const bool is_switch = dimension == DIM_NONE;
    Unit unit = unit_si(dimension);
    if (!relative && !is_switch && !unit_find(label->unit, dimension, units, &unit, report)) {
        if (!*label->unit && bindings->table->lines) {
            fail_input(report, "%s, as in \"%s [%s]\", in the header or --columns", report->message,
                       label->name, unit.name);
        } else if (!*label->unit) {
            fail_input(report,
                       "%s, as in --variables \"b1=rf[G],gz[G/cm]\" or --columns \"b1 [G]\"",
                       report->message);
        }
        if (is_rf && !*label->unit) {
            fail_input(report, "%s; for a shape, give a.u., --flip or --peak-b1", report->message);
        }
        /* The parts of a complex variable or a matrix have names that are not in the file. */
        return is_rf && !bindings->table->lines ? fail_at(report, "the RF")
                                                : fail_at(report, "column \"%s\"", label->name);
    }
    const bool negated = *label->name == '-';
    if (negated && (is_switch || dimension == DIM_TIME)) {
        return fail_input(report, "\"%s\" cannot change its sign; remove the -", label->name);
    }
    if (dimension == DIM_ANGLE) {
        char place[BLOCHCL_MESSAGE_SIZE / 2] = "";
        text_append_to(place, sizeof place, "%s: %s", bindings->table->name, label->name);
        plausibility_of_phases(place, column->values, bindings->table->rows, unit, report);
    }
    *binding = (Binding){column, negated ? -unit.scale : unit.scale, relative};
    bindings->channels = larger_of(bindings->channels, channel + 1);
    return true;
}

static bool check_rf_columns(const Bindings *bindings, Unscaled *unscaled, Report *report)
{
    bool absolute = false;
    for (size_t c = 0; c < bindings->channels; c++) {
        const Binding *of = bindings->of[c];
        const Column *cartesian = of[of[ROLE_B1_RE].column ? ROLE_B1_RE : ROLE_B1_IM].column;
        const Column *polar = of[of[ROLE_B1_AMP].column ? ROLE_B1_AMP : ROLE_B1_PHASE].column;
        if (cartesian && polar) {
            return fail_input(report,
                              "\"%s\" and \"%s\" do not go together; give b1_re with b1_im, or "
                              "b1_amp with b1_phase",
                              cartesian->label.name, polar->label.name);
        }
        if (polar && !of[ROLE_B1_AMP].column) {
            return fail_input(report, "\"%s\" has no amplitude; add a b1_amp column",
                              polar->label.name);
        }
        for (Role role = ROLE_B1_RE; role <= ROLE_B1_AMP; role++) {
            unscaled->amplitude = unscaled->amplitude || of[role].relative;
            absolute = absolute || (of[role].column && !of[role].relative);
        }
    }
    return !(absolute && unscaled->amplitude) ||
           fail_input(report, "only some RF columns are in a.u.; give all of them a unit, or none");
}

static bool check_values(const Table *table, Role role, Binding binding, Report *report)
{
    for (size_t i = 0; binding.column && i < table->rows; i++) {
        const double value = binding.column->values[i];
        const char *wanted = NULL;
        if (!isfinite(value * binding.scale) ||
            (binding.column->imaginary &&
             !isfinite(binding.column->imaginary[i] * binding.scale))) {
            wanted = "a finite number";
        } else if (role_info(role)->dimension == DIM_NONE && value != 0 && value != 1) {
            wanted = "0 or 1";
        } else if (role == ROLE_DT && (binding.relative ? value < 0 : value * binding.scale <= 0)) {
            wanted = "a length above 0";
        }
        if (wanted) {
            fail_input(report, "%s is %s; give %s", binding.column->label.name,
                       isnan(value) ? "NaN" : number_format(value, 9).text, wanted);
            return table_fail_at_row(table, i, report);
        }
    }
    return true;
}

static bool bind(const Table *table, UnitContext units, Bindings *bindings, Unscaled *unscaled,
                 Report *report)
{
    bool ok = true;
    for (size_t c = 0; ok && c < table->count; c++) {
        ok = bind_column(&table->columns[c], units, bindings, report);
    }
    if (!ok || !check_rf_columns(bindings, unscaled, report)) {
        return table_fail_at_header(table, report);
    }
    for (size_t c = 0; c < bindings->channels; c++) {
        for (Role role = ROLE_T; ok && role < ROLE_COUNT; role++) {
            ok = check_values(table, role, bindings->of[c][role], report);
        }
    }
    return ok;
}

static double value_at(Binding binding, size_t row)
{
    return binding.column ? binding.column->values[row] * binding.scale : 0;
}

static double complex complex_at(Binding binding, size_t row)
{
    const double *imaginary = binding.column->imaginary;
    return value_at(binding, row) + I * (imaginary ? imaginary[row] * binding.scale : 0);
}

/* Exact at right angles, so that a real pulse with phases of 180° stays real. */
static double complex phasor(double phase)
{
    const double quarters = phase / (PI / 2);
    if (fabs(quarters) > 1e6 || fabs(quarters - round(quarters)) > 1e-15 * fabs(quarters)) {
        return cexp(I * phase);
    }
    return round(cos(phase)) + I * round(sin(phase));
}

static void fill_sample(const Bindings *bindings, size_t row, Waveform *waveform)
{
    const Binding *shared = bindings->of[0];
    Sample *sample = &waveform->samples[row];
    *sample = (Sample){0};
    for (Role role = ROLE_DT; role < ROLE_COUNT; role++) {
        if (shared[role].column) {
            role_set(sample, role, value_at(shared[role], row));
        }
    }
    const double gate = shared[ROLE_GATE].column ? value_at(shared[ROLE_GATE], row) : 1;
    for (size_t c = 0; c < waveform->channels; c++) {
        const Binding *of = bindings->of[c];
        waveform->b1[row * waveform->channels + c] =
            gate *
            (of[ROLE_B1_AMP].column
                 ? complex_at(of[ROLE_B1_AMP], row) * phasor(value_at(of[ROLE_B1_PHASE], row))
                 : value_at(of[ROLE_B1_RE], row) + I * value_at(of[ROLE_B1_IM], row));
    }
}

static bool set_lengths(const Bindings *bindings, const WaveformSource *source, Waveform *waveform,
                        Unscaled *unscaled, Report *report)
{
    const Table *table = bindings->table;
    const Binding t = bindings->of[0][ROLE_T];
    const Binding dt = bindings->of[0][ROLE_DT];
    const Times starts = {t.column, t.scale};
    double step = 0;
    if (!settings_positive(source->settings, "dt", DIM_TIME, source->units, &step, report)) {
        return false;
    }
    if (dt.column && !dt.relative) {
        for (size_t i = 0; step > 0 && i < table->rows; i++) {
            if (fabs(waveform->samples[i].dt - step) > 1e-6 * step) {
                fail_input(report,
                           "the file's own dt disagrees with --dt; leave --dt out, or stretch "
                           "the waveform with --duration");
                return table_fail_at_row(table, i, report);
            }
        }
        return !t.column ||
               times_check(table, starts, (Times){dt.column, dt.scale}, waveform->samples, report);
    }
    if (t.column && step == 0 && table->rows > 1) {
        return times_to_lengths(table, starts, waveform->samples, report);
    }
    unscaled->duration = step == 0;
    for (size_t i = 0; i < table->rows; i++) {
        waveform->samples[i].dt = (dt.column ? value_at(dt, i) : 1) * (step > 0 ? step : 1);
    }
    return !t.column || times_check(table, starts, (Times){0}, waveform->samples, report);
}

/* A duration count of 0 plays nothing. */
static void drop_empty_samples(Waveform *waveform)
{
    const size_t channels = waveform->channels;
    size_t kept = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        if (waveform->samples[i].dt != 0) {
            memmove(&waveform->b1[kept * channels], &waveform->b1[i * channels],
                    channels * sizeof(double complex));
            waveform->samples[kept++] = waveform->samples[i];
        }
    }
    waveform->count = kept;
}

/* Whether the RF's unit cannot matter: its strength is given, or the file holds nothing else. */
static bool is_shape(const Table *table, const Settings *settings)
{
    bool only_rf = true;
    for (size_t c = 0; c < table->count; c++) {
        Role role = ROLE_T;
        size_t channel = 0;
        Label label = table->columns[c].label;
        only_rf = only_rf && role_recognise(&label) && role_find(label.name, &role, &channel) &&
                  role_has_channels(role);
    }
    return only_rf || settings_find(settings, "flip") || settings_find(settings, "peak-b1") ||
           settings_find(settings, "find-peak-b1");
}

bool waveform_from_columns(Table *table, const WaveformSource *source, Waveform *waveform,
                           Unscaled *unscaled, Report *report)
{
    roles_settle(table);
    Bindings bindings = {
        .table = table, .channels = 1, .is_shape = is_shape(table, source->settings)};
    if (!bind(table, source->units, &bindings, unscaled, report)) {
        return false;
    }
    waveform->channels = bindings.channels;
    if (table->rows * bindings.channels > MAX_SAMPLES) {
        return fail_input(report,
                          "%s: %zu samples on %zu RF channels pass the limit of %d in all; use "
                          "longer samples",
                          table->name, table->rows, bindings.channels, MAX_SAMPLES);
    }
    if (!waveform_reserve(waveform, table->rows, report)) {
        return fail_at(report, "%s", table->name);
    }
    while (waveform->count < table->rows) {
        fill_sample(&bindings, waveform->count++, waveform);
    }
    if (!set_lengths(&bindings, source, waveform, unscaled, report)) {
        return false;
    }
    drop_empty_samples(waveform);
    return waveform_check(waveform, report) || fail_at(report, "%s", table->name);
}

bool columns_add_raster(Table *table, double dt, Report *report)
{
    double *values = table_add_column(table, &(Label){"dt", "s"}, report);
    for (size_t i = 0; values && i < table->rows; i++) {
        values[i] = dt;
    }
    return values != NULL;
}

static bool add_column(const Waveform *waveform, Role role, size_t channel, Table *table,
                       Report *report)
{
    Label label = {0};
    text_append_to(label.name, sizeof label.name, "%s", role_info(role)->name);
    if (channel > 0) {
        text_append_to(label.name, sizeof label.name, "_%zu", channel + 1);
    }
    text_append_to(label.unit, sizeof label.unit, "%s", unit_si(role_info(role)->dimension).name);
    double *values = table_add_column(table, &label, report);
    long double elapsed = 0;
    bool used = role <= ROLE_GZ;
    for (size_t i = 0; values && i < waveform->count; i++) {
        const double complex b1 = waveform->b1[i * waveform->channels + channel];
        values[i] = role == ROLE_T       ? (double)elapsed
                    : role == ROLE_B1_RE ? creal(b1)
                    : role == ROLE_B1_IM ? cimag(b1)
                                         : role_get(&waveform->samples[i], role);
        elapsed += waveform->samples[i].dt;
        used = used || values[i] != 0;
    }
    if (values && !used) {
        table_remove_column(table, table->count - 1);
    }
    return values != NULL;
}

bool waveform_to_columns(const Waveform *waveform, Table *table, Report *report)
{
    *table = (Table){.name = "waveform", .rows = waveform->count, .named = true};
    bool ok = add_column(waveform, ROLE_T, 0, table, report) &&
              add_column(waveform, ROLE_DT, 0, table, report);
    for (size_t c = 0; ok && c < waveform->channels; c++) {
        ok = add_column(waveform, ROLE_B1_RE, c, table, report) &&
             add_column(waveform, ROLE_B1_IM, c, table, report);
    }
    for (Role role = ROLE_GX; ok && role < ROLE_GATE; role++) {
        ok = add_column(waveform, role, 0, table, report);
    }
    return ok;
}

bool waveform_version_check(const char *name, double version, Report *report)
{
    return version <= WAVEFORM_VERSION ||
           fail_input(report,
                      "%s: this waveform has format version %s, and this blochcl reads up to %d; "
                      "update blochcl",
                      name, number_format(version, 9).text, WAVEFORM_VERSION);
}
