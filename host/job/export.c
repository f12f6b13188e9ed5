#include "job/export.h"

#include "formats/pulseq/pulseq.h"
#include "formats/waveform/ptx_ini.h"
#include "job/options.h"

#include <blochcl/job.h>
#include <string.h>

static bool is_limit(const Option *option)
{
    return strcmp(option->group, BLOCHCL_GROUP_LIMITS) == 0;
}

bool job_has_limits(const Job *job)
{
    const Option *option = job_options();
    while (option->name && !(is_limit(option) && settings_find(&job->settings, option->name))) {
        option++;
    }
    return option->name != NULL;
}

bool resolve_system(const Job *job, UnitContext units, PulseqSystem *system, Report *report)
{
    bool ok = pulseq_system_read(&job->settings, units, system, report);
    double gradient = INFINITY, slew = INFINITY;
    for (size_t i = 0; ok && i < job->piece_count; i++) {
        double own_gradient = INFINITY, own_slew = INFINITY;
        ok = settings_positive(&job->pieces[i].settings, "max-gradient", DIM_GRADIENT, units,
                               &own_gradient, report) &&
             settings_positive(&job->pieces[i].settings, "max-slew", DIM_SLEW, units, &own_slew,
                               report);
        gradient = fmin(gradient, own_gradient);
        slew = fmin(slew, own_slew);
    }
    system->usual_gradient = isinf(gradient) ? system->usual_gradient : gradient;
    system->usual_slew = isinf(slew) ? system->usual_slew : slew;
    return ok;
}

bool waveform_export(const char *path, const Waveform *waveform, UnitContext units,
                     const PulseqSystem *system, Report *report)
{
    if (system->has_rasters && text_ends_with(path, ".ini")) {
        return waveform_check(waveform, report) &&
               ptx_ini_write_on_rasters(path, waveform, units, seconds_of(system->rasters.rf),
                                        seconds_of(system->rasters.gradient), report);
    }
    return text_ends_with(path, ".seq") ? pulseq_write_for(system, path, waveform, units, report)
                                        : waveform_write(path, waveform, units, report);
}

void warn_of_unused_timing(const Job *job, Report *report)
{
    const Settings *settings = &job->settings;
    bool writes_ini = false;
    for (const Setting *item = settings->items; item < settings->items + settings->count; item++) {
        if (strcmp(item->name, "output") == 0 && text_ends_with(item->value, ".seq")) {
            return;
        }
        writes_ini = writes_ini ||
                     (strcmp(item->name, "output") == 0 && text_ends_with(item->value, ".ini"));
    }
    for (const Option *option = job_options(); option->name; option++) {
        if (is_limit(option) && strcmp(option->placeholder, "TIME") == 0 &&
            !(writes_ini && (option_is(option->name, "rf-raster") ||
                             option_is(option->name, "gradient-raster")))) {
            warn_ineffective(settings, option->name, "unless a .seq file is written", report);
        }
    }
}
