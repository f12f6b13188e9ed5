/* The nucleus, and the waveform as played. */
#include "job/resolve.h"

#include "effects/effects.h"
#include "job/design_maps.h"
#include "job/options.h"
#include "job/warnings.h"
#include "model/text.h"
#include "steps/steps.h"

#include <blochcl/job.h>
#include <string.h>
#include <strings.h>

/* γ/2π in Hz/T, as used in MRI: for the nucleus in a molecule or gas, not the bare one. */
static const struct {
    const char *name, *other_name;
    double gamma;
} nuclei[] = {
    {"1H", "H1", GAMMA_PROTON}, {"2H", "H2", 6.536e6},         {"3He", "He3", -32.434e6},
    {"7Li", "Li7", 16.546e6},   {"13C", "C13", 10.7084e6},     {"15N", "N15", -4.316e6},
    {"17O", "O17", -5.772e6},   {"19F", "F19", 40.061e6},      {"23Na", "Na23", 11.262e6},
    {"31P", "P31", 17.235e6},   {"129Xe", "Xe129", -11.777e6},
};

static bool read_nucleus(const Setting *setting, double *gamma, Report *report)
{
    char known[128] = "";
    for (size_t i = 0; i < COUNT_OF(nuclei); i++) {
        if (strcasecmp(setting->value, nuclei[i].name) == 0 ||
            strcasecmp(setting->value, nuclei[i].other_name) == 0) {
            *gamma = nuclei[i].gamma;
            return true;
        }
        text_append_to(known, sizeof known, "%s, ", nuclei[i].name);
    }
    return fail_input(report, "%s: \"%.60s\" is unknown; use one of %sor give --gamma",
                      setting->place, setting->value, known);
}

static bool check_rivals(const Settings *settings, Report *report)
{
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *b = &settings->items[i];
        for (const Setting *a = settings->items; a < b; a++) {
            if (settings_contradict(a, b)) {
                return fail_input(report, "%s: contradicts %s; give only one of them", b->place,
                                  a->place);
            }
        }
    }
    return true;
}

bool resolve_units(const Settings *settings, UnitContext *units, Report *report)
{
    *units = (UnitContext){.gamma = GAMMA_PROTON};
    const Setting *nucleus = settings_find(settings, "nucleus");
    if (!check_rivals(settings, report) ||
        (nucleus && !read_nucleus(nucleus, &units->gamma, report)) ||
        !settings_quantity(settings, "gamma", DIM_GAMMA, *units, &units->gamma, report)) {
        return false;
    }
    if (units->gamma == 0) {
        return fail_input(report, "%s: cannot be 0; give a ratio such as 42.5759MHz/T",
                          settings_find(settings, "gamma")->place);
    }
    return settings_positive(settings, "b0", DIM_FIELD, *units, &units->b0, report);
}

bool resolve_source(const Job *job, UnitContext units, Source *source, Report *report)
{
    Waveform *waveform = &source->waveform;
    if (job->read) {
        source->unscaled = job->read->unscaled;
        return waveform_copy(waveform, &job->read->waveform, report);
    }
    const Setting *input = settings_find(&job->settings, "input");
    const int sources = (input != NULL) + (job->piece_count > 0) + (job->waveform.count > 0);
    if (sources != 1) {
        return fail_input(report, "%s: has %s waveform; give it either an input or a design",
                          job->source ? job->source : "the job", sources ? "more than one" : "no");
    }
    if (input) {
        const WaveformSource file = {input->value, &job->settings, units};
        return waveform_read(&file, waveform, &source->unscaled, report) ||
               (job->source && fail_at(report, "%s", input->place));
    }
    for (const Option *option = job_options(); option->name; option++) {
        if (strcmp(option->group, BLOCHCL_GROUP_FILE) == 0) {
            warn_ineffective(&job->settings, option->name, "without an input file", report);
        }
    }
    const MapReader maps = job_map_reader(job);
    return job->piece_count
               ? design_sequence(job->pieces, job->piece_count, units, &maps, waveform, report)
               : waveform_copy(waveform, &job->waveform, report);
}

static bool needs_true_scales(const Settings *settings)
{
    bool needs = settings_find(settings, "flip") != NULL;
    for (const Option *option = job_options(); option->name; option++) {
        needs = needs || (strcmp(option->group, BLOCHCL_GROUP_SCANNER) == 0 &&
                          settings_find(settings, option->name));
    }
    return needs;
}

/* Effects take plain samples, so a waveform that gets any is listed first. */
static bool play(const Job *job, UnitContext units, Unscaled unscaled, bool as_list,
                 Waveform *waveform, Report *report)
{
    const Settings *settings = &job->settings;
    const char *name = settings_text(settings, "input", "the waveform");
    const double b0 = waveform->b0;
    as_list = as_list || needs_true_scales(settings) || settings_find(settings, "duration") ||
              settings_find(settings, "peak-b1") || settings_find(settings, "find-peak-b1");
    const bool ok =
        (!as_list || steps_list(waveform, units.gamma, report) || fail_at(report, "%s", name)) &&
        effects_scale(waveform, name, unscaled, settings, units, report) &&
        effects_scanner(waveform, settings, units, report) &&
        (waveform_check(waveform, report) || fail_at(report, "%s", name));
    waveform->b0 = b0;
    if (ok) {
        warn_of_waveform(job, units, waveform, report);
    }
    return ok;
}

bool resolve_waveform(const Job *job, UnitContext units, bool any_peak, Waveform *waveform,
                      Report *report)
{
    Source source = {0};
    const bool is_read = resolve_source(job, units, &source, report);
    *waveform = source.waveform;
    source.unscaled.amplitude = source.unscaled.amplitude && !any_peak;
    return is_read && play(job, units, source.unscaled, false, waveform, report);
}

bool resolve_shape(const Job *job, UnitContext units, Waveform *waveform, Unscaled *left,
                   Report *report)
{
    Source source = {0};
    const bool is_read = resolve_source(job, units, &source, report);
    *waveform = source.waveform;
    if (!is_read || needs_true_scales(&job->settings)) {
        *left = (Unscaled){0};
        return is_read && play(job, units, source.unscaled, true, waveform, report);
    }
    *left = effects_left_unscaled(source.unscaled, &job->settings);
    effects_normalise(waveform, *left);
    return play(job, units, (Unscaled){0}, true, waveform, report);
}
