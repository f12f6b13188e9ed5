#include "formats/pulseq/export_checks.h"

#include "model/number.h"

bool export_check_limits(const Timeline *timeline, const Waveform *waveform, double gamma,
                         const PulseqSystem *system, Report *report)
{
    double b1 = 0, gradient = 0, slew = 0;
    for (size_t i = 0; i < waveform->count * waveform->channels; i++) {
        b1 = fmax(b1, cabs(waveform->b1[i]));
    }
    for (const EventTrack *track = timeline->gradients; track < timeline->gradients + 3; track++) {
        gradient = fmax(gradient, track_peak(track) / fabs(gamma));
        for (size_t i = 1; i < track->count; i++) {
            const Corner *to = &track->corners[i];
            slew = fmax(slew, cabs(to->value - to[-1].value) / seconds_of(to->time - to[-1].time) /
                                  fabs(gamma));
        }
    }
    if (system->has_timing && system->max_slew == 0 && slew > 1.001 * system->usual_slew) {
        report_warn(report,
                    "the written gradients slew at up to %s T/m/s; give --max-slew to hold them to "
                    "your scanner's limit",
                    number_format(slew, 4).text);
    }
    const struct {
        const char *what, *option;
        double peak, limit;
        Unit unit;
    } checks[] = {{"B1", "max-b1", b1, system->max_b1, {"uT", 1e-6}},
                  {"the gradient", "max-gradient", gradient, system->max_gradient, {"mT/m", 1e-3}},
                  {"the slew rate", "max-slew", slew, system->max_slew, {"T/m/s", 1}}};
    for (size_t i = 0; i < COUNT_OF(checks); i++) {
        const Unit unit = checks[i].unit;
        if (checks[i].limit > 0 && checks[i].peak > (1 + 1e-6) * checks[i].limit) {
            return fail_input(
                report,
                "%s reaches %s%s, above --%s %s%s; design the pulse within the limit, or raise it",
                checks[i].what, number_format(checks[i].peak / unit.scale, 7).text, unit.name,
                checks[i].option, number_format(checks[i].limit / unit.scale, 7).text, unit.name);
        }
    }
    return true;
}

static void warn_if(bool applies, const char *path, const char *message, Report *report)
{
    if (applies) {
        report_warn(report, "%s: %s", path, message);
    }
}

void export_warn_of_losses(const char *path, const Waveform *waveform, const Timeline *timeline,
                           Report *report)
{
    bool transverse = false, spoils = false;
    for (size_t i = 0; i < waveform->count; i++) {
        transverse = transverse || waveform->samples[i].transverse != 0;
        spoils = spoils || waveform->samples[i].spoil;
    }
    warn_if(transverse, path,
            "Pulseq holds no transverse field, so it is added to the first channel's RF", report);
    warn_if(spoils, path, "Pulseq holds no ideal spoiling, so it is left out", report);
    if (fabs(timeline->frame) > 1e-6) {
        report_warn(
            report,
            "%s: b1_freq and df become RF and ADC phase, which turns the final Mxy by %s deg", path,
            number_format(timeline->frame * 180 / PI, 4).text);
    }
}

void export_warn_of_exact_timing(const char *path, const Timeline *timeline, Rasters rasters,
                                 Report *report)
{
    bool open_ended = false;
    for (const EventTrack *track = timeline->gradients; track < timeline->gradients + 3; track++) {
        open_ended = open_ended || track->corners[0].value != 0 ||
                     track->corners[track->count - 1].value != 0;
    }
    warn_if(timeline->softened, path,
            "Pulseq holds no gradient steps, so they become ramps of equal area", report);
    warn_if(open_ended, path,
            "a gradient does not start and end at 0; for a scanner, give --gradient-raster, which "
            "adds ramps",
            report);
    warn_if(timeline->cuts.corners[timeline->cuts.count - 1].time > timeline->duration, path,
            "the sequence grows by up to half a dwell time, to hold its last ADC sample", report);
    warn_if(rasters.rf != USUAL_RF_RASTER || rasters.adc != USUAL_ADC_RASTER ||
                rasters.gradient != USUAL_GRADIENT_RASTER || rasters.block != USUAL_GRADIENT_RASTER,
            path,
            "the timing needs unusual raster times; for a scanner, give its own, as in "
            "--gradient-raster 10us",
            report);
}

static NumberText in_us(Ticks time)
{
    return number_format((double)time / TICKS_PER_US, 6);
}

void export_warn_of_changes(const char *path, const RegridChanges *changes,
                            const PulseqSystem *system, Report *report)
{
    if (changes->before > 0 || changes->after > 0) {
        report_warn(
            report, "%s: %s us are added before the waveform and %s us after it, for %s", path,
            in_us(changes->before).text, in_us(changes->after).text,
            changes->adds_ramps
                ? "dead times, and for gradient lobes of no net area that ramp from and to 0"
                : "dead times and rasters");
    }
    /* Less than this changes no profile within 10 cm of the centre by 1e-4. */
    if (changes->k_error > 1.5e-4) {
        report_warn(report,
                    "%s: on the gradient raster of %s us, k-space during RF and readouts moves by "
                    "up to %s cycles/m, which is %s deg at 1 cm",
                    path, in_us(system->rasters.gradient).text,
                    number_format(changes->k_error, 2).text,
                    number_format(changes->k_error * 3.6, 2).text);
    }
    if (changes->flip_error > 1e-9) {
        report_warn(report,
                    "%s: the RF is averaged over rasters of %s us, so the flip lags or leads by up "
                    "to %s deg",
                    path, in_us(system->rasters.rf).text,
                    number_format(changes->flip_error * 360, 2).text);
    }
    if (changes->adc_shift > 0) {
        report_warn(report, "%s: on the RF and ADC rasters, ADC samples move by up to %s us", path,
                    in_us(changes->adc_shift).text);
    }
    if (changes->dead_time_missing > 0) {
        report_warn(report,
                    "%s: two readouts are so close that a dead time is %s us short; put a delay "
                    "between them",
                    path, in_us(changes->dead_time_missing).text);
    }
}
