/* Any bytes as a Pulseq file. What is accepted must be a sound waveform, also in steps. */
#include "formats/pulseq/pulseq.h"
#include "steps/choose.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int descriptor = memfd_create("fuzz.seq", 0);
    if (descriptor < 0 || write(descriptor, data, size) != (ssize_t)size) {
        abort();
    }
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);

    static const char *const options[][2] = {
        {"blocks", "1.."}, {"blocks", "2..3"}, {"pulse", "2"}, {"soft-delay", "TE=1ms"}};
    const char *const *option = options[size % COUNT_OF(options)];
    Report report = {0};
    Settings settings = {0};
    const WaveformSource source = {path, &settings, {GAMMA_PROTON, 3}};
    /* Low limits keep each run short. */
    const PulseqLimits limits = {1 << 20, 5000, 5000, 100};
    Waveform waveform;
    if (settings_add(&settings, option[0], option[1], NULL, &report) &&
        pulseq_read_within(&source, limits, &waveform, &report)) {
        const StepRequest request = {usual_extremes(GAMMA_PROTON, 0.1, 0.05), 5000, 4,
                                     size % 3 == 0};
        StepOutcome outcome;
        if (!waveform_check(&waveform, &report) ||
            !steps_divide(&waveform, &request, &outcome, &report) ||
            !waveform_check(&waveform, &report)) {
            abort();
        }
        waveform_free(&waveform);
    }
    settings_free(&settings);
    close(descriptor);
    return 0;
}
