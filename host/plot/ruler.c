#include "plot/ruler.h"

#include "plot/view.h"

#include <math.h>
#include <string.h>

void ruler_init(Ruler *ruler, const Axis *axis)
{
    ruler->axis = axis;
    Scale *scale = &ruler->scale;
    *scale =
        (Scale){.low = INFINITY,
                .high = -INFINITY,
                .name = axis_label(axis),
                .unit = label_unit(axis->unit),
                .whole = strcmp(axis->name, "spin") == 0 || strncmp(axis->name, "axis", 4) == 0};
    for (size_t i = 0; i < axis->length; i++) {
        scale_cover(scale, axis->values[i] / axis->scale);
        scale->has_infinity = scale->has_infinity || !isfinite(axis->values[i]);
    }
    scale_pad(scale, 0);
    if (scale->has_infinity) {
        scale->finite_end = scale->high;
        scale->infinity_at = scale->high += 0.2 * (scale->high - scale->low);
    }
}

double ruler_place(const Ruler *ruler, size_t index)
{
    const double place = ruler->axis->values[index] / ruler->axis->scale;
    return isfinite(place) ? place : ruler->scale.infinity_at;
}

static size_t bin_at(const Ruler *ruler, double place)
{
    const double bin = (place - ruler->scale.low) * ruler->bins_per_unit;
    return bin < (double)ruler->bins ? (size_t)bin : ruler->bins - 1;
}

size_t ruler_cell(const Ruler *ruler, size_t index)
{
    return ruler->cell_of_bin[bin_at(ruler, ruler_place(ruler, index))];
}

void ruler_divide(Ruler *ruler, size_t bins)
{
    ruler->bins = bins;
    ruler->bins_per_unit = (double)bins / (ruler->scale.high - ruler->scale.low);
    double least[MAX_BINS];
    double most[MAX_BINS];
    for (size_t bin = 0; bin < MAX_BINS; bin++) {
        least[bin] = INFINITY;
        most[bin] = -INFINITY;
    }
    for (size_t i = 0; i < ruler->axis->length; i++) {
        const double place = ruler_place(ruler, i);
        const size_t bin = bin_at(ruler, place);
        least[bin] = fmin(least[bin], place);
        most[bin] = fmax(most[bin], place);
    }
    double *edges = ruler->edges;
    edges[0] = ruler->scale.low;
    ruler->cells = 0;
    double margin = 0; /* the end cells reach as far outwards as inwards */
    for (size_t bin = 0, before = 0; bin < bins; bin++) {
        if (least[bin] > most[bin]) {
            continue;
        }
        if (ruler->cells > 0) {
            margin = (least[bin] - most[before]) / 2;
            edges[ruler->cells] = most[before] + margin;
            edges[0] -= ruler->cells == 1 ? margin : 0;
        }
        ruler->cell_of_bin[bin] = (uint16_t)ruler->cells++;
        before = bin;
    }
    edges[ruler->cells] = ruler->scale.high + margin;
}

static Scale scale_of_cells(const Ruler *ruler)
{
    Scale scale = ruler->scale;
    scale.low = ruler->edges[0];
    scale.high = ruler->edges[ruler->cells];
    return scale;
}

bool ruler_start_image(Figure *figure, const Ruler *across, const Ruler *up, Panel *panel)
{
    panel->x = scale_of_cells(across);
    panel->y = scale_of_cells(up);
    Image *image = &panel->image;
    *image = (Image){across->cells, up->cells, figure_allocate(figure, 1, sizeof across->edges),
                     figure_allocate(figure, 1, sizeof up->edges),
                     figure_allocate(figure, across->cells * up->cells, sizeof(Cell))};
    if (!image->x_edges || !image->y_edges || !image->cells) {
        return false;
    }
    memcpy(image->x_edges, across->edges, sizeof across->edges);
    memcpy(image->y_edges, up->edges, sizeof up->edges);
    for (size_t i = 0; i < image->columns * image->rows; i++) {
        image->cells[i] = (Cell){NAN, -1};
    }
    return true;
}
