#include "formats/spin_files.h"

#include "formats/phantom/phantoms.h"
#include "formats/spin_columns.h"
#include "formats/text/decode.h"
#include "formats/text/labels.h"
#include "formats/waveform/gather.h"
#include "model/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COLUMNS_EXAMPLE "--spin-variables \"x [mm],y [mm],t2 [ms]\""

static bool knows(const char *name, bool is_single)
{
    Label label = label_parse(name, strlen(name));
    return spin_column_split(&label) && spin_column_find(label.name, is_single) >= 0;
}

static bool name_matrix(Table *table, size_t count, const Array *matrix, Report *report)
{
    (void)matrix;
    (void)report;
    Column *columns = &table->columns[table->count - count];
    Label label = columns->label;
    spin_column_split(&label);
    const bool fits = count == 3 && spin_column_find(label.name, false) == COLUMN_POSITION;
    for (size_t k = 0; fits && k < count; k++) {
        columns[k].label = label;
        snprintf(columns[k].label.name, sizeof label.name, "%s%c", *label.name == '-' ? "-" : "",
                 "xyz"[k]);
    }
    return fits;
}

static const Vocabulary vocabulary = {"--spin-variables \"x=px[mm],t2=T2[ms]\"", COLUMNS_EXAMPLE,
                                      knows, name_matrix, NULL};

/* The phantoms of JEMRIS and KomaMRI, known by these two names, are in SI with Δw in rad/s. */
static void give_phantom_units(Table *table)
{
    size_t marks = 0;
    for (size_t c = 0; c < table->count; c++) {
        const char *name = table->columns[c].label.name;
        marks += strcmp(name, "ρ") == 0 || strcmp(name, "Δw") == 0;
    }
    for (size_t c = 0; marks == 2 && c < table->count; c++) {
        Label *label = &table->columns[c].label;
        const int column = spin_column_find(label->name, true);
        if (column >= 0 && !*label->unit) {
            snprintf(label->unit, sizeof label->unit, "%s",
                     column == PARAM_DF ? "rad/s" : unit_si(spin_column_dimension(column)).name);
        }
    }
}

static bool read_arrays(const char *path, const char *names, double duration, Table *table,
                        Report *report)
{
    ArrayList list;
    if (!array_list(path, &list, report)) {
        return false;
    }
    *table = (Table){.name = path, .named = true};
    const bool bare = names && text_ends_with(path, ".npy") && !strchr(names, '=');
    bool ok = false;
    if (!names && koma_recognised(&list)) {
        ok = koma_read(&list, duration, table, report);
    } else if (!names && jemris_recognised(&list)) {
        ok = jemris_read(table, report);
    } else {
        ok = gather_columns(path, bare ? NULL : names, bare ? names : NULL, &vocabulary, table,
                            report);
        give_phantom_units(table);
    }
    if (ok && names && koma_recognised(&list)) {
        report_warn(report, "%s: with --spin-variables, no motion of this phantom is played", path);
    }
    array_list_free(&list);
    return ok;
}

/* A row of sums that no label gives away. */
static void warn_of_total(const Table *table, Report *report)
{
    size_t sums = 0;
    for (size_t c = 0; table->rows > 2 && c < table->count; c++) {
        const double *values = table->columns[c].values, last = values[table->rows - 1];
        double sum = 0;
        for (size_t i = 0; i + 1 < table->rows; i++) {
            sum += values[i];
        }
        if (!(fabs(sum - last) <= 1e-6 * fabs(last))) {
            return;
        }
        sums += last != 0;
    }
    if (sums > 1) {
        report_warn(report, "%s:%zu: this row is the sum of the others; remove it if it is a total",
                    table->name, table->lines[table->rows - 1]);
    }
}

/* Columns that have no names take the option's, in order. */
static bool read_text(const char *path, const Setting *option, Table *table, Report *report)
{
    const char *names = option ? option->value : "";
    const TableUse use = {.recognise = spin_column_recognise,
                          .named_columns = strchr(names, '=') ? 0 : choices_count(names),
                          .picks_by_name = option != NULL};
    Bytes text;
    const bool ok = text_read(path, MAX_TABLE_BYTES, &text, report) &&
                    table_interpret(path, text.data, &use, table, report);
    free(text.data);
    if (!ok) {
        return false;
    }
    warn_of_total(table, report);
    if (!option) {
        return table_require_labels(table, COLUMNS_EXAMPLE, report);
    }
    return (table->named ? table_select(table, names, report)
                         : table_relabel(table, names, report)) ||
           fail_at(report, "%s", option->place);
}

static bool fail_unknown(const Label *label, Report *report)
{
    Nearest nearest = {.wanted = label->name};
    for (int other = 0; other < NAMED_PARAMS; other++) {
        nearest_offer(&nearest, param_info((Param)other)->name);
    }
    char hint[160] = "";
    if (3 * nearest.distance <= strlen(label->name)) {
        text_append_to(hint, sizeof hint, "did you mean \"%s\"? Or", nearest.best);
    } else {
        text_append_to(hint, sizeof hint,
                       "use x, y, z, vx to jz, df, b1_scale, t1, t2, m0, mx, my, mz or mask, or");
    }
    return fail_input(report, "unknown column \"%s\"; %s pick columns, as in %s", label->name, hint,
                      vocabulary.variables_example);
}

/* A rate is in 1/s, 1/ms or Hz. */
static bool find_rate_unit(const Label *label, Unit *unit, Report *report)
{
    const char *name = label->unit + (*label->unit == '1');
    const bool is_per_ms = units_match(name, "/ms") || strcmp(name, "ms-1") == 0;
    *unit = (Unit){"1/s", is_per_ms ? 1e3 : 1};
    return is_per_ms || units_match(name, "/s") || units_match(name, "Hz") ||
           fail_input(report, "give a rate in 1/s or 1/ms");
}

static bool identify(const Column *column, UnitContext units, int *index, Unit *unit,
                     Report *report)
{
    Label label = column->label;
    if (!spin_column_recognise(&label)) {
        return fail_unknown(&label, report);
    }
    *index = spin_column_find(label.name, false);
    const Dimension dimension = spin_column_dimension(*index);
    const bool plain =
        dimension == DIM_NONE && (names_match(label.unit, "") || names_match(label.unit, "1") ||
                                  unit_is_arbitrary(label.unit));
    if (column->imaginary && *index != PARAM_B1_SCALE) {
        return fail_input(report, "\"%s\" is complex, and only b1_scale can be; give real values",
                          label.name);
    }
    return *index == COLUMN_T2_STAR ||
           (*index >= COLUMN_R1
                ? find_rate_unit(&label, unit, report)
                : unit_find(plain ? "" : label.unit, dimension, units, unit, report)) ||
           fail_input(report, "column \"%s\": %s, in the header or as in %s", label.name,
                      report->message, vocabulary.variables_example);
}

/* As the sensitivity of every channel. */
static bool apply_complex_scale(const Table *table, Column *column, double scale, size_t channels,
                                Spins *spins, Report *report)
{
    for (size_t i = 0; i < table->rows; i++) {
        column->imaginary[i] *= scale;
    }
    bool ok = true;
    for (size_t part = 0; ok && part < 2 * channels; part++) {
        ok = spins_map(spins, PARAM_SENSITIVITY + part,
                       part % 2 ? column->imaginary : column->values, 1U << (spins->grid.rank - 1),
                       report);
    }
    return ok || fail_at(report, "%s", table->name);
}

/* A T2* that equals T2 asks for nothing more. */
static void warn_of_t2_star(const Table *table, const Column *column, Report *report)
{
    const double *t2 = phantom_column(table, "t2");
    for (size_t i = 0; i < table->rows; i++) {
        if (isfinite(column->values[i]) && !(t2 && column->values[i] >= t2[i])) {
            report_warn(report,
                        "%s: %s is not used, as each spin has one frequency; --spread "
                        "df=WIDTH:lorentzian gives all spins a T2' of 1/(pi WIDTH)",
                        table->name, column->label.name);
            return;
        }
    }
}

static bool apply_column(const Table *table, Column *column, const SpinContext *context,
                         Spins *spins, unsigned *found, Report *report)
{
    int index = 0;
    Unit unit = {"", 1};
    if (!identify(column, context->units, &index, &unit, report)) {
        return table_fail_at_header(table, report);
    }
    if (index == COLUMN_T2_STAR) {
        return true;
    }
    const Param param = (Param)(index >= COLUMN_R1 ? PARAM_T1 + index - COLUMN_R1 : index);
    if (*found >> param & 1U) {
        fail_input(report, "two columns give %s; keep one of them", param_info(param)->name);
        return table_fail_at_header(table, report);
    }
    const double scale = *column->label.name == '-' ? -unit.scale : unit.scale;
    for (size_t i = 0; i < table->rows; i++) {
        const double value = column->values[i] * scale;
        column->values[i] = index >= COLUMN_R1 ? 1 / value : value;
        /* One by one first, for the sake of the line number. */
        if (!column->imaginary && !spins_set(spins, param, column->values[i], report)) {
            return table_fail_at_row(table, i, report);
        }
    }
    if (column->imaginary) {
        return apply_complex_scale(table, column, scale, context->channels, spins, report);
    }
    *found |= 1U << param;
    return spins_map(spins, param, column->values, 1U << (spins->grid.rank - 1), report);
}

bool spins_read_list(const char *path, const SpinContext *context, Spins *spins, unsigned *found,
                     Report *report)
{
    const Setting *option = settings_find(context->settings, "spin-variables");
    Table table = {0};
    *found = 0;
    bool ok = (array_file_recognised(path) ? read_arrays(path, option ? option->value : NULL,
                                                         context->duration, &table, report)
                                           : read_text(path, option, &table, report)) &&
              (grid_add_axis(&spins->grid, "spin", unit_si(DIM_NONE), NULL, table.rows, report) ||
               fail_at(report, "%s", path));
    for (size_t c = 0; ok && c < table.count; c++) {
        Label label = table.columns[c].label;
        if (spin_column_recognise(&label) &&
            spin_column_find(label.name, false) == COLUMN_T2_STAR) {
            warn_of_t2_star(&table, &table.columns[c], report);
        }
    }
    for (size_t c = 0; ok && c < table.count; c++) {
        ok = apply_column(&table, &table.columns[c], context, spins, found, report);
    }
    table_free(&table);
    return ok;
}
