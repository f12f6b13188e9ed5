#include "job/job.h"

#include "job/options.h"
#include "job/sweep.h"
#include "model/memory.h"

#include <string.h>
#include <strings.h>

/* Far above real use; it bounds the checks that compare every pair. */
enum { MAX_SETTINGS = 1000 };

void job_free(Job *job)
{
    settings_free(&job->settings);
    for (size_t i = 0; i < job->piece_count; i++) {
        free(job->pieces[i].design);
        free(job->pieces[i].place);
        settings_free(&job->pieces[i].settings);
        array_free(&job->pieces[i].pattern);
    }
    free(job->pieces);
    waveform_free(&job->waveform);
    for (int param = 0; param < PARAM_COUNT; param++) {
        free(job->arrays[param].values);
    }
    for (int param = 0; param < NAMED_PARAMS; param++) {
        free(job->sweeps[param].values);
    }
    array_free(&job->target);
    array_free(&job->weights);
    free(job->source);
    *job = (Job){0};
}

static bool set_option(Settings *settings, const Option *table, const char *name, const char *value,
                       const char *place, Report *report)
{
    const Option *option = option_find(table, name, report);
    if (!option) {
        return false;
    }
    if (!value) {
        settings_remove(settings, option->name);
        return true;
    }
    if (settings->count >= MAX_SETTINGS) {
        return fail_input(report, "%s: a job holds at most %d values of options; split it",
                          place ? place : name, MAX_SETTINGS);
    }
    if (!settings_add(settings, option->name, value, place, report)) {
        return false;
    }
    Setting *added = &settings->items[settings->count - 1];
    for (Setting *old = settings->items; !option->repeats && old < added; old++) {
        if (strcmp(old->name, option->name) == 0) {
            free(old->name);
            free(old->value);
            free(old->place);
            *old = *added;
            settings->count--;
            break;
        }
    }
    return true;
}

bool job_set(Job *job, const char *name, const char *value, const char *place, Report *report)
{
    if (!set_option(&job->settings, job_options(), name, value, place, report)) {
        return false;
    }
    const int param = param_find(name);
    if (param >= 0) {
        free(job->sweeps[param].values);
        job->sweeps[param] = (GivenArray){0};
    }
    return true;
}

bool job_set_sweep(Job *job, Param param, const double *values, size_t count, Report *report)
{
    const ParamInfo *info = param_info(param);
    double *copy = duplicate(values, count, sizeof *values, report);
    char *text = copy ? sweep_format(values, count, info->dimension, report) : NULL;
    const bool ok = text && job_set(job, info->name, text, info->name, report);
    free(text);
    if (!ok) {
        free(copy);
        return false;
    }
    job->sweeps[param] = (GivenArray){.values = copy, .count = count};
    return true;
}

bool job_add_piece(Job *job, const char *design, const char *place, Report *report)
{
    const DesignInfo *info = design_find(design, report);
    if (!info ||
        !reserve(&job->pieces, &job->piece_capacity, job->piece_count + 1, sizeof(Piece), report)) {
        return false;
    }
    const Piece piece = {.design = duplicate_text(info->name, report),
                         .place = duplicate_text(place, report)};
    if (!piece.design || !piece.place) {
        free(piece.design);
        free(piece.place);
        return false;
    }
    job->pieces[job->piece_count++] = piece;
    return true;
}

bool job_set_piece(Job *job, const char *name, const char *value, const char *place, Report *report)
{
    if (!job->piece_count) {
        return fail_input(report, "%.60s: the job has no design yet; add one first", name);
    }
    Piece *piece = &job->pieces[job->piece_count - 1];
    const DesignInfo *info = design_find(piece->design, report);
    char *flag = text_format(report, "%s --%s", piece->place, name);
    const bool ok =
        info && flag &&
        set_option(&piece->settings, info->options, name, value, place ? place : flag, report);
    free(flag);
    return ok;
}

bool job_set_array(Job *job, Param param, const double *values, size_t count, size_t stride,
                   bool is_list, Report *report)
{
    double *copy = allocate(count, sizeof(double), report);
    if (!copy) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        copy[i] = values[i * stride];
    }
    free(job->arrays[param].values);
    job->arrays[param] = (GivenArray){copy, count, is_list};
    return true;
}

static bool has_waveform(const Job *job)
{
    return job->piece_count || job->waveform.count || settings_find(&job->settings, "input");
}

static bool overrides(const Setting *own, const Setting *inherited, Report *report)
{
    if (strcmp(own->name, inherited->name) != 0) {
        return settings_contradict(own, inherited);
    }
    if (param_find(own->name) >= 0) {
        return false; /* the old sweep stays, to hold the place that the new one takes */
    }
    const Option *option = option_find(job_options(), own->name, report);
    if (!option->repeats || !strchr(option->placeholder, '=')) {
        return true;
    }
    const size_t length = strcspn(own->value, "[= ");
    return length == strcspn(inherited->value, "[= ") &&
           strncasecmp(own->value, inherited->value, length) == 0;
}

static bool is_overridden(const Job *job, const Setting *inherited, Report *report)
{
    for (size_t i = 0; i < job->settings.count; i++) {
        if (overrides(&job->settings.items[i], inherited, report)) {
            return true;
        }
    }
    return strcmp(inherited->name, "input") == 0 && has_waveform(job);
}

static bool inherit_pieces(Job *job, const Job *base, Report *report)
{
    bool ok = true;
    for (size_t p = 0; ok && p < base->piece_count; p++) {
        const Piece *piece = &base->pieces[p];
        ok = job_add_piece(job, piece->design, piece->place, report);
        for (size_t i = 0; ok && i < piece->settings.count; i++) {
            const Setting *setting = &piece->settings.items[i];
            ok = job_set_piece(job, setting->name, setting->value, setting->place, report);
        }
    }
    return ok;
}

static bool copy_setting(Settings *settings, const Setting *setting, Report *report)
{
    return set_option(settings, job_options(), setting->name, setting->value, setting->place,
                      report);
}

bool job_inherit(Job *job, const Job *base, Report *report)
{
    Settings merged = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < base->settings.count; i++) {
        const Setting *setting = &base->settings.items[i];
        ok = is_overridden(job, setting, report) || copy_setting(&merged, setting, report);
    }
    for (size_t i = 0; ok && i < job->settings.count; i++) {
        ok = copy_setting(&merged, &job->settings.items[i], report);
    }
    if (!ok || (!has_waveform(job) && !inherit_pieces(job, base, report))) {
        settings_free(&merged);
        return false;
    }
    settings_free(&job->settings);
    job->settings = merged;
    return true;
}
