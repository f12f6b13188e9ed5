/* Pulses that make the flip uniform with several transmit channels: one weight for each channel in
 * a shim, and one for each channel and sub-pulse in spokes and kT-points, whose sub-pulses lie at a
 * few places in k-space. */
#include "analysis/flip.h"
#include "design/lobe.h"
#include "design/pulse.h"
#include "design/weight_fit.h"
#include "design/window.h"
#include "model/memory.h"

#include <stdio.h>
#include <string.h>

enum { MAX_POINTS = 32, MAX_WEIGHTS = 256 };

/* More voxels than these change the weights by less than the maps' noise. */
enum { SHIM_VOXELS = 16384, TRAIN_VOXELS = 3072, PLACING_VOXELS = 768 };

/* Of the highest flip that was found within the limits; another search may fall short of that. */
#define SAFE_SHARE 0.9

typedef struct {
    size_t count, length; /* of sub-pulses, and of each one's RF in samples */
    double flip, phase;   /* rad */
    /* Cycles/m, and then s from the end of the RF. The last sub-pulse lies at k = 0. */
    double k[MAX_POINTS][4];
    size_t first[MAX_POINTS]; /* sample of each one's RF */

    /* Spokes only. */
    int axis; /* -1 for kT-points */
    double time_bandwidth, position, thickness;
    WindowKind window;
    Lobe lobe;
} PointTrain;

/* `waveform` has one channel, and `count` sub-pulses of weight 1. */
static void set_limits(WeightFit *fit, const PieceBuilder *builder, const Waveform *waveform,
                       size_t count)
{
    const TransmitMaps *maps = fit->maps;
    fit->max_weight = builder->limits.b1 / peak_b1(waveform);
    if (isfinite(fmin(maps->max_sar[SAR_LOCAL], maps->max_sar[SAR_GLOBAL]))) {
        double complex power = 0;
        rf_correlation(waveform, sar_averaging_time(&maps->sar, waveform), &power);
        fit->sar_of_weight = creal(power) / (double)count;
    }
}

/* Gives up at most a fifth of the flip's tolerance to come within the limits. */
static bool enforce_limits(const PieceBuilder *builder, WeightFit *fit, FitQuality quality,
                           double flip, Report *report)
{
    if (!(quality.excess <= 1 + FLIP_TOLERANCE / 5)) {
        char lower[64];
        if (flip > 0) {
            snprintf(lower, sizeof lower, "a flip of %sdeg",
                     shown(SAFE_SHARE * flip / quality.excess * 180 / PI).text);
        } else {
            snprintf(lower, sizeof lower, "%s%% of the flip",
                     number_format(100 * SAFE_SHARE / quality.excess, 2).text);
        }
        return fail_input(report,
                          "%s: no weights reach the flip within the limits on B1 and SAR; %s "
                          "would fit, or a longer pulse",
                          builder->place, lower);
    }
    for (size_t j = 0; quality.excess > 1 && j < fit->fields.rows; j++) {
        fit->weights[j] /= quality.excess * ROUNDING;
    }
    return true;
}

static void apply_weights(Waveform *waveform, size_t first, size_t count,
                          const double complex *weights)
{
    for (size_t i = first * waveform->channels; i < (first + count) * waveform->channels; i++) {
        waveform->b1[i] *= weights[i % waveform->channels];
    }
}

/* The phase of the flips is free. This makes their mean that of the pulse. */
static void centre_phase(WeightFit *fit)
{
    double complex sum = 0;
    for (size_t v = 0; v < fit->fields.columns; v++) {
        sum += fit->flips[v];
    }
    for (size_t j = 0; j < fit->fields.rows; j++) {
        fit->weights[j] *= cexp(-I * carg(sum));
    }
}

/* The pulse before this piece, or else a hard pulse. Leaves *flip at 0 for the former. */
static bool make_shim_pulse(PieceBuilder *builder, double *flip, Report *report)
{
    static const char *const own[] = {"flip", "duration", "phase"};
    if (!builder->previous) {
        PulseParameters pulse = {.flip = PI / 2};
        if (!pulse_begin(builder, 1e-3, &pulse, report)) {
            return false;
        }
        *flip = pulse.flip;
        for (size_t i = 0; i < pulse.count; i++) {
            builder->waveform.b1[i] = 1;
        }
        pulse_scale(builder, pulse.flip / pulse_flip(builder));
        return pulse_modulate(builder, 0, report);
    }
    for (size_t i = 0; i < COUNT_OF(own); i++) {
        if (builder_has(builder, own[i])) {
            return fail_input(report,
                              "%s: shim only weights the pulse before it; set this on that pulse",
                              settings_find(builder->settings, own[i])->place);
        }
    }
    return (builder->previous->channels == 1 ||
            fail_input(report,
                       "%s: the pulse before it already has %zu channels; give a one-channel pulse",
                       builder->place, builder->previous->channels)) &&
           waveform_copy(&builder->waveform, builder->previous, report);
}

static bool make_shim(PieceBuilder *builder, Report *report)
{
    enum { STARTS = 12, ITERATIONS = 800 };
    TransmitMaps maps = {0};
    WeightFit fit = {0};
    double flip = 0;
    bool ok = make_shim_pulse(builder, &flip, report) &&
              transmit_read(builder, SHIM_VOXELS, &maps, report) &&
              transmit_check_tr(builder, &maps, report) &&
              weight_fit_create(&fit, &maps, 1, maps.count, report);
    if (ok) {
        weight_fit_place(&fit, 0, (double[4]){0});
        set_limits(&fit, builder, &builder->waveform, 1);
        for (size_t c = 0; c < maps.channels; c++) {
            fit.weights[c] = 1;
        }
        ok = enforce_limits(builder, &fit, weight_fit_search(&fit, STARTS, ITERATIONS), flip,
                            report) &&
             repeat_on_channels(&builder->waveform, maps.channels, report);
    }
    if (ok) {
        centre_phase(&fit);
        apply_weights(&builder->waveform, 0, builder->waveform.count, fit.weights);
    }
    weight_fit_free(&fit);
    transmit_free(&maps);
    return ok;
}

static double subpulse_shape(const PointTrain *train, size_t i)
{
    const double u = centred(i, train->length);
    return train->axis < 0 ? 1 : sinc(train->time_bandwidth * u / 2) * window_at(train->window, u);
}

/* Appends a sub-pulse of the whole flip, on its slice gradient if it has one. */
static bool append_subpulse(PieceBuilder *builder, PointTrain *train, size_t p, Report *report)
{
    train->first[p] = builder->waveform.count + train->lobe.ramp;
    if (!lobe_append(builder, train->lobe, train->axis < 0 ? 0 : train->axis, report)) {
        return false;
    }
    const double offset = builder->units.gamma * train->lobe.amplitude * train->position;
    double sum = 0;
    for (size_t i = 0; i < train->length; i++) {
        sum += subpulse_shape(train, i) * TWO_PI * fabs(builder->units.gamma) * builder->dt;
    }
    for (size_t i = 0; i < train->length; i++) {
        const double t = centred(i, train->length) * (double)train->length * builder->dt / 2;
        builder->waveform.b1[train->first[p] + i] = train->flip / sum * subpulse_shape(train, i) *
                                                    cexp(I * (train->phase - TWO_PI * offset * t)) /
                                                    sinc(offset * builder->dt);
    }
    return true;
}

/* Replaces the waveform with the train on one channel, and notes the time of each sub-pulse. Spokes
 * all have one polarity, so that gradient delays do not shift their phases against each other. */
static bool play_train(PieceBuilder *builder, PointTrain *train, Report *report)
{
    waveform_free(&builder->waveform);
    builder->waveform = (Waveform){.channels = 1};
    for (size_t p = 0; p < train->count; p++) {
        const bool is_last = p + 1 == train->count;
        double area[3] = {0};
        for (int axis = 0; !is_last && axis < 3; axis++) {
            area[axis] = (train->k[p + 1][axis] - train->k[p][axis]) / builder->units.gamma;
        }
        if (train->axis >= 0) {
            area[train->axis] = -lobe_area(builder, train->lobe) / (is_last ? 2 : 1);
        }
        if (!append_subpulse(builder, train, p, report) ||
            !lobe_append_areas(builder, area, report)) {
            return false;
        }
    }
    for (size_t p = 0; p < train->count; p++) {
        train->k[p][AXIS_DF] =
            -(double)(train->first[train->count - 1] - train->first[p]) * builder->dt;
    }
    return true;
}

/* Sub-pulses are placed from the last one backwards, so the fit counts them from there. */
static double *point_of(PointTrain *train, size_t subpulse)
{
    return train->k[train->count - 1 - subpulse];
}

/* Moves a sub-pulse to the best place on a lattice around where it is. */
static void search_lattice(WeightFit *fit, double k[4], size_t subpulse, const double step[3],
                           int reach)
{
    const int side = 2 * reach + 1;
    double best[4], least = INFINITY;
    memcpy(best, k, sizeof best);
    for (int n = 0; n < side * side * side; n++) {
        const int index[3] = {n % side - reach, n / side % side - reach, n / side / side - reach};
        double trial[4] = {0, 0, 0, k[AXIS_DF]};
        bool is_distinct = true;
        for (int axis = 0; axis < 3; axis++) {
            trial[axis] = k[axis] + index[axis] * step[axis];
            is_distinct = is_distinct && (step[axis] > 0 || index[axis] == 0);
        }
        /* The nearest lattice has only the steps along each axis. */
        if (!is_distinct || (reach == 1 && abs(index[0]) + abs(index[1]) + abs(index[2]) > 1)) {
            continue;
        }
        weight_fit_place(fit, subpulse, trial);
        const double cost = weight_fit_preview(fit);
        if (cost < least) {
            least = cost;
            memcpy(best, trial, sizeof best);
        }
    }
    memcpy(k, best, sizeof best);
    weight_fit_place(fit, subpulse, k);
}

/* Adds one sub-pulse after another where it helps most, and then shifts each in finer steps. */
static bool place_points(const PieceBuilder *builder, PointTrain *train, WeightFit *fit,
                         Report *report)
{
    enum { STARTS = 8, ITERATIONS = 30, REFINEMENTS = 3 };
    double step[3] = {0};
    int dimensions = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double extent = fit->maps->high[axis] - fit->maps->low[axis];
        if (axis != train->axis && extent > 1e-6) {
            step[axis] = 0.5 / extent;
            dimensions++;
        }
    }
    if (dimensions == 0 && train->count > 1) {
        return fail_input(report,
                          "%s: all voxels of the maps lie at one place%s; give their grid as --x, "
                          "--y and --z",
                          builder->place, train->axis < 0 ? "" : " within the slice");
    }
    if (train->axis >= 0 &&
        fit->maps->high[train->axis] - fit->maps->low[train->axis] > 2 * train->thickness) {
        report_warn(report,
                    "%s: the maps reach beyond the slice along %c, and all their voxels are fitted "
                    "as if they lay in it; give a single %c, or a mask",
                    builder->place, 'x' + train->axis, 'x' + train->axis);
    }
    weight_fit_place(fit, 0, point_of(train, 0));
    for (size_t c = 0; c < fit->maps->channels; c++) {
        fit->weights[c] = 1;
    }
    weight_fit_search(fit, STARTS, 8 * ITERATIONS);
    for (size_t p = 1; p < train->count; p++) {
        search_lattice(fit, point_of(train, p), p, step, dimensions == 3 ? 2 : 3);
        weight_fit_improve(fit, ITERATIONS);
    }
    for (int round = 0; round < REFINEMENTS; round++) {
        for (int axis = 0; axis < 3; axis++) {
            step[axis] *= 0.6;
        }
        for (size_t p = 1; p < train->count; p++) {
            search_lattice(fit, point_of(train, p), p, step, 1);
            weight_fit_improve(fit, ITERATIONS / 3);
        }
    }
    return true;
}

static bool play_weighted(PieceBuilder *builder, PointTrain *train, const WeightFit *fit,
                          Report *report)
{
    const size_t channels = fit->maps->channels;
    if (!play_train(builder, train, report) ||
        !repeat_on_channels(&builder->waveform, channels, report)) {
        return false;
    }
    for (size_t p = 0; p < train->count; p++) {
        apply_weights(&builder->waveform, train->first[train->count - 1 - p], train->length,
                      &fit->weights[p * channels]);
    }
    return true;
}

/* Simulates the pulse, and moves the target by what small tips get wrong. Gives the mean flip, and
 * in *error how far small tips are off in a typical voxel, both as shares of the flip asked for. */
static double correct_target(const PieceBuilder *builder, const PointTrain *train, WeightFit *fit,
                             double *error)
{
    const size_t voxels = fit->fields.columns;
    double mean = 0, change = 0;
    for (size_t v = 0; v < voxels; v++) {
        TestSpin spin = fit->maps->spins[v];
        if (train->axis >= 0) {
            spin.at[train->axis] = train->position;
        }
        const double flip =
            simulate_flip(&builder->waveform, builder->units.gamma, &spin) / train->flip;
        const double target = fmin(fmax(1 + cabs(fit->flips[v]) - flip, 0.5), 1.5);
        change += pow(target - fit->target[v], 2);
        fit->target[v] = target;
        mean += flip;
    }
    *error = sqrt(change / (double)voxels);
    return mean / (double)voxels;
}

static bool fit_train(PieceBuilder *builder, PointTrain *train, WeightFit *fit, Report *report)
{
    enum { ITERATIONS = 250, CORRECTIONS = 3 };
    for (size_t p = 0; p < train->count; p++) {
        weight_fit_place(fit, p, point_of(train, p));
    }
    set_limits(fit, builder, &builder->waveform, train->count);
    double mean = 1, error = INFINITY;
    for (int round = 0; round <= CORRECTIONS && error > 0.003; round++) {
        if (!enforce_limits(builder, fit, weight_fit_improve(fit, ITERATIONS), train->flip,
                            report)) {
            return false;
        }
        centre_phase(fit);
        if (!play_weighted(builder, train, fit, report)) {
            return false;
        }
        mean = correct_target(builder, train, fit, &error);
        /* Near 180° a flip that is too large cannot be told from one that is too small. */
        error = train->flip < LARGEST_EXCITATION ? error : 0;
    }
    if (fabs(mean - 1) > FLIP_TOLERANCE) {
        report_warn(report,
                    "%s: the mean flip is %sdeg, not %sdeg; give a higher regularisation, or "
                    "improve the pulse with blochcl optimize",
                    builder->place, shown(mean * train->flip * 180 / PI).text,
                    shown(train->flip * 180 / PI).text);
    }
    return true;
}

static bool make_train(PieceBuilder *builder, PointTrain *train, const char *count_name,
                       Report *report)
{
    TransmitMaps maps = {0};
    WeightFit rough = {0}, fit = {0};
    bool ok = builder_quantity(builder, "phase", DIM_ANGLE, &train->phase, report) &&
              transmit_read(builder, TRAIN_VOXELS, &maps, report) &&
              settings_count(builder->settings, count_name, 1,
                             smaller_of(MAX_POINTS, MAX_WEIGHTS / maps.channels), &train->count,
                             report) &&
              play_train(builder, train, report) &&
              weight_fit_create(&rough, &maps, train->count, smaller_of(maps.count, PLACING_VOXELS),
                                report) &&
              weight_fit_create(&fit, &maps, train->count, maps.count, report) &&
              place_points(builder, train, &rough, report) && play_train(builder, train, report) &&
              transmit_check_tr(builder, &maps, report);
    if (ok) {
        memcpy(fit.weights, rough.weights, rough.fields.rows * sizeof *fit.weights);
        ok = fit_train(builder, train, &fit, report);
    }
    weight_fit_free(&rough);
    weight_fit_free(&fit);
    transmit_free(&maps);
    return ok;
}

static bool read_subpulse(const PieceBuilder *builder, double duration, PointTrain *train,
                          Report *report)
{
    train->flip = PI / 6;
    const bool ok = builder_positive(builder, "flip", DIM_ANGLE, &train->flip, report) &&
                    builder_samples(builder, "subpulse-duration", duration, &train->length, report);
    train->lobe.flat = train->length;
    return ok;
}

static bool make_kt_points(PieceBuilder *builder, Report *report)
{
    PointTrain train = {.count = 5, .axis = -1};
    return read_subpulse(builder, 0.2e-3, &train, report) &&
           make_train(builder, &train, "points", report);
}

/* The sub-pulses are small tips, and the flips that they add up to follow their profile. */
static bool choose_slice_gradient(PieceBuilder *builder, PointTrain *train, Report *report)
{
    const double thickness = train->thickness;
    PointTrain one = *train;
    one.flip = 0.01;
    if (2 * train->time_bandwidth > (double)train->length) {
        return fail_input(report,
                          "%s: %zu samples cannot hold a time-bandwidth of %s; give a shorter dt",
                          builder->place, train->length, shown(train->time_bandwidth).text);
    }
    if (!append_subpulse(builder, &one, 0, report)) {
        return false;
    }
    const ProfileLine line = {&builder->waveform, builder->units.gamma, .axis = AXIS_DF};
    const double nominal = train->time_bandwidth / ((double)train->length * builder->dt);
    const double level =
        one.flip / train->flip * half_maximum_flip(train->flip, flip_inverts(train->flip));
    const double gradient =
        line_width(&line, level, nominal, nominal / 10) / (fabs(builder->units.gamma) * thickness);
    train->lobe = lobe_with_flat(builder, gradient, train->length);
    return pulse_check_gradient(builder, gradient, thickness, report) &&
           pulse_check_offset(builder, builder->units.gamma * gradient * train->position, report);
}

static bool make_spokes(PieceBuilder *builder, Report *report)
{
    PointTrain train = {.count = 3, .axis = 2, .time_bandwidth = 4, .thickness = 5e-3};
    return read_subpulse(builder, 1e-3, &train, report) &&
           window_read(builder, &train.window, report) &&
           builder_axis(builder, &train.axis, report) &&
           builder_positive(builder, "time-bandwidth", DIM_NONE, &train.time_bandwidth, report) &&
           builder_positive(builder, "thickness", DIM_LENGTH, &train.thickness, report) &&
           builder_quantity(builder, "position", DIM_LENGTH, &train.position, report) &&
           choose_slice_gradient(builder, &train, report) &&
           make_train(builder, &train, "spokes", report);
}

static const Option shim_options[] = {
    OPTION("flip", "ANGLE",
           "mean flip of a hard pulse, where no pulse comes before (default 90deg)"),
    OPTION("duration", "TIME", "length of that hard pulse (default 1ms)"),
    PHASE_OPTION,
    TRANSMIT_OPTIONS,
    SEQUENCE_OPTIONS,
};

static const Option spokes_options[] = {
    OPTION("spokes", "COUNT", "number of sub-pulses (default 3)"),
    OPTION("flip", "ANGLE", "mean flip (default 30deg)"),
    OPTION("subpulse-duration", "TIME", "length of each one's RF (default 1ms)"),
    OPTION("time-bandwidth", "NUMBER", "of each one's sinc (default 4)"),
    WINDOW_OPTION,
    PHASE_OPTION,
    OPTION_IN("Slice", "thickness", "LENGTH", "of the slice (default 5mm)"),
    PLACE_OPTIONS,
    TRANSMIT_OPTIONS,
    SEQUENCE_OPTIONS,
};

static const Option kt_points_options[] = {
    OPTION("points", "COUNT", "number of hard sub-pulses (default 5)"),
    OPTION("flip", "ANGLE", "mean flip (default 30deg)"),
    OPTION("subpulse-duration", "TIME", "length of each (default 0.2ms)"),
    PHASE_OPTION,
    TRANSMIT_OPTIONS,
    SEQUENCE_OPTIONS,
};

const Design design_shim = {
    .info = {"shim", "weights each channel for a uniform B1, on the pulse before it or a hard one",
             "magnitude least squares; checked against SigPy", shim_options},
    .make = make_shim,
    .changes_previous = true};

const Design design_spokes = {.info = {"spokes", "a slice of uniform flip, from transmit maps",
                                       "Grissom et al., Magn Reson Med 68:1553 (2012), as in SigPy",
                                       spokes_options},
                              .make = make_spokes};

const Design design_kt_points = {
    .info = {"kt-points", "a volume of uniform flip, from transmit maps",
             "spokes without a slice, placed in three dimensions", kt_points_options},
    .make = make_kt_points};
