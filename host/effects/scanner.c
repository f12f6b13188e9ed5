#include "effects/scanner.h"

#include "model/number.h"

static bool read_period(const Settings *settings, UnitContext units, Periodicity *period,
                        Report *report)
{
    double plays = 1;
    /* A count that is no number is for its own reader to refuse. */
    number_parse(settings_text(settings, "repeat", "1"), &plays);
    const bool ok =
        settings_switch(settings, "steady-state", &period->is_steady, report) &&
        settings_quantity(settings, "phase-cycle", DIM_ANGLE, units, &period->phase_step, report) &&
        settings_quantity(settings, "rf-spoiling", DIM_ANGLE, units, &period->spoil_step, report);
    period->repeats = period->is_steady || plays > 1;
    return ok;
}

bool effects_scanner(Waveform *waveform, const Settings *settings, UnitContext units,
                     Report *report)
{
    Periodicity period = {0};
    if (!read_period(settings, units, &period, report) ||
        !effect_delays(waveform, settings, units, &period, report) ||
        !effect_girf(waveform, settings, units, &period, report) ||
        !effect_eddy(waveform, settings, units, &period, report)) {
        return false;
    }
    if (period.carries_over && !period.is_steady) {
        report_warn(report,
                    "the scanner's effects have settled from the first repetition on, as if "
                    "others came before it; to see them build up, write the repetitions "
                    "out in the waveform");
    }
    return waveform_check(waveform, report);
}
