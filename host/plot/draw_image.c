#include "plot/canvas.h"

#if BLOCHCL_HAVE_CAIRO
#include "model/number.h"

#include <math.h>
#include <stdlib.h>

enum { LEVELS = 255 }; /* odd, so that the diverging map has a level at 0 */

/* The cells that one pixel stands for. */
typedef struct {
    size_t first, last;
} CellRange;

/* The cell under each pixel's centre, and any other whose own centre is in the pixel. */
static CellRange *find_runs(const double *edges, size_t cells, size_t pixels)
{
    CellRange *runs = calloc(pixels, sizeof(CellRange));
    const double pitch = (edges[cells] - edges[0]) / (double)pixels;
    for (size_t p = 0, cell = 0; runs && p < pixels; p++) {
        const double centre = edges[0] + ((double)p + 0.5) * pitch;
        while (cell + 1 < cells && edges[cell + 1] <= centre) {
            cell++;
        }
        CellRange run = {cell, cell};
        while (run.first > 0 && edges[run.first - 1] + edges[run.first] >= 2 * centre - pitch &&
               edges[run.first] - edges[run.first - 1] < 1.01 * pitch) {
            run.first--;
        }
        while (run.last + 1 < cells &&
               edges[run.last + 1] + edges[run.last + 2] <= 2 * centre + pitch &&
               edges[run.last + 2] - edges[run.last + 1] < 1.01 * pitch) {
            run.last++;
        }
        runs[p] = run;
    }
    return runs;
}

static ImageCell strongest(const Image *image, CellRange across, CellRange up)
{
    ImageCell best = {NAN, -1};
    for (size_t row = up.first; row <= up.last; row++) {
        for (size_t column = across.first; column <= across.last; column++) {
            const ImageCell cell = image->cells[row * image->columns + column];
            best = cell.weight > best.weight ? cell : best;
        }
    }
    return best;
}

static Colour cell_colour(const Panel *panel, const Colour *palette, ImageCell cell)
{
    if (isnan(cell.value)) {
        return COLOUR_SKIPPED;
    }
    const double level = LEVELS * scale_fraction(&panel->colour, cell.value);
    const Colour colour = palette[level >= LEVELS ? LEVELS - 1 : level > 0 ? (size_t)level : 0];
    if (panel->map != MAP_CYCLIC || cell.weight >= FADED_IN) {
        return colour;
    }
    return cell.weight <= FADED_OUT
               ? COLOUR_PAPER
               : colour_faded(colour, (cell.weight - FADED_OUT) / (FADED_IN - FADED_OUT));
}

/* Viewers of SVG and PDF smooth an image, so there each cell gets a whole number of pixels. */
static size_t pixels_for(const Canvas *canvas, double length, size_t cells)
{
    return canvas->pixels_per_point > 0
               ? larger_of((size_t)lround(length * canvas->pixels_per_point), 1)
               : cells * divide_up((size_t)(3.5 * length) + 1, cells);
}

static void fill_pixels(const Panel *panel, cairo_surface_t *surface, const CellRange *across,
                        const CellRange *up)
{
    Colour palette[LEVELS];
    for (size_t i = 0; i < LEVELS; i++) {
        palette[i] = colour_from_map(panel->map, (double)i / (LEVELS - 1));
    }
    const size_t width = (size_t)cairo_image_surface_get_width(surface);
    const size_t height = (size_t)cairo_image_surface_get_height(surface);
    const size_t stride = (size_t)cairo_image_surface_get_stride(surface);
    unsigned char *data = cairo_image_surface_get_data(surface);
    for (size_t y = 0; y < height; y++) {
        uint32_t *pixels = (uint32_t *)(data + (height - 1 - y) * stride);
        for (size_t x = 0; x < width; x++) {
            pixels[x] = 0xFF000000U |
                        cell_colour(panel, palette, strongest(&panel->image, across[x], up[y]));
        }
    }
    cairo_surface_mark_dirty(surface);
}

void draw_image(Canvas *canvas, const Panel *panel, Box box)
{
    const Image *image = &panel->image;
    const size_t width = pixels_for(canvas, box.width, image->columns);
    const size_t height = pixels_for(canvas, box.height, image->rows);
    CellRange *across = find_runs(image->x_edges, image->columns, width);
    CellRange *up = find_runs(image->y_edges, image->rows, height);
    cairo_surface_t *surface =
        cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)width, (int)height);
    if (across && up && cairo_surface_status(surface) == CAIRO_STATUS_SUCCESS) {
        fill_pixels(panel, surface, across, up);
        cairo_save(canvas->cairo);
        cairo_translate(canvas->cairo, box.x, box.y);
        cairo_scale(canvas->cairo, box.width / (double)width, box.height / (double)height);
        cairo_set_source_surface(canvas->cairo, surface, 0, 0);
        cairo_pattern_set_filter(cairo_get_source(canvas->cairo), CAIRO_FILTER_NEAREST);
        cairo_paint(canvas->cairo);
        cairo_restore(canvas->cairo);
    } else {
        canvas->out_of_memory = true;
    }
    cairo_surface_destroy(surface);
    free(across);
    free(up);
}

void draw_colour_ramp(Canvas *canvas, ColourMap map, Box box)
{
    ImageCell cells[LEVELS];
    double edges[LEVELS + 1] = {0};
    for (size_t i = 0; i < LEVELS; i++) {
        cells[i] = (ImageCell){(float)i + 0.5F, 1};
        edges[i + 1] = (double)i + 1;
    }
    draw_image(
        canvas,
        &(Panel){.colour = {.high = LEVELS}, .map = map, .image = {1, LEVELS, edges, edges, cells}},
        box);
}
#endif
