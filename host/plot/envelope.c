#include "plot/envelope.h"

#include "model/memory.h"

#include <math.h>

typedef struct {
    PlotPoint point;
    size_t order; /* from 1; 0 is none yet */
} EnvelopePoint;

enum { FIRST, LOWEST, HIGHEST, LAST, KEPT };

typedef struct {
    EnvelopePoint kept[KEPT];
    bool gap;
} EnvelopeColumn;

struct Envelope {
    double start, columns_per_unit;
    size_t added;
    EnvelopeColumn columns[ENVELOPE_COLUMNS];
};

Envelope *envelope_create(const Scale *x, Report *report)
{
    Envelope *envelope = allocate(1, sizeof(Envelope), report);
    if (envelope) {
        envelope->start = x->low;
        envelope->columns_per_unit = ENVELOPE_COLUMNS / (x->high - x->low);
    }
    return envelope;
}

void envelope_add(Envelope *envelope, double x, double y)
{
    const double place = (x - envelope->start) * envelope->columns_per_unit;
    EnvelopeColumn *column = &envelope->columns[place >= ENVELOPE_COLUMNS ? ENVELOPE_COLUMNS - 1
                                                : place > 0               ? (size_t)place
                                                                          : 0];
    if (!isfinite(y) || !isfinite(x)) {
        column->gap = true;
        return;
    }
    EnvelopePoint *kept = column->kept;
    const bool empty = !kept[FIRST].order;
    const bool wins[KEPT] = {(x < kept[FIRST].point.x), (y < kept[LOWEST].point.y),
                             (y > kept[HIGHEST].point.y), (x >= kept[LAST].point.x)};
    const EnvelopePoint entry = {{x, y}, ++envelope->added};
    for (size_t k = 0; k < KEPT; k++) {
        if (empty || wins[k]) {
            kept[k] = entry;
        }
    }
}

static bool comes_before(const EnvelopePoint *a, const EnvelopePoint *b)
{
    return a->point.x < b->point.x || (a->point.x == b->point.x && a->order < b->order);
}

/* A level stretch needs only its ends, unless each point is marked. */
static void extend(PlotLine *line, PlotPoint point)
{
    const bool marked = line->style == STYLE_MARKED || line->style == STYLE_DOTS;
    const PlotPoint *end = line->points + line->count;
    if (!marked && line->count >= 2 && end[-1].y == point.y && end[-2].y == point.y) {
        line->count--;
    }
    line->points[line->count++] = point;
}

bool envelope_draw(const Envelope *envelope, Figure *figure, Panel *panel, const PlotLine *look)
{
    PlotLine *line = panel_add_line(figure, panel, look, (size_t)KEPT * ENVELOPE_COLUMNS);
    for (size_t c = 0; line && c < ENVELOPE_COLUMNS; c++) {
        const EnvelopePoint *kept = envelope->columns[c].kept;
        if (!kept[FIRST].order) {
            if (envelope->columns[c].gap) {
                extend(line, (PlotPoint){0, NAN});
            }
            continue;
        }
        const bool rises = comes_before(&kept[LOWEST], &kept[HIGHEST]);
        const EnvelopePoint *path[KEPT] = {&kept[FIRST], &kept[rises ? LOWEST : HIGHEST],
                                           &kept[rises ? HIGHEST : LOWEST], &kept[LAST]};
        for (size_t k = 0; k < KEPT; k++) {
            if (k == 0 || path[k]->order != path[k - 1]->order) {
                extend(line, path[k]->point);
            }
        }
    }
    return line != NULL;
}
