#include "plot/canvas.h"

#include "plot/font.h"

#if BLOCHCL_HAVE_CAIRO
#include <math.h>
#include <string.h>

void canvas_choose_font(const Canvas *canvas)
{
    /* Unhinted, so that text has the same width in every format. */
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_set_font_options(canvas->cairo, options);
    cairo_font_options_destroy(options);
    font_select(canvas->cairo);
}

void canvas_colour(const Canvas *canvas, Colour colour)
{
    cairo_set_source_rgb(canvas->cairo, (colour >> 16) / 255.0, (colour >> 8 & 255) / 255.0,
                         (colour & 255) / 255.0);
}

double canvas_snap(const Canvas *canvas, double place)
{
    const double density = canvas->pixels_per_point;
    return density > 0 ? round(place * density) / density : place;
}

static double pixel_centre(const Canvas *canvas, double place)
{
    const double density = canvas->pixels_per_point;
    return density > 0 ? (floor(place * density - 1e-3) + 0.5) / density : place;
}

void canvas_rule(const Canvas *canvas, PlotPoint from, PlotPoint to, Colour colour)
{
    cairo_t *cairo = canvas->cairo;
    canvas_colour(canvas, colour);
    cairo_set_line_width(cairo, canvas->pixels_per_point > 0 ? 1 / canvas->pixels_per_point : 0.5);
    cairo_set_line_cap(cairo, CAIRO_LINE_CAP_SQUARE);
    cairo_move_to(cairo, pixel_centre(canvas, from.x), pixel_centre(canvas, from.y));
    cairo_line_to(cairo, pixel_centre(canvas, to.x), pixel_centre(canvas, to.y));
    cairo_stroke(cairo);
}

/* Measures text, and if `shown` draws it along the baseline from the origin. */
static double set_text(cairo_t *cairo, const char *text, double size, bool shown)
{
    double width = 0;
    for (bool lowered = false; *text;) {
        PlotText run = {""};
        const size_t length = strcspn(text, SUB(""));
        memcpy(run.text, text, length);
        cairo_set_font_size(cairo, lowered ? 0.75 * size : size);
        if (shown) {
            cairo_move_to(cairo, width, lowered ? 0.2 * size : 0);
            cairo_show_text(cairo, run.text);
        }
        cairo_text_extents_t extents;
        cairo_text_extents(cairo, run.text, &extents);
        width += extents.x_advance;
        lowered = text[length] == SUB_START[0];
        text += length + (text[length] != '\0');
    }
    return width;
}

double canvas_text_width(const Canvas *canvas, const char *text, double size)
{
    return set_text(canvas->cairo, text, size, false);
}

static PlotText longest_start(const Canvas *canvas, const char *text, double size, double max_width)
{
    PlotText start = label_format("%s", text);
    size_t length = strlen(start.text);
    while (length > 0 && canvas_text_width(canvas, start.text, size) > max_width) {
        do {
            length--;
        } while (length > 0 && (start.text[length] & 0xC0) == 0x80);
        start.text[length] = '\0';
    }
    return start;
}

PlotText canvas_first_line(const Canvas *canvas, const char *text, double size, double max_width)
{
    PlotText line = longest_start(canvas, text, size, max_width);
    char *space = strrchr(line.text, ' ');
    if (space && text[strlen(line.text)]) {
        space[1] = '\0';
    }
    return line;
}

void canvas_text(const Canvas *canvas, const char *text, PlotPoint at, TextStyle type)
{
    if (canvas->measuring || !*text) {
        return;
    }
    PlotText shown = label_format("%s", text);
    const double natural = canvas_text_width(canvas, text, type.size);
    if (type.max_width > 0 && natural > type.max_width) {
        const double smallest = 0.7;
        type.size *= fmax(type.max_width / natural, smallest);
        if (type.max_width / natural < smallest) {
            shown = label_format(
                "%s…", longest_start(canvas, text, type.size, type.max_width - type.size).text);
        }
    }
    const double width = canvas_text_width(canvas, shown.text, type.size);
    cairo_save(canvas->cairo);
    cairo_translate(canvas->cairo, at.x, at.y);
    if (type.upwards) {
        cairo_transform(canvas->cairo, &(cairo_matrix_t){.yx = -1, .xy = 1});
    }
    cairo_translate(canvas->cairo, -type.align * width, 0.36 * type.size);
    canvas_colour(canvas, COLOUR_INK);
    set_text(canvas->cairo, shown.text, type.size, true);
    cairo_new_path(canvas->cairo);
    cairo_restore(canvas->cairo);
}
#endif
