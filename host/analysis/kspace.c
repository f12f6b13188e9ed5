#include "analysis/kspace.h"

#include "analysis/flip.h"
#include "analysis/rf_pulses.h"
#include "model/memory.h"

#include <math.h>
#include <string.h>

typedef struct {
    const Waveform *waveform;
    double gamma;
    KspaceVisitor *visit;
    void *context;
    KspacePoint point;
    /* What the spins had gathered when the last excitation came, and the one before it. An echo
     * forms where k makes up for one of these: a spin echo, or a stimulated one. */
    struct {
        double k[3];
        bool exists;
    } earlier[2];
    bool is_excited;
} KspaceTracer;

static void jump(KspaceTracer *tracer)
{
    tracer->point.jump = true;
    tracer->point.adc = false;
    tracer->visit(tracer->context, &tracer->point);
}

/* Through sample i, between two times from its start. A ramp bends the path, so it takes steps. */
static void advance(KspaceTracer *tracer, size_t i, double from, double to)
{
    const Sample *sample = &tracer->waveform->samples[i];
    const bool ramps = sample->slew[0] != 0 || sample->slew[1] != 0 || sample->slew[2] != 0;
    const int pieces = ramps && to - from > 20e-6 ? 8 : 1;
    const double length = (to - from) / pieces;
    KspacePoint *point = &tracer->point;
    point->b1 = sqrt(b1_power(tracer->waveform, i));
    point->jump = false;
    for (int piece = 0; piece < pieces; piece++) {
        const double off_centre = from + (piece + 0.5) * length - sample->dt / 2;
        for (size_t a = 0; a < 3; a++) {
            point->k[a] +=
                tracer->gamma * (sample->gradient[a] + sample->slew[a] * off_centre) * length;
        }
        point->time += length;
        point->adc = sample->adc && to == sample->dt && piece + 1 == pieces;
        tracer->visit(tracer->context, point);
    }
}

void trace_excitation_kspace(const Waveform *waveform, double gamma, KspaceVisitor *visit,
                             void *context)
{
    KspaceTracer tracer = {
        .waveform = waveform, .gamma = gamma, .visit = visit, .context = context};
    for (size_t i = 0; i < waveform->count; i++) {
        for (size_t a = 0; a < 3; a++) {
            tracer.point.k[a] -= gamma * waveform->samples[i].gradient[a] * waveform->samples[i].dt;
        }
    }
    jump(&tracer);
    for (size_t i = 0; i < waveform->count; i++) {
        advance(&tracer, i, 0, waveform->samples[i].dt);
    }
}

static void apply_pulse(KspaceTracer *tracer, const RfPulse *pulse)
{
    const bool refocuses = pulse->use == RF_USE_REFOCUSING;
    if (!refocuses) {
        tracer->earlier[1] = tracer->earlier[0];
        tracer->earlier[0].exists = tracer->is_excited;
        tracer->is_excited = true;
    }
    for (size_t a = 0; a < 3; a++) {
        const double centre = tracer->gamma * pulse->centre_area[a];
        double *k = &tracer->point.k[a];
        tracer->earlier[0].k[a] = refocuses ? -tracer->earlier[0].k[a] : *k + centre;
        tracer->earlier[1].k[a] *= refocuses ? -1 : 1;
        *k = refocuses ? -*k - 2 * centre : -centre;
    }
}

/* Once through the waveform, from where the tracer is. */
static void trace_readout(KspaceTracer *tracer, const RfPulses *pulses)
{
    const Waveform *waveform = tracer->waveform;
    const RfPulse *pulse = pulses->items;
    size_t left = pulses->count;
    jump(tracer);
    for (size_t i = 0; i < waveform->count; i++) {
        double from = 0;
        if (left > 0 && pulse->sample == i) {
            from = pulse->into_sample;
            advance(tracer, i, 0, from);
            if (pulse->use != RF_USE_OTHER) {
                apply_pulse(tracer, pulse);
            }
            jump(tracer);
            pulse++;
            left--;
        }
        advance(tracer, i, from, waveform->samples[i].dt);
        tracer->is_excited = tracer->is_excited && !waveform->samples[i].spoil;
    }
}

bool trace_readout_kspace(const Waveform *waveform, double gamma, KspaceVisitor *visit,
                          void *context, Report *report)
{
    KspaceTracer tracer = {
        .waveform = waveform, .gamma = gamma, .visit = visit, .context = context};
    RfPulses pulses = {0};
    const bool ok = find_rf_pulses(waveform, gamma, false, &pulses, report);
    if (ok) {
        trace_readout(&tracer, &pulses);
    }
    free(pulses.items);
    return ok;
}

/* The ADC samples so far. Distances are in cycles/m. */
typedef struct {
    const KspaceTracer *tracer;
    double *next;
    const double *last;     /* the sample before, unless a pulse came since */
    double spacing;         /* the least between two that differ */
    double nearest;         /* to the centre */
    double nearest_to_echo; /* to where an earlier excitation gives its echo */
} SampledPath;

static double distance(const double a[3], const double b[3])
{
    return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
                (a[2] - b[2]) * (a[2] - b[2]));
}

static void keep_if_sampled(void *context, const KspacePoint *point)
{
    SampledPath *path = context;
    if (!point->adc) {
        path->last = point->jump ? NULL : path->last;
        return;
    }
    const double step = path->last ? distance(point->k, path->last) : 0;
    path->spacing = step > 0 ? fmin(path->spacing, step) : path->spacing;
    path->nearest = fmin(path->nearest, distance(point->k, (const double[3]){0}));
    for (size_t i = 0; i < 2; i++) {
        if (path->tracer->earlier[i].exists) {
            path->nearest_to_echo =
                fmin(path->nearest_to_echo, distance(point->k, path->tracer->earlier[i].k));
        }
    }
    path->last = memcpy(path->next, point->k, sizeof point->k);
    path->next += 3;
}

/* A path that crosses the centre comes within half a step of it. Under a thousandth of a cycle in a
 * metre is rounding. */
static bool reads_another_echo(const SampledPath *path)
{
    const double step = isinf(path->spacing) ? 0 : path->spacing;
    return path->nearest > fmax(0.75 * step, 1e-3) && path->nearest_to_echo < path->nearest / 2;
}

static size_t count_uses(const RfPulses *pulses, RfUse use)
{
    size_t count = 0;
    for (size_t i = 0; i < pulses->count; i++) {
        count += pulses->items[i].use == use;
    }
    return count;
}

bool describe_signal_kspace(const Problem *problem, Result *result, Report *report)
{
    const Waveform *waveform = problem->waveform;
    const bool steady = problem->repetition.steady_state;
    const bool starts_excited = !steady && (result->initial[0] != 0 || result->initial[1] != 0);
    const size_t each = 3 * waveform_adc_count(waveform);
    if (result->signal_time.length == 0 || each == 0) {
        return true;
    }
    RfPulses pulses = {0};
    double *k = result->signal_k = allocate(result->signal_time.length, 3 * sizeof *k, report);
    if (!k || !find_rf_pulses(waveform, problem->gamma, starts_excited, &pulses, report)) {
        free(pulses.items);
        return false;
    }
    const size_t excitations = count_uses(&pulses, RF_USE_EXCITATION);
    const size_t refocusings = count_uses(&pulses, RF_USE_REFOCUSING);
    SampledPath path = {NULL, k, NULL, INFINITY, INFINITY, INFINITY};
    KspaceTracer tracer = {.waveform = waveform,
                           .gamma = problem->gamma,
                           .visit = keep_if_sampled,
                           .context = &path,
                           .is_excited = starts_excited};
    path.tracer = &tracer;
    /* A readout before the first excitation continues the repetition before. */
    if (steady && excitations > 0) {
        trace_readout(&tracer, &pulses);
    }
    for (size_t play = 0; play < 3 * result->signal_time.length / each; play++) {
        path.next = k + play * each;
        if (play >= 2 && excitations > 0) {
            memcpy(path.next, path.next - each, each * sizeof *k);
        } else {
            trace_readout(&tracer, &pulses);
        }
    }
    free(pulses.items);
    facts_count(&result->details, "kspace.excitations", "k-space: excitations", excitations);
    facts_count(&result->details, "kspace.refocusings",
                refocusings ? "k-space: refocusing pulses" : NULL, refocusings);
    if (reads_another_echo(&path)) {
        facts_text(&result->details, "kspace.note", "k-space: note",
                   "the coordinates count from the last excitation, but the readouts seem meant "
                   "for a stimulated echo, or a spin echo of 100 deg or less, which they do not "
                   "describe; in a Pulseq file, mark a pulse that refocuses with its use");
    }
    return true;
}
