#include "analysis/flip.h"
#include "design/sequence.h"
#include "design/transmit.h"
#include "model/text.h"

#include <string.h>

static const Design *const designs[] = {&design_hard,
                                        &design_sinc,
                                        &design_gaussian,
                                        &design_slr,
                                        &design_multiband,
                                        &design_pins,
                                        &design_sech,
                                        &design_wurst,
                                        &design_goia,
                                        &design_bir4,
                                        &design_spiral,
                                        &design_echo_planar,
                                        &design_spectral_spatial,
                                        &design_verse,
                                        &design_shim,
                                        &design_spokes,
                                        &design_kt_points,
                                        &design_trapezoid,
                                        &design_readout,
                                        &design_delay,
                                        &design_file};

/* What holds from one piece to the next. A limit that nobody stated is infinite. */
typedef struct {
    double dt;
    DesignLimits limits;
} RasterAndLimits;

const DesignInfo *design_info(size_t index)
{
    return index < COUNT_OF(designs) ? &designs[index]->info : NULL;
}

static const Design *find(const char *name, Report *report)
{
    Nearest nearest = {.wanted = name};
    char known[384] = "";
    for (size_t i = 0; i < COUNT_OF(designs); i++) {
        if (strcmp(designs[i]->info.name, name) == 0) {
            return designs[i];
        }
        nearest_offer(&nearest, designs[i]->info.name);
        text_append_to(known, sizeof known, "%s%s", i ? ", " : "", designs[i]->info.name);
    }
    fail_input(report, "the design \"%.60s\" is unknown; did you mean %s? There are %s", name,
               nearest.best, known);
    return NULL;
}

const DesignInfo *design_find(const char *name, Report *report)
{
    const Design *design = find(name, report);
    return design ? &design->info : NULL;
}

static bool check_option(const DesignInfo *info, const Setting *setting, Report *report)
{
    Nearest nearest = {.wanted = setting->name};
    for (const Option *option = info->options; option->name; option++) {
        if (strcmp(option->name, setting->name) == 0) {
            return true;
        }
        nearest_offer(&nearest, option->name);
    }
    return fail_input(report, "%s: %s has no such option; did you mean %s?", setting->place,
                      info->name, nearest.best);
}

static bool read_scanner(const Settings *settings, UnitContext units, RasterAndLimits *scanner,
                         Report *report)
{
    DesignLimits *limits = &scanner->limits;
    return settings_positive(settings, "dt", DIM_TIME, units, &scanner->dt, report) &&
           ((scanner->dt * ROUNDING >= 1e-9 && scanner->dt <= 1) ||
            fail_input(report, "%s: is out of range; give 1ns to 1s",
                       settings_find(settings, "dt")->place)) &&
           settings_positive(settings, "max-b1", DIM_FIELD, units, &limits->b1, report) &&
           settings_positive(settings, "max-gradient", DIM_GRADIENT, units, &limits->gradient,
                             report) &&
           settings_positive(settings, "max-slew", DIM_SLEW, units, &limits->slew, report);
}

bool design_reads_maps(const Piece *piece)
{
    const Design *design = find(piece->design, &(Report){0});
    return design == &design_shim || design == &design_spokes || design == &design_kt_points ||
           ((design == &design_spiral || design == &design_echo_planar) &&
            transmit_is_asked(&piece->settings));
}

static bool changes_previous(const Piece *piece)
{
    const Design *design = find(piece->design, &(Report){0});
    return design && design->changes_previous && !settings_find(&piece->settings, "input");
}

typedef struct {
    UnitContext units;
    const MapReader *maps;
    RasterAndLimits scanner;
    JoinedPieces sequence;
    /* A pulse that the next piece changes, and the options that say where it goes. */
    Waveform held;
    const Settings *placement;
} Assembly;

/* With `is_changed`, a pulse is held for the next piece, and only that must keep within max-b1. */
static bool add_piece(Assembly *assembly, const Piece *piece, bool is_changed, Report *report)
{
    const char *place = piece->place ? piece->place : piece->design;
    const Design *design = find(piece->design, report);
    if (!design) {
        return fail_at(report, "%s", place);
    }
    for (size_t i = 0; i < piece->settings.count; i++) {
        if (!check_option(&design->info, &piece->settings.items[i], report)) {
            return false;
        }
    }
    if (!read_scanner(&piece->settings, assembly->units, &assembly->scanner, report)) {
        return false;
    }
    const DesignLimits stated = assembly->scanner.limits;
    Waveform previous = assembly->held;
    assembly->held = (Waveform){0};
    if (previous.count == 0 || settings_find(&piece->settings, "overlay")) {
        assembly->placement = &piece->settings;
    }
    PieceBuilder builder = {.place = place,
                            .settings = &piece->settings,
                            .units = assembly->units,
                            .dt = assembly->scanner.dt,
                            .limits = {is_changed ? INFINITY : stated.b1,
                                       isinf(stated.gradient) ? 40e-3 : stated.gradient,
                                       isinf(stated.slew) ? 150 : stated.slew},
                            .start = assembly->sequence.duration,
                            .pattern = piece->pattern.real ? &piece->pattern : NULL,
                            .maps = assembly->maps,
                            .previous = previous.count > 0 ? &previous : NULL,
                            .waveform.channels = 1};
    bool ok = design->make(&builder, report);
    waveform_free(&previous);
    if (ok && is_changed && peak_b1(&builder.waveform) > 0) {
        assembly->held = builder.waveform;
        return true;
    }
    builder.settings = assembly->placement;
    ok = ok && sequence_add(&assembly->sequence, &builder, stated, report);
    waveform_free(&builder.waveform);
    return ok;
}

bool design_sequence(const Piece *pieces, size_t count, UnitContext units, const MapReader *maps,
                     Waveform *waveform, Report *report)
{
    Assembly assembly = {.units = units,
                         .maps = maps,
                         .scanner = {4e-6, {INFINITY, INFINITY, INFINITY}},
                         .sequence.waveform.channels = 1};
    bool ok = true;
    /* Backwards, so that the first value given also holds for the pieces before it. */
    for (size_t i = count; ok && i-- > 0;) {
        ok = read_scanner(&pieces[i].settings, units, &assembly.scanner, report);
    }
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_piece(&assembly, &pieces[i], i + 1 < count && changes_previous(&pieces[i + 1]),
                       report);
    }
    ok = ok && waveform_check(&assembly.sequence.waveform, report);
    if (!ok) {
        waveform_free(&assembly.sequence.waveform);
    }
    waveform_free(&assembly.held);
    *waveform = assembly.sequence.waveform;
    return ok;
}
