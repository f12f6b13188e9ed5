#include "merging/block.h"

void block_merge(const Waveform *waveform, size_t first, size_t count, StepPair *pair)
{
    const Sample *samples = waveform->samples + first;
    const size_t channels = waveform->channels;
    double length = 0, start = 0;
    for (size_t i = 0; i < count; i++) {
        length += samples[i].dt;
    }
    const Sample *last = &samples[count - 1];
    pair->samples[0] = (Sample){.dt = length / 2};
    pair->samples[1] = (Sample){
        .dt = length / 2, .adc_phase = last->adc_phase, .adc = last->adc, .spoil = last->spoil};
    for (size_t c = 0; c < 2 * channels; c++) {
        pair->b1[c] = 0;
    }
    for (size_t i = 0; i < count; start += samples[i++].dt) {
        const double share = samples[i].dt / length;
        const double u = 2 * start / length + share - 1;
        for (size_t half = 0; half < 2; half++) {
            const double weight = share * (half ? 1 + 2 * u : 1 - 2 * u);
            Sample *step = &pair->samples[half];
            for (int axis = 0; axis < 3; axis++) {
                step->gradient[axis] += weight * samples[i].gradient[axis];
            }
            step->b1_freq += weight * samples[i].b1_freq;
            step->df += weight * samples[i].df;
            step->transverse += weight * samples[i].transverse;
            for (size_t c = 0; c < channels; c++) {
                pair->b1[half * channels + c] += weight * waveform->b1[(first + i) * channels + c];
            }
        }
    }
}
