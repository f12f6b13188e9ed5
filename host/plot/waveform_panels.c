#include "plot/waveform_panels.h"

#include "model/number.h"
#include "plot/envelope.h"
#include "plot/view.h"

#include <math.h>
#include <stdlib.h>

static const struct {
    const char *name, *unit;
    double scale; /* SI per unit */
} traces[] = {{"B" SUB("1"), "µT", 1e-6},
              {"Im B" SUB("1"), "µT", 1e-6},
              {"|B" SUB("1") "|", "µT", 1e-6},
              {"Phase", "deg", PI / 180},
              {"FM", "kHz", 1e3},
              {"Δf", "Hz", 1},
              {"|B" SUB("xy") "|", "µT", 1e-6},
              {"G" SUB("x"), "mT/m", 1e-3},
              {"G" SUB("y"), "mT/m", 1e-3},
              {"G" SUB("z"), "mT/m", 1e-3}};

static size_t channels_of(const Waveform *waveform, Trace trace)
{
    return trace <= TRACE_RF_PHASE ? waveform->channels : 1;
}

/* At the sample's centre, in SI. */
static double trace_value(const Waveform *waveform, Trace trace, size_t channel, size_t i)
{
    const Sample *sample = &waveform->samples[i];
    const double complex b1 =
        trace <= TRACE_RF_PHASE ? waveform->b1[i * waveform->channels + channel] : 0;
    switch (trace) {
    case TRACE_RF_REAL:
        return creal(b1);
    case TRACE_RF_IMAGINARY:
        return cimag(b1);
    case TRACE_RF_MAGNITUDE:
        return cabs(b1);
    case TRACE_RF_PHASE:
        return b1 == 0 ? NAN : carg(b1) < 1e-6 - PI ? PI : carg(b1);
    case TRACE_RF_FREQUENCY:
        /* Without RF, that of a continuous sample only turns a pulse's frame back. */
        return sample->is_continuous && !waveform_has_rf(waveform, i) ? 0 : sample->b1_freq;
    case TRACE_OFFSET:
        return sample->df;
    case TRACE_TRANSVERSE:
        return cabs(sample->transverse);
    default:
        return sample->gradient[trace - TRACE_GX];
    }
}

static double trace_slope(const Waveform *waveform, Trace trace, size_t i)
{
    return trace >= TRACE_GX ? waveform->samples[i].slew[trace - TRACE_GX] : 0;
}

bool trace_is_present(const Waveform *waveform, Trace trace)
{
    for (size_t i = 0; i < waveform->count; i++) {
        for (size_t c = 0; c < channels_of(waveform, trace); c++) {
            /* A phase of 180° leaves a rounding error in the imaginary part. */
            const double negligible = trace == TRACE_RF_IMAGINARY
                                          ? 1e-5 * fabs(trace_value(waveform, TRACE_RF_REAL, c, i))
                                          : 0;
            if (fabs(trace_value(waveform, trace, c, i)) > negligible ||
                trace_slope(waveform, trace, i) != 0) {
                return true;
            }
        }
    }
    return false;
}

bool rf_is_phase_modulated(const Waveform *waveform)
{
    double path = 0, outwards = 0;
    for (size_t i = 1; waveform->channels == 1 && i < waveform->count; i++) {
        path += cabs(waveform->b1[i] - waveform->b1[i - 1]);
        outwards += fabs(cabs(waveform->b1[i]) - cabs(waveform->b1[i - 1]));
    }
    /* A path of no preferred direction has a ratio of 2/π. */
    return outwards < path / 2 && trace_is_present(waveform, TRACE_RF_IMAGINARY);
}

static Scale time_scale(const Waveform *waveform)
{
    const double duration = waveform_duration(waveform);
    const Unit unit = time_unit(duration);
    return (Scale){.high = duration / unit.scale, .name = {"t"}, .unit = label_unit(unit.name)};
}

static bool add_trace(Figure *figure, Panel *panel, const Waveform *waveform, Trace trace,
                      size_t channel, const PlotLine *look)
{
    Envelope *envelope = envelope_create(&panel->x, figure->report);
    if (!envelope) {
        return false;
    }
    const double per_second = panel->x.high / waveform_duration(waveform);
    const double finest_step = panel->x.high / 400; /* shorter steps would only roughen the line */
    const bool from_zero = trace != TRACE_RF_PHASE;
    envelope_add(envelope, 0, from_zero ? 0 : NAN);
    double start = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        const double dt = waveform->samples[i].dt;
        const double end = start + dt * per_second;
        const double value = trace_value(waveform, trace, channel, i) / traces[trace].scale;
        const double rise = trace_slope(waveform, trace, i) * dt / 2 / traces[trace].scale;
        if (end - start < finest_step && rise == 0) {
            envelope_add(envelope, (start + end) / 2, value);
        } else {
            envelope_add(envelope, start, value - rise);
            envelope_add(envelope, end, value + rise);
        }
        start = end;
    }
    envelope_add(envelope, start, from_zero ? 0 : NAN);
    const bool ok = envelope_draw(envelope, figure, panel, look);
    free(envelope);
    panel_cover_lines(panel);
    return ok;
}

/* The time from the end of sample i to the next ADC sample; infinite if RF or the end comes first.
 */
static double time_to_next_adc(const Waveform *waveform, size_t i)
{
    double time = 0;
    while (++i < waveform->count) {
        time += waveform->samples[i].dt;
        if (waveform->samples[i].adc) {
            return time;
        }
        if (waveform_has_rf(waveform, i)) {
            break;
        }
    }
    return INFINITY;
}

/* A window goes on while its samples keep their spacing. */
static bool add_adc_windows(Figure *figure, Panel *panel, const Waveform *waveform)
{
    PlotLine *line = panel_add_line(
        figure, panel, &(PlotLine){.style = STYLE_BANDS, .colour = COLOUR_ADC, .name = {"ADC"}},
        2 * (size_t)(ENVELOPE_COLUMNS + 2));
    const double per_second = panel->x.high / waveform_duration(waveform);
    double time = 0;
    double before = INFINITY;
    double dwell = INFINITY;
    for (size_t i = 0; line && i < waveform->count; i++) {
        time += waveform->samples[i].dt * per_second;
        if (!waveform->samples[i].adc) {
            continue;
        }
        const double after = time_to_next_adc(waveform, i);
        const bool goes_on = isfinite(before) && before < 1.5 * fmin(dwell, after);
        if (line->count == 0 || !(goes_on || time - line->points[line->count - 1].x <
                                                 panel->x.high / ENVELOPE_COLUMNS)) {
            line->points[line->count].x = time;
            line->count += 2;
        }
        line->points[line->count - 1].x = time;
        dwell = before;
        before = after;
    }
    return line != NULL;
}

void panel_hide_adc_name(Panel *panel)
{
    if (panel->lines && panel->lines->style == STYLE_BANDS) {
        panel->lines->name = (PlotText){""};
    }
}

Panel *time_panel(Figure *figure, const Waveform *waveform)
{
    Panel *panel = figure_allocate(figure, 1, sizeof(Panel));
    if (!panel) {
        return NULL;
    }
    panel->x = time_scale(waveform);
    return !waveform_adc_count(waveform) || add_adc_windows(figure, panel, waveform) ? panel : NULL;
}

static Panel *empty_panel(Figure *figure, const Waveform *waveform, Trace trace)
{
    Panel *panel = time_panel(figure, waveform);
    if (panel) {
        panel->y.name = label_format("%s", traces[trace].name);
        panel->y.unit = label_plain(traces[trace].unit);
    }
    return panel;
}

Panel *trace_panel(Figure *figure, const Waveform *waveform, Trace trace)
{
    Panel *panel = empty_panel(figure, waveform, trace);
    const size_t channels = channels_of(waveform, trace);
    for (size_t c = 0; panel && c < channels; c++) {
        const PlotLine look = {.style = channels > 1              ? STYLE_THIN
                                        : trace == TRACE_RF_PHASE ? STYLE_LINE
                                                                  : STYLE_FILLED,
                               .wraps = trace == TRACE_RF_PHASE,
                               .colour = channels > 1        ? colour_of_line(c, channels)
                                         : trace >= TRACE_GX ? colour_of_line(trace - TRACE_GX, 3)
                                                             : colour_of_line(3, 4),
                               .name = channels > 1 && trace != TRACE_RF_PHASE
                                           ? label_format("Tx %zu", c + 1)
                                           : (PlotText){""}};
        if (!add_trace(figure, panel, waveform, trace, c, &look)) {
            return NULL;
        }
    }
    if (panel && trace == TRACE_RF_PHASE) {
        panel->y.low = -180;
        panel->y.high = 180;
    }
    return panel;
}

bool rf_needs_magnitude(const Waveform *waveform)
{
    return waveform->channels > 1 ? trace_is_present(waveform, TRACE_RF_IMAGINARY)
                                  : rf_is_phase_modulated(waveform);
}

Panel *rf_magnitude_panel(Figure *figure, const Waveform *waveform)
{
    return trace_panel(figure, waveform, TRACE_RF_MAGNITUDE);
}

Panel *rf_panel(Figure *figure, const Waveform *waveform)
{
    if (rf_needs_magnitude(waveform)) {
        return rf_magnitude_panel(figure, waveform);
    }
    if (!trace_is_present(waveform, TRACE_RF_IMAGINARY)) {
        return trace_panel(figure, waveform, TRACE_RF_REAL);
    }
    Panel *panel = empty_panel(figure, waveform, TRACE_RF_REAL);
    const PlotLine real = {.style = STYLE_THIN, .colour = colour_of_line(3, 6), .name = {"Real"}};
    const PlotLine imaginary = {
        .style = STYLE_THIN, .colour = colour_of_line(5, 6), .name = {"Imaginary"}};
    return panel && add_trace(figure, panel, waveform, TRACE_RF_REAL, 0, &real) &&
                   add_trace(figure, panel, waveform, TRACE_RF_IMAGINARY, 0, &imaginary)
               ? panel
               : NULL;
}

Panel *gradient_panel(Figure *figure, const Waveform *waveform)
{
    Panel *panel = empty_panel(figure, waveform, TRACE_GX);
    for (Trace trace = TRACE_GX; panel && trace <= TRACE_GZ; trace++) {
        panel->y.name = label_plain("G");
        const PlotLine look = {.style = STYLE_THIN,
                               .colour = colour_of_line(trace - TRACE_GX, 3),
                               .name = label_format("%s", traces[trace].name)};
        if (trace_is_present(waveform, trace) &&
            !add_trace(figure, panel, waveform, trace, 0, &look)) {
            return NULL;
        }
    }
    return panel;
}
