#include "formats/pulseq/pulseq.h"

#include "formats/pulseq/binary.h"
#include "formats/pulseq/playback.h"
#include "formats/pulseq/signature.h"
#include "formats/text/decode.h"

#include <stdlib.h>
#include <string.h>

static bool load_text(Sequence *sequence, size_t limit, Report *report)
{
    Bytes bytes = {0}, text = {0};
    bool ok = file_read(sequence->path, limit, &bytes, report);
    if (ok && binary_is_pulseq(&bytes)) {
        ok = binary_to_text(&bytes, sequence, report);
    } else if (ok && text_decode(sequence->path, bytes.data, bytes.size, &text, report)) {
        sequence->text = text.data;
        sequence->has_exact_times = strstr(text.data, "# Created by blochcl") != NULL;
        signature_check(sequence->path, text.data, report);
    }
    free(bytes.data);
    return ok && sequence->text;
}

bool pulseq_read_within(const WaveformSource *source, PulseqLimits limits, Waveform *waveform,
                        Report *report)
{
    const Settings none = {0}, *settings = source->settings ? source->settings : &none;
    Sequence sequence = {.path = source->path};
    BlockRange range = {0};
    *waveform = (Waveform){.channels = 1};
    const bool ok = load_text(&sequence, limits.bytes, report) &&
                    sequence_parse(&sequence, limits.shape_points, report) &&
                    sequence_link(&sequence, report) &&
                    choose_blocks(&sequence, settings, &range, report) &&
                    apply_soft_delays(&sequence, settings, report) &&
                    sequence_play(&sequence, range, source->units, limits, waveform, report);
    if (ok) {
        warn_of_labels(&sequence, settings, report);
    }
    sequence_free(&sequence);
    if (!ok) {
        waveform_free(waveform);
    }
    return ok;
}

bool pulseq_read(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                 Report *report)
{
    *unscaled = (Unscaled){0};
    return pulseq_read_within(source, PULSEQ_LIMITS, waveform, report);
}
