#include "engine/repeated_pulses.h"

#include "model/memory.h"
#include "model/number.h"

/* In steps: finding a map takes four starts in extended arithmetic, and each use a few more. */
static const double STEPS_PER_SAMPLE = 8, STEPS_PER_USE = 8;

/* Fewer uses save nothing. So few may still pay, by leaving no steps that would need extended
 * arithmetic. */
enum { LEAST_USES = 4, LEAST_SAMPLES = 16 };

enum { MOST_KINDS = 64, LONGEST_GAP = 2 };

/* Equal pulses, by the first of them. */
typedef struct {
    size_t first, count, peak; /* the last is the place of its strongest RF value */
    size_t uses, map;
    double outlasting, most_outlasting, last_time;
} PulseKind;

typedef struct {
    size_t first;
    PulseKind *kind;
    double phase;
} Pulse;

typedef struct {
    const Problem *problem;
    const Bounds *bounds;
    double tolerance; /* rad, for one pulse */
    PulseKind kinds[MOST_KINDS];
    Pulse *pulses;
    size_t kind_count, count, capacity;
} PulseSearch;

/* From a sample with RF to the last before a pause or an output. RF may touch 0 on the way. */
static size_t pulse_length(const Problem *problem, size_t first)
{
    const Waveform *waveform = problem->waveform;
    size_t last = first;
    for (size_t i = first; i < waveform->count && i <= last + LONGEST_GAP + 1; i++) {
        if (waveform_has_rf(waveform, i)) {
            last = i;
        } else if (waveform->samples[i].dt > 2 * waveform->samples[last].dt) {
            break;
        }
        if (problem_needs_state(problem, i)) {
            break;
        }
    }
    return last + 1 - first;
}

static double size_of(double complex value)
{
    return fabs(creal(value)) + fabs(cimag(value));
}

/* Whether no spin could tell the two apart by more than the tolerance. */
static bool is_equal(const PulseSearch *search, const PulseKind *kind, size_t first,
                     double complex turn)
{
    const Waveform *waveform = search->problem->waveform;
    const Range *of = search->bounds->of;
    const size_t channels = waveform->channels;
    const double gamma = fabs(search->problem->gamma);
    const double hertz = range_reach(of[PARAM_DF]) + 1 / of[PARAM_T1].low + 1 / of[PARAM_T2].low;
    double per_tesla[3 + MAX_CHANNELS] = {0}, turns = 0;
    for (size_t k = 0; k < 3 + channels; k++) {
        const Range *sensitivity = &of[PARAM_SENSITIVITY + 2 * (k < 3 ? 0 : k - 3)];
        per_tesla[k] =
            gamma * (k < 3 ? range_reach(of[PARAM_X + k])
                           : range_reach(of[PARAM_B1_SCALE]) *
                                 (range_reach(sensitivity[0]) + range_reach(sensitivity[1])));
    }
    for (size_t i = 0; i < kind->count && TWO_PI * turns <= search->tolerance; i++) {
        const Sample *a = &waveform->samples[kind->first + i], *b = &waveform->samples[first + i];
        const double complex *rf_a = waveform->b1 + (kind->first + i) * channels;
        const double complex *rf_b = waveform->b1 + (first + i) * channels;
        turns += hertz * fabs(a->dt - b->dt) +
                 fabs((a->df + a->b1_freq) * a->dt - (b->df + b->b1_freq) * b->dt) +
                 gamma * size_of(turn * a->transverse * a->dt - b->transverse * b->dt);
        for (int axis = 0; axis < 3; axis++) {
            turns += per_tesla[axis] * fabs(a->gradient[axis] * a->dt - b->gradient[axis] * b->dt);
        }
        for (size_t c = 0; c < channels; c++) {
            turns += per_tesla[3 + c] * size_of(turn * rf_a[c] * a->dt - rf_b[c] * b->dt);
        }
    }
    return TWO_PI * turns <= search->tolerance;
}

/* Leaves it without a kind if there are too many. */
static Pulse classify(PulseSearch *search, size_t first, size_t count)
{
    const Waveform *waveform = search->problem->waveform;
    const double complex *rf = waveform->b1 + first * waveform->channels;
    for (PulseKind *kind = search->kinds; kind < search->kinds + search->kind_count; kind++) {
        const double complex *own = waveform->b1 + kind->first * waveform->channels;
        const double phase =
            kind->count == count ? carg(rf[kind->peak] * conj(own[kind->peak])) : 0;
        if (kind->count == count && is_equal(search, kind, first, cexp(I * phase))) {
            return (Pulse){first, kind, phase};
        }
    }
    if (search->kind_count == MOST_KINDS) {
        return (Pulse){first, NULL, 0};
    }
    PulseKind *kind = &search->kinds[search->kind_count++];
    *kind = (PulseKind){first, .count = count};
    for (size_t i = 0; i < count * waveform->channels; i++) {
        kind->peak = size_of(rf[i]) > size_of(rf[kind->peak]) ? i : kind->peak;
    }
    return (Pulse){first, kind, 0};
}

static bool list_pulses(PulseSearch *search, size_t *steps, Report *report)
{
    const Waveform *waveform = search->problem->waveform;
    const double slowest =
        fmax(search->bounds->of[PARAM_T1].high, search->bounds->of[PARAM_T2].high);
    double time = 0;
    for (size_t i = 0; i < waveform->count;) {
        const bool has_rf = waveform_has_rf(waveform, i);
        const size_t count = has_rf ? pulse_length(search->problem, i) : 1;
        /* Shares of the error by length add up to no more than the whole. */
        search->tolerance = UNEQUAL_PULSE_ERROR * (double)count / (double)waveform->count;
        const Pulse pulse = count >= LEAST_SAMPLES ? classify(search, i, count) : (Pulse){0};
        *steps += has_rf ? count : 0;
        for (const size_t end = i + count; i < end; i++) {
            time += waveform->samples[i].dt;
        }
        if (!pulse.kind) {
            continue;
        }
        if (!reserve(&search->pulses, &search->capacity, search->count + 1, sizeof(Pulse),
                     report)) {
            return false;
        }
        search->pulses[search->count++] = pulse;
        PulseKind *kind = pulse.kind;
        kind->uses++;
        kind->outlasting = 1 + kind->outlasting * exp((kind->last_time - time) / slowest);
        kind->most_outlasting = fmax(kind->most_outlasting, kind->outlasting);
        kind->last_time = time;
    }
    return true;
}

/* Those with the most samples first. Gives the steps that they save. */
static double choose_kinds(PulseSearch *search, RepeatedPulses *found)
{
    const Waveform *waveform = search->problem->waveform;
    double saved = 0;
    while (found->count < MAX_PULSE_MAPS) {
        PulseKind *best = NULL;
        for (PulseKind *kind = search->kinds; kind < search->kinds + search->kind_count; kind++) {
            if (!kind->map && kind->uses >= LEAST_USES &&
                (!best || kind->uses * kind->count > best->uses * best->count)) {
                best = kind;
            }
        }
        if (!best) {
            break;
        }
        found->pulses[found->count] =
            (Waveform){waveform->channels, best->count, waveform->samples + best->first,
                       .b1 = waveform->b1 + best->first * waveform->channels};
        found->magnification[found->count] = best->most_outlasting;
        best->map = ++found->count;
        const double uses = (double)best->uses, samples = (double)best->count;
        saved += (uses - STEPS_PER_SAMPLE) * samples - uses * STEPS_PER_USE;
    }
    return saved;
}

static bool write_rest(const PulseSearch *search, RepeatedPulses *found, Report *report)
{
    const Waveform *waveform = search->problem->waveform;
    const Pulse *pulse = search->pulses, *const end = pulse + search->count;
    Waveform *rest = &found->rest;
    rest->channels = waveform->channels;
    rest->count = 0;
    bool ok = reserve(&found->uses, &found->use_capacity, search->count, sizeof(MapUse), report);
    for (size_t i = 0, uses = 0; ok && i < waveform->count; i++) {
        const bool starts = pulse < end && pulse->first == i;
        const MapUse use = starts ? (MapUse){pulse->kind->map, pulse->phase} : (MapUse){0};
        i += use.map ? pulse->kind->count - 1 : 0;
        pulse += starts;
        const Sample *last = &waveform->samples[i];
        const Sample outputs = {
            .adc_phase = last->adc_phase, .adc = last->adc, .spoil = last->spoil};
        ok = waveform_append(rest, use.map ? &outputs : last,
                             use.map ? NULL : waveform->b1 + i * waveform->channels, report);
        if (use.map) {
            found->uses[uses++] = use;
        }
    }
    return ok;
}

bool repeated_pulses_find(RepeatedPulses *found, const Problem *problem, const Bounds *bounds,
                          Report *report)
{
    found->count = 0;
    if (problem->quantity != QUANTITY_MAGNETIZATION || problem->relaxation != RELAXATION_EXACT ||
        (problem->record != RECORD_END && problem->record != RECORD_ADC) ||
        problem->concomitant_b0 != 0 || bounds_move(bounds)) {
        return true;
    }
    PulseSearch search = {problem, .bounds = bounds};
    size_t steps = 0;
    bool ok = list_pulses(&search, &steps, report);
    found->share = ok && steps ? 1 - choose_kinds(&search, found) / (double)steps : 1;
    found->count = found->share <= 0.5 ? found->count : 0;
    ok = ok && (found->count == 0 || write_rest(&search, found, report));
    free(search.pulses);
    return ok;
}

void repeated_pulses_free(RepeatedPulses *found)
{
    waveform_free(&found->rest);
    free(found->uses);
}
