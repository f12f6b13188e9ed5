/* Variable-rate selective excitation: the same RF and gradients against the same k-space, played at
 * a varying speed. On resonance the rotation of every spin stays as it was.
 *
 * With s the source's time and u = ds/dt, fields are u times the source's, and the slew is
 * G·(u²)'/2 + G'·u², which is linear in u². So one pass forwards and one backwards find the highest
 * speeds within the limits. */
#include "analysis/flip.h"
#include "design/builder.h"
#include "design/file.h"
#include "design/simulate.h"
#include "model/memory.h"

/* s. A source's gradient is taken as straight lines between points at most this far apart. */
#define LONGEST_STEP 20e-6

/* Cycles of the RF's root-mean-square frequency in one sample; holding it then costs under 1%. */
#define MAX_RMS_CYCLES 0.04

enum { MAX_STEPS = 1 << 20 };

/* The source on an even raster. Nodes lie at the edges and centres of its samples. */
typedef struct {
    Waveform source;
    size_t nodes;
    double spacing;        /* s, between nodes */
    double frequency;      /* Hz, root mean square of the RF */
    double (*gradient)[3]; /* at each node */
    double *speed_squared; /* likewise */
} SpeedProfile;

/* Adds `length` s of source sample i, with that mean gradient, to sample j. */
static void add_part(Waveform *sum, size_t j, const Waveform *source, size_t i,
                     const double gradient[3], double length)
{
    Sample *to = &sum->samples[j];
    const Sample *from = &source->samples[i];
    const double share = length / to->dt;
    for (int axis = 0; axis < 3; axis++) {
        to->gradient[axis] += share * gradient[axis];
    }
    to->b1_freq += share * from->b1_freq;
    to->df += share * from->df;
    to->transverse += share * from->transverse;
    for (size_t c = 0; c < sum->channels; c++) {
        sum->b1[j * sum->channels + c] += share * source->b1[i * sum->channels + c];
    }
}

static bool make_even(const PieceBuilder *builder, const Waveform *source, Waveform *even,
                      Report *report)
{
    double shortest = INFINITY;
    for (size_t i = 0; i < source->count; i++) {
        if (source->samples[i].adc || source->samples[i].spoil) {
            return fail_input(report,
                              "%s: cannot move ADC samples or spoilers; reshape the pulse alone, "
                              "and join the rest with +",
                              builder->place);
        }
        shortest = waveform_has_rf(source, i) ? fmin(shortest, source->samples[i].dt) : shortest;
    }
    const double duration = waveform_duration(source);
    const double step = shortest / ceil(shortest / LONGEST_STEP / ROUNDING);
    const size_t count = larger_of((size_t)fmin(round(duration / step), MAX_STEPS), 1);
    const Sample empty = {.dt = duration / (double)count};
    *even = (Waveform){.channels = source->channels};
    for (size_t j = 0; j < count; j++) {
        if (!waveform_append(even, &empty, NULL, report)) {
            return false;
        }
    }
    double start = 0;
    for (size_t i = 0; i < source->count; start += source->samples[i++].dt) {
        const Sample *sample = &source->samples[i];
        const double end = start + sample->dt;
        for (size_t j = (size_t)(start / empty.dt); j < count && (double)j * empty.dt < end; j++) {
            const double from = fmax(start, (double)j * empty.dt);
            const double to = fmin(end, (double)(j + 1) * empty.dt);
            double gradient[3];
            for (int axis = 0; axis < 3; axis++) {
                gradient[axis] =
                    sample->gradient[axis] + sample->slew[axis] * (from + to - start - end) / 2;
            }
            if (to - from > 1e-6 * fmin(empty.dt, sample->dt)) {
                add_part(even, j, source, i, gradient, to - from);
            }
        }
    }
    return true;
}

/* Steps from silence count for nothing: they hold no more than their area at any speed. */
static double rms_frequency(const Waveform *even)
{
    double change = 0, power = 0, swept = 0;
    for (size_t i = 0; i < even->count; i++) {
        const bool continues = i > 0 && waveform_has_rf(even, i) && waveform_has_rf(even, i - 1);
        for (size_t n = i * even->channels; continues && n < (i + 1) * even->channels; n++) {
            change += pow(cabs(even->b1[n] - even->b1[n - even->channels]), 2);
        }
        power += b1_power(even, i);
        swept += b1_power(even, i) * pow(even->samples[i].b1_freq, 2);
    }
    return sqrt((change / pow(TWO_PI * even->samples[0].dt, 2) + swept) / power);
}

static bool profile_create(SpeedProfile *profile, const PieceBuilder *builder,
                           const Waveform *source, Report *report)
{
    if (!make_even(builder, source, &profile->source, report)) {
        return false;
    }
    const Waveform *even = &profile->source;
    profile->nodes = 2 * even->count + 1;
    profile->spacing = even->samples[0].dt / 2;
    profile->frequency = rms_frequency(even);
    profile->gradient = allocate(profile->nodes, sizeof *profile->gradient, report);
    profile->speed_squared = allocate(profile->nodes, sizeof *profile->speed_squared, report);
    for (size_t n = 0; profile->gradient && n < profile->nodes; n++) {
        const Sample *before = &even->samples[n > 0 ? (n - 1) / 2 : 0];
        const Sample *after = &even->samples[smaller_of(n / 2, even->count - 1)];
        for (int axis = 0; axis < 3; axis++) {
            profile->gradient[n][axis] = (before->gradient[axis] + after->gradient[axis]) / 2;
        }
    }
    return profile->gradient && profile->speed_squared;
}

/* The highest steady speed from node n to the next. */
static double speed_limit(const SpeedProfile *profile, const PieceBuilder *builder, size_t n,
                          double max_b1)
{
    const Waveform *even = &profile->source;
    double speed = fmin(fmax(MAX_RMS_CYCLES / (profile->frequency * builder->dt), 1), 100);
    bool is_pause = !waveform_has_rf(even, n / 2);
    for (size_t c = 0; c < even->channels; c++) {
        speed = fmin(speed, max_b1 / cabs(even->b1[n / 2 * even->channels + c]));
    }
    for (int axis = 0; axis < 3; axis++) {
        const double from = profile->gradient[n][axis], to = profile->gradient[n + 1][axis];
        speed = fmin(speed, builder->limits.gradient / fmax(fabs(from), fabs(to)));
        speed = fmin(speed, sqrt(builder->limits.slew * profile->spacing / fabs(to - from)));
        is_pause = is_pause && from == 0 && to == 0;
    }
    return is_pause ? 1 : speed;
}

/* Lowers u² at node `to` until the slew is within its limit at both ends of the way from `from`. */
static void limit_acceleration(SpeedProfile *profile, size_t from, size_t to, double max_slew)
{
    double *w = profile->speed_squared;
    for (int axis = 0; axis < 3 && w[to] > w[from]; axis++) {
        const double near = profile->gradient[from][axis], far = profile->gradient[to][axis];
        const double steady = (far - near) * w[from], limit = max_slew * profile->spacing;
        const double gains[] = {near / 2, far / 2 + far - near}; /* of the slew, by w[to] */
        for (int end = 0; end < 2; end++) {
            const double room = limit - (gains[end] > 0 ? steady : -steady);
            w[to] = fmin(w[to], w[from] + fmax(room, 0) / fabs(gains[end]));
        }
    }
}

static double segment_time(const SpeedProfile *profile, size_t n)
{
    return 2 * profile->spacing /
           (sqrt(profile->speed_squared[n]) + sqrt(profile->speed_squared[n + 1]));
}

/* Gives the duration. A gradient at either end of the source is ramped from rest. */
static double find_speeds(SpeedProfile *profile, const PieceBuilder *builder, double max_b1)
{
    double *w = profile->speed_squared, duration = 0;
    const size_t last = profile->nodes - 1;
    w[0] = INFINITY;
    for (size_t n = 0; n < last; n++) {
        w[n + 1] = pow(speed_limit(profile, builder, n, max_b1), 2);
        w[n] = fmin(w[n], w[n + 1]);
    }
    for (int axis = 0; axis < 3; axis++) {
        w[0] = profile->gradient[0][axis] != 0 ? 0 : w[0];
        w[last] = profile->gradient[last][axis] != 0 ? 0 : w[last];
    }
    for (size_t n = 0; n < last; n++) {
        limit_acceleration(profile, n, n + 1, builder->limits.slew);
    }
    for (size_t n = last; n > 0; n--) {
        limit_acceleration(profile, n, n - 1, builder->limits.slew);
        duration += segment_time(profile, n - 1);
    }
    return duration;
}

/* Each sample takes the areas of the part of the source that passes during it. */
static bool play(PieceBuilder *builder, const SpeedProfile *profile, double duration, size_t count,
                 Report *report)
{
    builder->waveform.channels = profile->source.channels;
    if (!builder_append(builder, count, report)) {
        return false;
    }
    const double step = duration / (double)count;
    double start = 0;
    for (size_t n = 0; n + 1 < profile->nodes; n++) {
        const double time = segment_time(profile, n), speed = sqrt(profile->speed_squared[n]);
        const double acceleration = (sqrt(profile->speed_squared[n + 1]) - speed) / time;
        double from = 0;
        for (size_t j = smaller_of((size_t)(start / step), count - 1); from < profile->spacing;
             j++) {
            const double t = (double)(j + 1) * step - start;
            const double to =
                t >= time || j + 1 == count ? profile->spacing : t * (speed + acceleration * t / 2);
            const double along = (from + to) / 2 / profile->spacing;
            double gradient[3];
            for (int axis = 0; axis < 3; axis++) {
                gradient[axis] = (1 - along) * profile->gradient[n][axis] +
                                 along * profile->gradient[n + 1][axis];
            }
            add_part(&builder->waveform, j, &profile->source, n / 2, gradient, to - from);
            from = to;
        }
        start += time;
    }
    return true;
}

/* The lowest peak B1 that fits in `length`, by bisection. Gives the duration with it. */
static double lower_peak(SpeedProfile *profile, const PieceBuilder *builder, double length)
{
    const double peak = peak_b1(&profile->source);
    double low = 1e-6 * peak, high = fmin(builder->limits.b1, 100 * peak);
    while (high > 1.0001 * low) {
        const double middle = sqrt(low * high);
        *(find_speeds(profile, builder, middle) <= length ? &high : &low) = middle;
    }
    return find_speeds(profile, builder, high);
}

static bool reshape(PieceBuilder *builder, SpeedProfile *profile, Report *report)
{
    const bool is_limited = isfinite(builder->limits.b1),
               is_timed = builder_has(builder, "duration");
    double duration = find_speeds(profile, builder, builder->limits.b1);
    const size_t shortest = larger_of(builder_samples_in(builder, duration), 1);
    const double usual = is_limited ? 0 : waveform_duration(&profile->source);
    size_t count = 0;
    if (!builder_samples(builder, "duration", fmax(usual, (double)shortest * builder->dt), &count,
                         report)) {
        return false;
    }
    if (count < shortest) {
        return fail_input(report, "%s: too short for the limits; a duration of %sms would fit",
                          builder->place,
                          number_format((double)shortest * builder->dt * 1e3, 9).text);
    }
    if (is_timed || !is_limited) {
        duration = lower_peak(profile, builder, (double)count * builder->dt);
    }
    return play(builder, profile, duration, count, report);
}

/* Compares the rotations along each axis of the gradient, as far out as the RF reaches. */
static void check_profile(const PieceBuilder *builder, const SpeedProfile *profile,
                          const Waveform *source, Report *report)
{
    /* A long pulse gets fewer points on each side. */
    const int points =
        (int)fmin(fmax(1e6 / (double)(source->count + builder->waveform.count), 2), 24);
    const Waveform *even = &profile->source;
    const double gamma = builder->units.gamma;
    double power = 0, strength[3] = {0}, worst = 0, largest = 0;
    for (size_t i = 0; i < even->count; i++) {
        power += b1_power(even, i);
        for (int axis = 0; axis < 3; axis++) {
            strength[axis] += b1_power(even, i) * pow(even->samples[i].gradient[axis], 2);
        }
    }
    const double band = 2 * profile->frequency + 1 / waveform_duration(even);
    const double reach =
        band / fabs(gamma) / sqrt((strength[0] + strength[1] + strength[2]) / power);
    for (int axis = 0; axis < 3; axis++) {
        for (int n = -points; strength[axis] > 0 && n <= points; n++) {
            TestSpin spin = {0};
            spin.at[axis] = reach * n / points;
            const double complex before = simulate_rotation(source, gamma, &spin).beta;
            const double complex after = simulate_rotation(&builder->waveform, gamma, &spin).beta;
            worst = fmax(worst, fabs(cabs(after) - cabs(before)));
            largest = fmax(largest, cabs(before));
        }
    }
    if (worst > FLIP_TOLERANCE * largest) {
        report_warn(report, "%s: the profile changes by %s%% of its height; give a shorter dt",
                    builder->place, number_format(100 * worst / largest, 2).text);
    }
    if (!isfinite(reach)) {
        report_warn(report,
                    "%s: the pulse has no gradient, so it keeps its flip on resonance but not its "
                    "profile in frequency; give it a thickness or gz",
                    builder->place);
    }
}

static bool make_verse(PieceBuilder *builder, Report *report)
{
    Waveform file = {0};
    SpeedProfile profile = {0};
    const Waveform *source = builder->previous ? builder->previous : &file;
    const Setting *input = settings_find(builder->settings, "input");
    bool ok = !input || file_read_whole(builder, input->value, &file, report);
    ok = ok && ((source->count > 0 && peak_b1(source) > 0) ||
                fail_input(report,
                           "%s: has no pulse to reshape; put it after one, as in sinc --thickness "
                           "5mm + verse, or give a file as input",
                           builder->place));
    ok = ok && profile_create(&profile, builder, source, report) &&
         reshape(builder, &profile, report);
    if (ok) {
        check_profile(builder, &profile, source, report);
    }
    waveform_free(&file);
    waveform_free(&profile.source);
    free(profile.gradient);
    free(profile.speed_squared);
    return ok;
}

static const Option options[] = {
    PATH_OPTION("input", "pulse to reshape (default the piece before this one)"),
    OPTION("duration", "TIME",
           "length, for the lowest peak B1 that fits it (default the shortest within max-b1, or "
           "without that the pulse's own)"),
    SEQUENCE_OPTIONS,
};

const Design design_verse = {
    .info = {"verse", "plays a pulse at a varying rate, for lower B1 or a shorter time",
             "the shortest time by two passes over the speed; checked against PulPy", options},
    .make = make_verse,
    .changes_previous = true};
