#include "formats/pulseq/system.h"

#include "model/number.h"

/* Far above any scanner's, so more is a slip of the unit. */
static const double LONGEST_RASTER = 1e-3, LONGEST_DEAD_TIME = 0.1;

Ticks common_divisor(Ticks a, Ticks b)
{
    while (b != 0) {
        const Ticks rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static bool read_time(const Settings *settings, const char *name, bool is_raster, Ticks *time,
                      bool *is_given, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    double seconds = seconds_of(*time);
    if (!settings_quantity(settings, name, DIM_TIME, (UnitContext){0}, &seconds, report)) {
        return false;
    }
    if (setting && (seconds < (is_raster ? 1e-9 : 0) ||
                    seconds > (is_raster ? LONGEST_RASTER : LONGEST_DEAD_TIME))) {
        return fail_input(report, "%s: %.60s is out of range; give a time from %s", setting->place,
                          setting->value, is_raster ? "1ns to 1ms" : "0 to 100ms");
    }
    *time = 2 * llround(seconds * TICKS_PER_S / 2);
    *is_given = *is_given || setting;
    return true;
}

static bool find_grid(PulseqSystem *system, Report *report)
{
    const Ticks others[] = {system->rasters.gradient, system->rasters.rf};
    system->grid = system->rasters.block;
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        system->grid *= others[i] / later_of(1, common_divisor(system->grid, others[i]));
        if (seconds_of(system->grid) > LONGEST_RASTER) {
            return fail_input(report,
                              "--rf-raster, --gradient-raster and --block-raster have no common "
                              "multiple up to 1 ms; give all three as your scanner has them");
        }
    }
    return true;
}

bool pulseq_system_read(const Settings *settings, UnitContext units, PulseqSystem *system,
                        Report *report)
{
    *system =
        (PulseqSystem){.rasters = {USUAL_RF_RASTER, USUAL_GRADIENT_RASTER, 0, USUAL_ADC_RASTER},
                       .usual_gradient = 40e-3,
                       .usual_slew = 150};
    Rasters *rasters = &system->rasters;
    bool *given = &system->has_timing;
    if (!read_time(settings, "gradient-raster", true, &rasters->gradient, given, report)) {
        return false;
    }
    rasters->block = rasters->gradient;
    system->has_rasters = *given || settings_find(settings, "rf-raster");
    return read_time(settings, "rf-raster", true, &rasters->rf, given, report) &&
           read_time(settings, "block-raster", true, &rasters->block, given, report) &&
           read_time(settings, "adc-raster", true, &rasters->adc, given, report) &&
           read_time(settings, "rf-dead-time", false, &system->rf_dead_time, given, report) &&
           read_time(settings, "rf-ringdown", false, &system->rf_ringdown, given, report) &&
           read_time(settings, "adc-dead-time", false, &system->adc_dead_time, given, report) &&
           settings_positive(settings, "max-b1", DIM_FIELD, units, &system->max_b1, report) &&
           settings_positive(settings, "max-gradient", DIM_GRADIENT, units, &system->max_gradient,
                             report) &&
           settings_positive(settings, "max-slew", DIM_SLEW, units, &system->max_slew, report) &&
           find_grid(system, report);
}
