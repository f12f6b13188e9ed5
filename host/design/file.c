/* A waveform file as a piece. It keeps its own samples. */
#include "design/file.h"

#include "effects/effects.h"
#include "steps/steps.h"

static bool read_samples(const WaveformSource *source, Waveform *waveform, Unscaled *unscaled,
                         Report *report)
{
    const bool ok = waveform_read(source, waveform, unscaled, report) &&
                    steps_list(waveform, source->units.gamma, report);
    /* Among other pieces its samples are rows like theirs. */
    for (size_t i = 0; ok && i < waveform->count; i++) {
        waveform->samples[i].is_continuous = false;
    }
    return ok;
}

bool file_read_whole(const PieceBuilder *builder, const char *path, Waveform *waveform,
                     Report *report)
{
    Unscaled unscaled;
    return read_samples(&(WaveformSource){path, &(Settings){0}, builder->units}, waveform,
                        &unscaled, report) &&
           ((!unscaled.duration && !unscaled.amplitude) ||
            fail_input(report,
                       "%s: %s is a bare shape; scale it in a piece before this one, as in "
                       "file FILE --duration 3ms --flip 90deg --gz 10mT/m + verse",
                       builder->place, path));
}

static bool make_file(PieceBuilder *builder, Report *report)
{
    const WaveformSource source = {settings_text(builder->settings, "input", NULL),
                                   builder->settings, builder->units};
    Unscaled unscaled;
    if (!source.path) {
        return fail_input(report, "%s: no file was given; give its path as input", builder->place);
    }
    return read_samples(&source, &builder->waveform, &unscaled, report) &&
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
