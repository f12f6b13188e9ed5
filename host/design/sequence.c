#include "design/sequence.h"

#include "analysis/flip.h"

static bool share_channels(Waveform *a, Waveform *b, Report *report)
{
    if (a->channels == b->channels) {
        return true;
    }
    if (peak_b1(b) == 0) {
        return repeat_on_channels(b, a->channels, report);
    }
    return peak_b1(a) == 0 ? repeat_on_channels(a, b->channels, report)
                           : fail_input(report,
                                        "has %zu RF channels, but the pieces before it "
                                        "have %zu; give all pulses the same number",
                                        b->channels, a->channels);
}

static bool add_sample(Waveform *sum, size_t at, const Waveform *piece, size_t i, Report *report)
{
    Sample *to = &sum->samples[at];
    const Sample *from = &piece->samples[i];
    if (fabs(to->dt - from->dt) > 1e-9 * to->dt) {
        return fail_input(report,
                          "cannot overlay samples of %sus on samples of %sus; give both "
                          "pieces the same dt",
                          shown(from->dt * 1e6).text, shown(to->dt * 1e6).text);
    }
    if ((to->b1_freq != 0 && waveform_has_rf(piece, i)) ||
        (from->b1_freq != 0 && waveform_has_rf(sum, at))) {
        return fail_input(report, "the FM of one pulse would sweep the other too; use form pm");
    }
    for (int axis = 0; axis < 3; axis++) {
        to->gradient[axis] += from->gradient[axis];
        to->slew[axis] += from->slew[axis];
    }
    to->b1_freq += from->b1_freq;
    to->df += from->df;
    to->transverse += from->transverse;
    to->adc_phase = from->adc ? from->adc_phase : to->adc_phase;
    to->adc = to->adc || from->adc;
    to->spoil = to->spoil || from->spoil;
    for (size_t c = 0; c < sum->channels; c++) {
        sum->b1[at * sum->channels + c] += piece->b1[i * sum->channels + c];
    }
    return true;
}

/* How the gradients on one axis compare where a piece overlaps the sequence. */
typedef struct {
    bool both_select;    /* somewhere both have RF and a gradient on this axis */
    bool disturbs_piece; /* under the piece's RF, the sequence's gradient is not the piece's */
    bool disturbs_sum;   /* and the other way round */
    bool piece_has_more; /* the piece has a gradient that the sequence has not */
    bool sum_has_more;
} GradientOverlap;

static GradientOverlap compare_gradients(const Waveform *sum, const Waveform *piece, size_t first,
                                         int axis)
{
    GradientOverlap overlap = {0};
    for (size_t i = 0; i < piece->count; i++) {
        const bool within = first + i < sum->count;
        const bool sum_rf = within && waveform_has_rf(sum, first + i);
        const double own = piece->samples[i].gradient[axis];
        const double other = within ? sum->samples[first + i].gradient[axis] : 0;
        const bool differs = fabs(own - other) > 1e-6 * fmax(fabs(own), fabs(other));
        overlap.both_select |= sum_rf && waveform_has_rf(piece, i) && own != 0 && other != 0;
        overlap.disturbs_piece |= differs && waveform_has_rf(piece, i);
        overlap.disturbs_sum |= differs && sum_rf;
        overlap.piece_has_more |= differs && own != 0;
        overlap.sum_has_more |= differs && other != 0;
    }
    return overlap;
}

static void clear_gradient(Waveform *waveform, size_t first, size_t count, int axis)
{
    for (size_t i = first; i < smaller_of(first + count, waveform->count); i++) {
        waveform->samples[i].gradient[axis] = waveform->samples[i].slew[axis] = 0;
    }
}

/* Two pulses that select along one axis at once need one gradient, not the sum of theirs. This
 * clears one of the two. */
static bool share_gradients(Waveform *sum, PieceBuilder *builder, size_t first, Report *report)
{
    Waveform *piece = &builder->waveform;
    bool disturbed[2] = {false, false};
    for (int axis = 0; first < sum->count && axis < 3; axis++) {
        const GradientOverlap overlap = compare_gradients(sum, piece, first, axis);
        if (!overlap.both_select) {
            disturbed[0] |= overlap.disturbs_piece && overlap.disturbs_sum && overlap.sum_has_more;
            disturbed[1] |=
                overlap.disturbs_piece && overlap.disturbs_sum && overlap.piece_has_more;
            continue;
        }
        if (overlap.disturbs_piece && overlap.disturbs_sum) {
            return fail_input(report,
                              "needs another gradient along %c than the pulse that it overlays; "
                              "give both the same thickness, duration and bandwidth, or leave the "
                              "thickness out of this one and move it by its offset",
                              'x' + axis);
        }
        const bool keeps_piece =
            overlap.disturbs_piece || (!overlap.sum_has_more && !overlap.disturbs_sum);
        clear_gradient(keeps_piece ? sum : piece, keeps_piece ? first : 0, piece->count, axis);
        if (keeps_piece ? overlap.sum_has_more : overlap.piece_has_more) {
            report_warn(report,
                        "%s: shares the gradient along %c with the pulse that it overlays, but not "
                        "its ramps or rephaser, so only the %s pulse's are played",
                        builder->place, 'x' + axis, keeps_piece ? "second" : "first");
        }
    }
    if (disturbed[0] && disturbed[1]) {
        report_warn(report,
                    "%s: selects along another axis than the pulse that it overlays, so both play "
                    "under the sum of their gradients; play one after the other to keep each slice",
                    builder->place);
    }
    return true;
}

/* Adds the piece from sample `first` on, lengthening the sequence where it must. */
static bool add_samples(JoinedPieces *sequence, const Waveform *piece, size_t first, Report *report)
{
    Waveform *sum = &sequence->waveform;
    bool ok = waveform_reserve(sum, first + piece->count, report);
    for (size_t i = 0; ok && i < piece->count; i++) {
        if (first + i < sum->count) {
            ok = add_sample(sum, first + i, piece, i, report);
        } else {
            ok = waveform_append(sum, &piece->samples[i], &piece->b1[i * piece->channels], report);
            sequence->duration += piece->samples[i].dt;
        }
    }
    return ok;
}

static bool fail_limit(Report *report, const char *name, double value, double limit,
                       const char *unit)
{
    return fail_input(report,
                      "the sequence reaches %s%s here, above %s of %s%s; weaken or ramp "
                      "this piece, or raise %s to %s%s",
                      shown(value).text, unit, name, shown(limit).text, unit, name,
                      shown_at_least(value).text, unit);
}

/* Slew is the step between the centres of neighbouring samples. */
static bool check_limits(const Waveform *waveform, size_t first, DesignLimits limits,
                         Report *report)
{
    DesignLimits peak = {0};
    for (size_t i = first; i < waveform->count; i++) {
        const Sample *sample = &waveform->samples[i];
        const Sample before = i > 0 ? sample[-1] : (Sample){.dt = sample->dt};
        for (int axis = 0; axis < 3; axis++) {
            const double step = sample->gradient[axis] - before.gradient[axis];
            peak.gradient = fmax(peak.gradient, fabs(sample->gradient[axis]));
            peak.slew = fmax(peak.slew, 2 * fabs(step) / (sample->dt + before.dt));
        }
        for (size_t c = 0; c < waveform->channels; c++) {
            peak.b1 = fmax(peak.b1, cabs(waveform->b1[i * waveform->channels + c]));
        }
    }
    /* A design may itself have used up ROUNDING. */
    const double slack = ROUNDING * ROUNDING * ROUNDING;
    if (peak.b1 > limits.b1 * slack) {
        return fail_limit(report, "max-b1", peak.b1 * 1e6, limits.b1 * 1e6, "uT");
    }
    if (peak.gradient > limits.gradient * slack) {
        return fail_limit(report, "max-gradient", peak.gradient * 1e3, limits.gradient * 1e3,
                          "mT/m");
    }
    return peak.slew <= limits.slew * slack ||
           fail_limit(report, "max-slew", peak.slew, limits.slew, "T/m/s");
}

static bool find_start(JoinedPieces *sequence, const PieceBuilder *piece, size_t *first,
                       Report *report)
{
    static const char *const anchors[] = {"start", "centre", "end", NULL};
    int halves = -1; /* how far along both pieces the anchor lies */
    if (!settings_choice(piece->settings, "overlay", anchors, &halves, report)) {
        return false;
    }
    if (halves < 0) {
        *first = sequence->first = sequence->waveform.count;
        sequence->count = piece->waveform.count;
        return true;
    }
    if (sequence->waveform.count == 0) {
        return fail_input(report, "%s: there is no piece before it to overlay; put it second",
                          piece->place);
    }
    const size_t anchor = sequence->first + sequence->count * (size_t)halves / 2;
    const size_t lead = piece->waveform.count * (size_t)halves / 2;
    *first = anchor - lead;
    return lead <= anchor ||
           fail_input(report,
                      "%s: the overlay would start before the sequence; begin with a "
                      "delay of %sms",
                      piece->place,
                      number_format((double)(lead - anchor) * piece->dt * 1e3, 9).text);
}

bool sequence_add(JoinedPieces *sequence, PieceBuilder *piece, DesignLimits limits, Report *report)
{
    size_t first = 0;
    if (!find_start(sequence, piece, &first, report)) {
        return false;
    }
    return (share_channels(&sequence->waveform, &piece->waveform, report) &&
            share_gradients(&sequence->waveform, piece, first, report) &&
            add_samples(sequence, &piece->waveform, first, report) &&
            check_limits(&sequence->waveform, first, limits, report)) ||
           fail_at(report, "%s", piece->place);
}
