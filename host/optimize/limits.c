#include "optimize/limits.h"

#include "analysis/flip.h"
#include "analysis/gradient_peaks.h"

#include <math.h>

double limit_bound(const PulseLimits *limits, Limit limit)
{
    return limits->max[limit] > 0 ? limits->max[limit] * (1 - LIMIT_MARGIN) : INFINITY;
}

void limits_measure(const Waveform *waveform, const SarModel *sar, double reached[LIMIT_COUNT])
{
    double complex correlation[MAX_CHANNELS * MAX_CHANNELS];
    rf_correlation(waveform, sar_averaging_time(sar, waveform), correlation);
    double power = 0;
    for (size_t c = 0; c < waveform->channels; c++) {
        power += creal(correlation[c * waveform->channels + c]);
    }
    reached[LIMIT_B1] = peak_b1(waveform);
    reached[LIMIT_RMS_B1] = sqrt(power);
    reached[LIMIT_LOCAL_SAR] = sar->local.count ? sar_largest(&sar->local, correlation, NULL) : 0;
    reached[LIMIT_GLOBAL_SAR] =
        sar->global.count ? sar_largest(&sar->global, correlation, NULL) : 0;
    reached[LIMIT_GRADIENT] = reached[LIMIT_SLEW] = 0;
    for (int axis = 0; axis < 3; axis++) {
        reached[LIMIT_GRADIENT] = fmax(reached[LIMIT_GRADIENT], peak_gradient(waveform, axis));
        reached[LIMIT_SLEW] = fmax(reached[LIMIT_SLEW], peak_slew(waveform, axis));
    }
}
