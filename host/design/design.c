#include "design/sequence.h"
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

static bool add_piece(JoinedPieces *sequence, const Piece *piece, UnitContext units,
                      RasterAndLimits *scanner, Report *report)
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
    if (!read_scanner(&piece->settings, units, scanner, report)) {
        return false;
    }
    const DesignLimits stated = scanner->limits;
    PieceBuilder builder = {.place = place,
                            .settings = &piece->settings,
                            .units = units,
                            .dt = scanner->dt,
                            .limits = {stated.b1, isinf(stated.gradient) ? 40e-3 : stated.gradient,
                                       isinf(stated.slew) ? 150 : stated.slew},
                            .start = sequence->duration,
                            .waveform.channels = 1};
    const bool ok =
        design->make(&builder, report) && sequence_add(sequence, &builder, stated, report);
    waveform_free(&builder.waveform);
    return ok;
}

bool design_sequence(const Piece *pieces, size_t count, UnitContext units, Waveform *waveform,
                     Report *report)
{
    JoinedPieces sequence = {.waveform.channels = 1};
    RasterAndLimits scanner = {4e-6, {INFINITY, INFINITY, INFINITY}};
    bool ok = true;
    /* Backwards, so that the first value given also holds for the pieces before it. */
    for (size_t i = count; ok && i-- > 0;) {
        ok = read_scanner(&pieces[i].settings, units, &scanner, report);
    }
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_piece(&sequence, &pieces[i], units, &scanner, report);
    }
    ok = ok && waveform_check(&sequence.waveform, report);
    if (!ok) {
        waveform_free(&sequence.waveform);
    }
    *waveform = sequence.waveform;
    return ok;
}
