/* A waveform file as a piece. It keeps its own samples. */
#include "design/builder.h"
#include "effects/effects.h"

static bool make_file(PieceBuilder *builder, Report *report)
{
    const WaveformSource source = {settings_text(builder->settings, "input", NULL),
                                   builder->settings, builder->units};
    Unscaled unscaled;
    if (!source.path) {
        return fail_input(report, "%s: names no file; give its path as input", builder->place);
    }
    return waveform_read(&source, &builder->waveform, &unscaled, report) &&
           effects_scale(&builder->waveform, source.path, unscaled, builder->settings,
                         builder->units, report);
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
