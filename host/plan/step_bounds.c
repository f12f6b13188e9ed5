#include "plan/step_bounds.h"

#include <stdint.h>
#include <string.h>

/* Rounding errors, in units of 2^-24. Steps that repeat the same numbers round the same way, so
 * their errors add up; unrelated steps add as a random walk. The weights are set so that the
 * estimate stays above the errors that tests/engine/test_accuracy.c and
 * tests/plan/test_long_waveforms.c provoke. */
static const double PER_RADIAN_REPEATED = 2.5;
static const double PER_RADIAN_RANDOM = 5;
static const double PER_STEP_RANDOM = 6;
static const double PER_CHANGE_RANDOM = 4; /* per step, of the carried change */
static const double PER_OPERATION = 1;
static const double PER_FRAME_OPERATION = 5; /* it also turns into the RF's frame and back */
static const double PER_PRECESSION = 8;
static const double PER_MAP = 5;
static const double PER_EQUAL_PRECESSION = 13; /* where little else adds to the estimate */

static const double FAINT_DECAY = 0x1p-22; /* per step */

/* A map costs about as much time as so many precessions. */
enum { MAP_PRECESSIONS = 4 };

/* A voxel may see any one term alone, so each source of angle is searched for repeats apart. */
enum { SOURCE_RF, SOURCE_FRAME, SOURCE_Z, SOURCES = SOURCE_Z + 4, KINDS = 4096 };

/* Errors that relaxation has not yet taken away, and the most that there have been. */
typedef struct {
    double now, most;
} FadingError;

typedef struct {
    float seen[SOURCES][KINDS]; /* radians so far, by a hash of the angle */
    double repeated[SOURCES];   /* the sum of products over all pairs of equal angles */
    double squares, operations, precessions, angle, rf_angle, faint_decay, faint_frame;
    /* By term, for the rounding of the voxel's own number. */
    double path[MAX_TERMS], place[MAX_TERMS], furthest[MAX_TERMS], under_rf[MAX_TERMS];

    /* For long waveforms. */
    FadingError z, z_squares, rf, events, states, change_squares;
    double recent, recent_rf; /* angles over about an operation, which bound the change of M */
    double stalled;
} RoundingSums;

/* Angles are never NaN, so this needs none of fmin's care. */
static double lesser(double a, double b)
{
    return a < b ? a : b;
}

static void fade(FadingError *error, double kept, double added)
{
    error->now = error->now * kept + added;
    error->most = error->now > error->most ? error->now : error->most;
}

/* In a wide turn the polynomials and the products cancel more. */
static double weight_of(double angle)
{
    return angle * (1 + lesser(angle, 1));
}

/* Gives the angle's weight. */
static double add_angle(RoundingSums *sums, size_t source, double angle)
{
    const float size = (float)angle;
    uint32_t bits = 0;
    memcpy(&bits, &size, sizeof bits);
    source = smaller_of(source, SOURCES - 1);
    float *seen = &sums->seen[source][((bits >> 3) * 0x9E3779B97F4A7C15U >> 40) % KINDS];
    sums->repeated[source] += 2 * *seen * weight_of(angle);
    *seen += (float)weight_of(angle);
    return weight_of(angle);
}

/* What one sample adds to the errors that fade. */
typedef struct {
    double z, rf, events, states;
} SampleErrors;

static SampleErrors add_step(RoundingSums *sums, const SampleCursor *cursor, double frame_angle)
{
    /* Terms that cancel are still rounded one by one. */
    double angle = cursor->rf_angle;
    SampleErrors errors = {0};
    for (size_t t = 0; t <= cursor->terms->z.count; t++) {
        angle += TWO_PI * fabs(cursor->z[t]);
        errors.z += add_angle(sums, SOURCE_Z + t, TWO_PI * fabs(cursor->z[t]));
    }
    for (size_t t = 0; t < cursor->terms->z.count; t++) {
        const double turned = TWO_PI * cursor->z[1 + t];
        sums->path[t] += fabs(turned);
        sums->place[t] += turned;
        sums->furthest[t] = -lesser(-sums->furthest[t], -fabs(sums->place[t]));
        sums->under_rf[t] += fabs(sums->place[t]) * cursor->rf_angle;
    }
    errors.rf =
        add_angle(sums, SOURCE_RF, cursor->rf_angle) + add_angle(sums, SOURCE_FRAME, frame_angle);
    sums->squares += angle * angle + frame_angle * frame_angle;
    sums->angle += angle;
    sums->rf_angle += cursor->rf_angle;
    return errors;
}

/* A carried change is rounded at its own last digit. That is at random, unless what a step adds is
 * far smaller still, and so rounds the same way time after time. `lost` is the most that relaxes,
 * and `faint` the least of Mz and of Mxy. */
static void add_change(RoundingSums *sums, double angle, double rf_angle, double lost,
                       const double faint[2])
{
    const double kept = 1 - 1.0 / STEPS_PER_OP;
    sums->recent = lesser(sums->recent * kept + angle + lost, 2);
    sums->recent_rf = lesser(sums->recent_rf * kept + rf_angle + lost, 2);
    const double change = lesser(sums->recent, 1);
    const double change_of_z = lesser(sums->recent_rf, 1);
    sums->change_squares.now += change * change;
    if (lesser(angle * angle, faint[1]) < FAINT_DECAY * change) {
        sums->stalled += change / 4;
    } else if (lesser(rf_angle * rf_angle, faint[0]) < FAINT_DECAY * change_of_z) {
        sums->stalled += change_of_z / 4;
    }
}

static void estimate(StepBounds *steps, const RoundingSums *sums, const Terms *terms)
{
    /* An error in a position counts once per radian of the path, or, integrating by parts, only
     * for where k-space stands whenever RF tilts the axis. */
    const double rf_inputs = terms->rf.count ? sums->rf_angle : 0;
    double z_inputs = 0;
    for (size_t t = 0; t < terms->z.count; t++) {
        z_inputs += fmin(sums->path[t], sums->furthest[t] + sums->under_rf[t]) / 2;
    }
    double repeated[2] = {0}; /* about the RF's axis, and about z */
    for (size_t source = 0; source < SOURCES; source++) {
        repeated[source >= SOURCE_Z] += PER_RADIAN_REPEATED * sqrt(sums->repeated[source]);
    }
    /* Some errors keep their sign whatever the numbers: that of the rounded π in large steps, and
     * the loss of a decay, or of a slow frame's 1 - cos, so faint that a turning voxel's change
     * swallows it. */
    const double faint_frame = steps->rotates_frame ? sums->faint_frame : 0;
    const double large = steps->has_large ? sums->angle : 0;
    const double by_angle = PER_RADIAN_RANDOM * sqrt(sums->squares);
    const double random = hypot(by_angle, PER_STEP_RANDOM * sqrt((double)steps->count));
    steps->rounding =
        0x1p-24 * (rf_inputs + z_inputs + large + sums->faint_decay + faint_frame +
                   hypot(repeated[0] + repeated[1], random) +
                   (steps->rotates_frame ? PER_FRAME_OPERATION : PER_OPERATION) * sums->operations +
                   PER_PRECESSION * (sums->precessions + 1));

    /* Every step may repeat, but only so many radians' errors outlast relaxation. */
    const double z =
        fmin(repeated[1] + z_inputs,
             (PER_RADIAN_REPEATED + 0.5) * fmin(sums->z.most, sqrt(sums->z_squares.most)));
    const double rf = fmin(repeated[0] + rf_inputs, (PER_RADIAN_REPEATED + 1) * sums->rf.most);
    const double long_random = hypot(by_angle, PER_CHANGE_RANDOM * sqrt(sums->change_squares.most));
    steps->long_rounding = 0x1p-24 * (large + sums->stalled + PER_PRECESSION +
                                      hypot(hypot(z + rf, sums->events.most), long_random));
    steps->state_rounding = 0x1p-24 * (PER_OPERATION * sums->states.most + faint_frame);
}

double planar_size(const SampleCursor *cursor, double complex *direction)
{
    const double complex rf = cursor->rf[cursor->terms->rf.count];
    const double along = creal(rf) * creal(*direction) + cimag(rf) * cimag(*direction);
    const double size = copysign(cimag(rf) == 0 ? fabs(creal(rf)) : cabs(rf), along);
    *direction = size != 0 ? rf / size : *direction;
    return size;
}

/* The difference δ between two magnetizations shrinks at least at the slower of the two rates, r.
 * An error in an angle about z pushes only Mxy, which decays faster by r2, so with a push of f per
 * second, d|δ|²/dt <= -2r·|δ|² - 2·r2·|δxy|² + 2f·|δxy| <= -2r·|δ|² + f²/(2·r2). */
typedef struct {
    double rate, faster_xy, fastest; /* r, r2, and the highest rate of any spin */
    double least[2];                 /* of T1 and of T2, where they act at all */
} DecayRates;

static DecayRates rates_of(const Problem *problem, const Range times[2])
{
    DecayRates rates = {.fastest = 1 / fmin(times[0].low, times[1].low)};
    if (problem->relaxation == RELAXATION_EXACT) {
        rates.rate = 1 / fmax(times[0].high, times[1].high);
        rates.faster_xy = 1 / times[1].high - rates.rate;
    }
    for (int which = 0; which < 2; which++) {
        rates.least[which] = isfinite(times[which].low) ? 1 / times[which].high : INFINITY;
    }
    return rates;
}

static void add_sample(RoundingSums *sums, const DecayRates *rates, double dt, SampleErrors errors)
{
    const double x = rates->rate * dt;
    const double kept = x < 0.01 ? 1 - x + x * x / 2 : exp(-x);
    fade(&sums->z, kept, errors.z);
    fade(&sums->rf, kept, errors.rf);
    fade(&sums->events, kept, errors.events);
    fade(&sums->states, kept, errors.states);
    fade(&sums->change_squares, kept * kept, 0);
    if (rates->faster_xy > 0) {
        fade(&sums->z_squares, kept * kept,
             errors.z * errors.z * (1 + 1 / (2 * rates->faster_xy * dt)));
    } else {
        sums->z_squares.most = INFINITY;
    }
}

StepBounds step_bounds_of(SampleCursor cursor, const Range times[2])
{
    const DecayRates rates = rates_of(cursor.problem, times);
    const double slowest_rate = fmin(rates.least[0], rates.least[1]);
    StepBounds steps = {.is_planar = cursor.terms->rf.count <= 1};
    RoundingSums sums = {0};
    double complex direction = 1;
    double last_dt = 0;
    size_t changes = 0;
    while (cursor_next(&cursor)) {
        const double dt = cursor.sample->dt;
        const bool is_seen = cursor.is_recorded || cursor.is_received || cursor.sample->spoil;
        /* An output needs the frame turned back, and then forth again. */
        const double for_frame =
            is_seen && (steps.rotates_frame || !cursor.is_step) ? PER_FRAME_OPERATION : 0;
        steps.has_spoiling = steps.has_spoiling || cursor.sample->spoil;
        if (cursor.use.map) {
            steps.precessions += MAP_PRECESSIONS;
            sums.precessions += 1 + PER_MAP / PER_PRECESSION;
            add_sample(&sums, &rates, 0, (SampleErrors){.events = PER_EQUAL_PRECESSION + PER_MAP});
        }
        if (!cursor.is_step) {
            const bool is_kept = cursor_step_follows(&cursor) || cursor.sample->spoil;
            steps.precessions += is_seen || is_kept;
            sums.precessions += is_kept;
            add_sample(&sums, &rates, dt,
                       (SampleErrors){.events = is_kept ? PER_EQUAL_PRECESSION + for_frame : 0});
            sums.recent = sums.recent_rf = 0;
            continue;
        }
        steps.count++;
        steps.has_large = steps.has_large || cursor.angle > SMALL_ANGLE;
        steps.small_angle = cursor.angle > steps.small_angle ? lesser(cursor.angle, SMALL_ANGLE)
                                                             : steps.small_angle;
        steps.is_planar = steps.is_planar && (cursor.terms->rf.count == 0 || cursor.rf[0] == 0);
        const double complex before = direction;
        planar_size(&cursor, &direction);
        steps.rotates_frame = steps.rotates_frame || cimag(direction) != 0;
        const double frame_angle = quick_size(direction - before);
        if (dt * slowest_rate < FAINT_DECAY) {
            sums.faint_decay += lesser(1, (cursor.angle + frame_angle) * STEPS_PER_OP / 4);
        }
        const double shrinking = frame_angle * frame_angle / 2; /* 1 - cos */
        if (shrinking < FAINT_DECAY) {
            sums.faint_frame +=
                lesser(0x1p24 * shrinking, lesser(1, cursor.angle * STEPS_PER_OP / 4) / 2);
        }
        const bool is_new_length =
            isfinite(slowest_rate) && last_dt > 0 && fabs(dt - last_dt) > 1e-9 * last_dt;
        const double operations = is_seen ? 1 : 1.0 / STEPS_PER_OP;
        SampleErrors errors = add_step(&sums, &cursor, frame_angle);
        errors.events = for_frame;
        errors.states = operations + is_new_length;
        add_sample(&sums, &rates, dt, errors);
        /* The turn into an operation's first frame goes into the state at once. */
        add_change(&sums, cursor.angle + (sums.recent > 0 ? frame_angle : 0), cursor.rf_angle,
                   dt * rates.fastest, (double[]){dt * rates.least[0], dt * rates.least[1]});
        /* Half a last digit, twice in each step; and Mxy is no larger than the angle RF has turned.
         */
        steps.stall += 0x1p-24;
        steps.stall_from_z += 0x1p-24 * lesser(1, 2 * sums.rf_angle);
        sums.operations += operations;
        changes += is_new_length;
        last_dt = dt;
    }
    /* Otherwise each change of length starts a new operation. */
    steps.is_uneven = changes > steps.count / 16 + 8;
    sums.operations += steps.is_uneven ? 0 : (double)changes;
    steps.rotates_frame = steps.rotates_frame && steps.is_planar;
    estimate(&steps, &sums, cursor.terms);
    return steps;
}
