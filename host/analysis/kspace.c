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
            for (size_t a = 0; a < 3 && pulse->use != RF_USE_OTHER; a++) {
                const double centre = tracer->gamma * pulse->centre_area[a];
                double *k = &tracer->point.k[a];
                *k = pulse->use == RF_USE_REFOCUSING ? -*k - 2 * centre : -centre;
            }
            jump(tracer);
            pulse++;
            left--;
        }
        advance(tracer, i, from, waveform->samples[i].dt);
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

static void keep_if_sampled(void *context, const KspacePoint *point)
{
    double **next = (double **)context;
    if (point->adc) {
        memcpy(*next, point->k, sizeof point->k);
        *next += 3;
    }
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
    double *next = k;
    KspaceTracer tracer = {waveform, problem->gamma, keep_if_sampled, (void *)&next, {.time = 0}};
    /* A readout before the first excitation continues the repetition before. */
    if (steady && excitations > 0) {
        trace_readout(&tracer, &pulses);
    }
    for (size_t play = 0; play < 3 * result->signal_time.length / each; play++) {
        next = k + play * each;
        if (play >= 2 && excitations > 0) {
            memcpy(next, next - each, each * sizeof *k);
        } else {
            trace_readout(&tracer, &pulses);
        }
    }
    free(pulses.items);
    facts_count(&result->details, "kspace.excitations", "k-space: excitations", excitations);
    facts_count(&result->details, "kspace.refocusings",
                refocusings ? "k-space: refocusing pulses" : NULL, refocusings);
    return true;
}
