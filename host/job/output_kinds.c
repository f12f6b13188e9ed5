#include "job/output_kinds.h"

#include "analysis/analysis.h"
#include "analysis/cases.h"
#include "analysis/flip_map.h"
#include "formats/array/store.h"
#include "formats/result/csv.h"
#include "formats/result_files.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "plot/plot.h"

#include <string.h>

static bool check_values(const char *path, const Result *result, const Settings *style,
                         Report *report)
{
    return plot_is_figure(path) ? plot_result_check(path, result, style, report)
                                : result_file_check(path, result, report);
}

static bool save_values(const char *path, const Result *result, const Settings *style,
                        Report *report)
{
    if (plot_is_figure(path)) {
        return plot_result(path, result, style, report);
    }
    Result typed = *result; /* borrows all but the details */
    typed.details = (Facts){0};
    facts_merge(&typed.details, "", &result->details);
    const bool ok = result_set_dtype(&typed, style, report) &&
                    facts_complete(&typed.details, report) && result_save(path, &typed, report);
    facts_free(&typed.details);
    return ok;
}

static bool check_signal(const char *path, const Result *result, const Settings *style,
                         Report *report)
{
    (void)result;
    return plot_is_figure(path) ? plot_signal_check(path, style, report)
                                : signal_file_check(path, report);
}

static bool save_signal(const char *path, const Result *result, const Settings *style,
                        Report *report)
{
    return plot_is_figure(path) ? plot_signal(path, result, style, report)
                                : signal_save(path, result, report);
}

static bool check_kspace(const char *path, const Result *result, const Settings *style,
                         Report *report)
{
    (void)style;
    return plot_is_figure(path) ? plot_kspace_check(path, &result->waveform, report)
                                : signal_file_check(path, report);
}

static bool save_kspace(const char *path, const Result *result, const Settings *style,
                        Report *report)
{
    return plot_is_figure(path) ? plot_kspace(path, &result->waveform, result->gamma, style, report)
                                : kspace_save(path, result, report);
}

/* Checks or saves the figure whose one panel is the flip. */
static bool on_flip_figure(OutputAction *action, const char *path, const Result *result,
                           const Settings *style, Report *report)
{
    Settings own = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < style->count; i++) {
        const Setting *setting = &style->items[i];
        ok = settings_add(&own, setting->name, setting->value, setting->place, report);
    }
    ok = ok && settings_add(&own, "show", "flip", path, report) &&
         action(path, result, &own, report);
    settings_free(&own);
    return ok;
}

static bool check_flip_map(const char *path, const Result *result, const Settings *style,
                           Report *report)
{
    return plot_is_figure(path) ? on_flip_figure(plot_result_check, path, result, style, report)
                                : (flip_map_check(result, report) || fail_at(report, "%s", path)) &&
                                      flip_map_file_check(path, result, report);
}

static bool save_flip_map(const char *path, const Result *result, const Settings *style,
                          Report *report)
{
    if (plot_is_figure(path)) {
        return on_flip_figure(plot_result, path, result, style, report);
    }
    const size_t voxels = grid_voxels(&result->grid);
    Store flips = {0};
    double *block = allocate(smaller_of(voxels, RESULT_BLOCK), sizeof *block, report);
    bool ok = block && store_make(&flips, voxels, path, report);
    for (size_t first = 0; ok && first < voxels; first += RESULT_BLOCK) {
        const size_t count = smaller_of(voxels - first, RESULT_BLOCK);
        ok = flip_map_read(result, first, count, block, report) &&
             store_write(&flips, first, count, block, report);
    }
    ok = ok && flip_map_save(path, result, &flips, report);
    store_free(&flips);
    free(block);
    return ok;
}

static bool check_metrics(const char *path, const Result *result, const Settings *style,
                          Report *report)
{
    (void)style;
    if (!measure_check_cases(result, report)) {
        return fail_at(report, "%s", path);
    }
    if (!plot_is_figure(path)) {
        return text_ends_with(path, ".csv") ||
               fail_input(report, "%s: metrics are saved as .csv, or drawn as .png, .svg or .pdf",
                          path);
    }
    return plot_metrics_check(path, &result->grid, report);
}

/* A result that was loaded, or not measured, has no table yet. */
static bool save_metrics(const char *path, const Result *result, const Settings *style,
                         Report *report)
{
    MetricTable own = {0};
    const MetricTable *table = result->cases.rows ? &result->cases : &own;
    const bool ok = (table->rows || measure_table(result, NULL, &own, report)) &&
                    (plot_is_figure(path) ? plot_metrics(path, &result->grid, table, style, report)
                                          : csv_save_metrics(path, table, report));
    metric_table_free(&own);
    return ok;
}

static const OutputKind kinds[] = {{"output", check_values, save_values, false},
                                   {"signal", check_signal, save_signal, true},
                                   {"kspace", check_kspace, save_kspace, true},
                                   {"flip-map", check_flip_map, save_flip_map, false},
                                   {"metrics", check_metrics, save_metrics, false}};

const OutputKind *output_kind_named(const char *option)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcmp(kinds[i].option, option) == 0) {
            return &kinds[i];
        }
    }
    return NULL;
}

bool writes_signal(const Settings *settings)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (kinds[i].needs_signal && settings_find(settings, kinds[i].option)) {
            return true;
        }
    }
    return false;
}
