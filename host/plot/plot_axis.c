#include "plot/plot_axis.h"

#include "plot/view.h"

#include <math.h>
#include <string.h>

void plot_axis_init(PlotAxis *placed, const Axis *axis)
{
    placed->axis = axis;
    Scale *scale = &placed->scale;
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

double plot_axis_place(const PlotAxis *placed, size_t index)
{
    const double place = placed->axis->values[index] / placed->axis->scale;
    return isfinite(place) ? place : placed->scale.infinity_at;
}

static size_t bin_at(const PlotAxis *placed, double place)
{
    const double bin = (place - placed->scale.low) * placed->bins_per_unit;
    return bin < (double)placed->bins ? (size_t)bin : placed->bins - 1;
}

size_t plot_axis_cell(const PlotAxis *placed, size_t index)
{
    return placed->cell_of_bin[bin_at(placed, plot_axis_place(placed, index))];
}

void plot_axis_divide(PlotAxis *placed, size_t bins)
{
    placed->bins = bins;
    placed->bins_per_unit = (double)bins / (placed->scale.high - placed->scale.low);
    double least[MAX_BINS];
    double most[MAX_BINS];
    for (size_t bin = 0; bin < MAX_BINS; bin++) {
        least[bin] = INFINITY;
        most[bin] = -INFINITY;
    }
    for (size_t i = 0; i < placed->axis->length; i++) {
        const double place = plot_axis_place(placed, i);
        const size_t bin = bin_at(placed, place);
        least[bin] = fmin(least[bin], place);
        most[bin] = fmax(most[bin], place);
    }
    double *edges = placed->edges;
    edges[0] = placed->scale.low;
    placed->cells = 0;
    double margin = 0; /* the end cells reach as far outwards as inwards */
    for (size_t bin = 0, before = 0; bin < bins; bin++) {
        if (least[bin] > most[bin]) {
            continue;
        }
        if (placed->cells > 0) {
            margin = (least[bin] - most[before]) / 2;
            edges[placed->cells] = most[before] + margin;
            edges[0] -= placed->cells == 1 ? margin : 0;
        }
        placed->cell_of_bin[bin] = (uint16_t)placed->cells++;
        before = bin;
    }
    edges[placed->cells] = placed->scale.high + margin;
}

static Scale scale_of_cells(const PlotAxis *placed)
{
    Scale scale = placed->scale;
    scale.low = placed->edges[0];
    scale.high = placed->edges[placed->cells];
    return scale;
}

bool plot_axis_start_image(Figure *figure, const PlotAxis *across, const PlotAxis *up, Panel *panel)
{
    panel->x = scale_of_cells(across);
    panel->y = scale_of_cells(up);
    Image *image = &panel->image;
    *image = (Image){across->cells, up->cells, figure_allocate(figure, 1, sizeof across->edges),
                     figure_allocate(figure, 1, sizeof up->edges),
                     figure_allocate(figure, across->cells * up->cells, sizeof(ImageCell))};
    if (!image->x_edges || !image->y_edges || !image->cells) {
        return false;
    }
    memcpy(image->x_edges, across->edges, sizeof across->edges);
    memcpy(image->y_edges, up->edges, sizeof up->edges);
    for (size_t i = 0; i < image->columns * image->rows; i++) {
        image->cells[i] = (ImageCell){NAN, -1};
    }
    return true;
}
