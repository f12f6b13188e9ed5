/* A waveform file as a piece. It keeps its own samples. */
#include "design/builder.h"
#include "effects/effects.h"
#include "steps/steps.h"

static bool make_file(PieceBuilder *builder, Report *report)
{
    const WaveformSource source = {settings_text(builder->settings, "input", NULL),
                                   builder->settings, builder->units};
    Unscaled unscaled;
    if (!source.path) {
        return fail_input(report, "%s: names no file; give its path as input", builder->place);
    }
    Waveform *waveform = &builder->waveform;
    const bool ok = waveform_read(&source, waveform, &unscaled, report) &&
                    steps_list(waveform, builder->units.gamma, report);
    /* Among other pieces its samples are rows like theirs. */
    for (size_t i = 0; ok && i < waveform->count; i++) {
        waveform->samples[i].is_continuous = false;
    }
    return ok && effects_scale(waveform, source.path, unscaled, builder->settings, builder->units,
                               report);
}

static const Option options[] = {
    PATH_OPTION("input", "waveform in any format that run reads"),
    OPTION("columns", "LIST", "names and units, for a table without a header"),
    OPTION("variables", "LIST", "which variables of an array file hold the waveform"),
    OPTION("blocks", "RANGE", "only these blocks of a Pulseq file"),
    OPTION("pulse", "N", "only the Nth RF pulse of a Pulseq file"),
    OPTION("duration", "TIME", "stretch to this length"),
    OPTION("flip", "ANGLE", "scale the RF to this flip angle"),
    OPTION("peak-b1", "FIELD", "scale the RF to this peak"),
    OPTION("gx", "GRADIENT", "constant gradient along x"),
    OPTION("gy", "GRADIENT", "the same along y"),
    OPTION("gz", "GRADIENT", "the same along z"),
    SEQUENCE_OPTIONS,
};

const Design design_file = {.info = {"file", "an existing waveform", "the file's own", options},
                            .make = make_file};
