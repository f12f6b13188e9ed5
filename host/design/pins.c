/* Power independent of the number of slices: hard pulses between gradient blips. They sample
 * k-space in steps of 1/separation, so the slice repeats without end. The Shinnar-Le Roux transform
 * is exact for such a train. */
#include "design/lobe.h"
#include "design/pulse.h"
#include "design/slr_profile.h"
#include "design/slr_transform.h"
#include "model/memory.h"

enum { MAX_SUBPULSES = 2001 };

typedef struct {
    int axis;
    double separation, position; /* m */
    size_t count;                /* of hard pulses */
    double complex *angles;
    double isodelay; /* as a share of the train */
} PinsTrain;

/* The samples of each hard pulse: as few as peak B1 allows, or as many as "duration" does.
 * What is left of that goes before the train. */
static bool choose_length(PieceBuilder *builder, const PinsTrain *train, size_t blip,
                          size_t *length, Report *report)
{
    const double gamma = fabs(builder->units.gamma);
    const bool is_timed = builder_has(builder, "duration");
    const double limit =
        isinf(builder->limits.b1) && !is_timed ? USUAL_B1 / gamma : builder->limits.b1;
    double largest = 0;
    for (size_t n = 0; n < train->count; n++) {
        largest = fmax(largest, cabs(train->angles[n]));
    }
    *length = larger_of(builder_samples_in(builder, largest / (TWO_PI * gamma * limit)), 1);
    const size_t blips = (train->count - 1) * blip, shortest = blips + train->count * *length;
    size_t total = 0;
    if (!builder_samples(builder, "duration", (double)shortest * builder->dt, &total, report)) {
        return false;
    }
    if (total < shortest) {
        return fail_input(report, "%s: too short for the limits; a duration of %sms would fit",
                          builder->place,
                          number_format((double)shortest * builder->dt * 1e3, 9).text);
    }
    *length = (total - blips) / train->count;
    return builder_append(builder, (total - blips) % train->count, report);
}

static bool play_train(PieceBuilder *builder, const PinsTrain *train, Report *report)
{
    const double gamma = fabs(builder->units.gamma), area = 1 / (gamma * train->separation);
    const Lobe blip = lobe_with_area(builder, area, lobe_shortest(builder, area));
    size_t length = 0;
    if (!choose_length(builder, train, lobe_length(blip), &length, report)) {
        return false;
    }
    for (size_t n = 0; n < train->count; n++) {
        if ((n > 0 && !lobe_append(builder, blip, train->axis, report)) ||
            !builder_append(builder, length, report)) {
            return false;
        }
        const double blips = (double)n + 0.5 - (1 - train->isodelay) * (double)train->count;
        const double shift = TWO_PI * builder->units.gamma * area * blips * train->position;
        for (size_t i = builder->waveform.count - length; i < builder->waveform.count; i++) {
            builder->waveform.b1[i] = train->angles[n] * cexp(-I * shift) /
                                      (TWO_PI * gamma * (double)length * builder->dt);
        }
    }
    return true;
}

static bool read_pins(const PieceBuilder *builder, SlrProfile *profile, PinsTrain *train,
                      Report *report)
{
    double thickness = 0, time_bandwidth = 4;
    if (!slr_read(builder, profile, report) ||
        !pulse_read_slices(builder, &thickness, &train->separation, report) ||
        !builder_positive(builder, "time-bandwidth", DIM_NONE, &time_bandwidth, report) ||
        !builder_axis(builder, &train->axis, report) ||
        !builder_quantity(builder, "position", DIM_LENGTH, &train->position, report)) {
        return false;
    }
    /* An odd number puts a hard pulse at k = 0, which gives all slices one phase. */
    const double count = time_bandwidth * train->separation / thickness;
    if (count > MAX_SUBPULSES) {
        return fail_input(report,
                          "%s: needs more than %d hard pulses; give a smaller separation or "
                          "time-bandwidth",
                          builder->place, MAX_SUBPULSES);
    }
    train->count = larger_of((size_t)ceil(count / ROUNDING), 3) | 1U;
    profile->band_spacing = (double)train->count;
    profile->time_bandwidth = (double)train->count * thickness / train->separation;
    return true;
}

static bool make_pins(PieceBuilder *builder, Report *report)
{
    SlrProfile profile;
    SlrBeta beta;
    PinsTrain train = {.axis = 2};
    if (!read_pins(builder, &profile, &train, report) ||
        !slr_design_beta(builder, &profile, train.count, &beta, report)) {
        return false;
    }
    bool rephaser = profile.flip * ROUNDING < LARGEST_EXCITATION;
    train.isodelay = beta.isodelay;
    train.angles = allocate(train.count, sizeof *train.angles, report);
    bool ok = train.angles && settings_switch(builder->settings, "rephaser", &rephaser, report);
    if (ok) {
        resample_impulses(beta.taps, beta.count, train.angles, train.count, RESAMPLE_TO_IMPULSES);
        ok = slr_inverse(train.angles, train.count, report);
    }
    for (size_t n = 0; ok && n < train.count; n++) {
        train.angles[n] = creal(train.angles[n]);
    }
    ok = ok && play_train(builder, &train, report);
    free(train.angles);
    if (!ok) {
        return false;
    }
    ProfileLine line = {&builder->waveform, builder->units.gamma, .axis = train.axis};
    line.centre.at[train.axis] = train.position;
    slr_check(builder, &profile, line, train.separation / (double)train.count, report);
    double area[3] = {0};
    area[train.axis] = (0.5 - train.isodelay * (double)train.count) /
                       (fabs(builder->units.gamma) * train.separation);
    return pulse_modulate(builder, (1 - train.isodelay) * waveform_duration(&builder->waveform),
                          report) &&
           (!rephaser || lobe_append_areas(builder, area, report));
}

static const Option options[] = {
    SLR_USE_OPTIONS,
    OPTION("time-bandwidth", "NUMBER", "at least this; a higher one has sharper edges (default 4)"),
    OPTION("duration", "TIME", "length without the rephaser (default the shortest)"),
    SLR_FILTER_OPTIONS,
    PHASE_OPTION,
    SLICES_OPTIONS,
    REPHASER_OPTION,
    SEQUENCE_OPTIONS,
};

const Design design_pins = {.info = {"pins", "an endless row of slices, for the RF power of few",
                                     "Norris et al., Magn Reson Med 66:1234 (2011), as in SigPy",
                                     options},
                            .make = make_pins};
