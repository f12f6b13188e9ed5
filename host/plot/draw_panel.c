#include "plot/canvas.h"

#if BLOCHCL_HAVE_CAIRO
#include "plot/ticks.h"

#include <math.h>

enum { TICK_LENGTH = 3, NUMBER_ROOM = 33, BAR_OFFSET = 7, BAR_WIDTH = 8, CAPTION_ROOM = 15 };

Margins panel_margins(const Panel *panel)
{
    if (*panel->readout.text) {
        return (Margins){6, 0, 4};
    }
    const double bar = BAR_OFFSET + BAR_WIDTH + NUMBER_ROOM;
    return (Margins){.left = panel->y.unlabelled ? 16 : CAPTION_ROOM + NUMBER_ROOM + 5,
                     .right = panel->bar == BAR_NONE     ? 14
                              : panel->bar == BAR_TITLED ? bar
                                                         : bar + CAPTION_ROOM + 4,
                     .below = !panel->x.unlabelled ? 34
                              : panel->image.cells ? 8
                                                   : 3};
}

static double widest_text(const Canvas *canvas, const AxisTicks *ticks)
{
    double widest = 0;
    for (size_t i = 0; i < ticks->count; i++) {
        widest = fmax(widest, canvas_text_width(canvas, ticks->texts[i], TICK_TYPE));
    }
    return widest;
}

static void draw_frame(const Canvas *canvas, Box box, Colour colour)
{
    const PlotPoint corners[] = {{box.x, box.y},
                                 {box.x + box.width, box.y},
                                 {box.x + box.width, box.y + box.height},
                                 {box.x, box.y + box.height}};
    for (size_t i = 0; i < 4; i++) {
        canvas_rule(canvas, corners[i], corners[(i + 1) % 4], colour);
    }
}

static bool crowded(const Canvas *canvas, const Scale *scale, const AxisTicks *ticks, double width)
{
    double end = -INFINITY;
    for (size_t i = 0; i < ticks->count; i++) {
        const double centre = width * scale_fraction(scale, ticks->values[i]);
        const double half = canvas_text_width(canvas, ticks->texts[i], TICK_TYPE) / 2;
        if (centre - half < end + 8) {
            return true;
        }
        end = centre + half;
    }
    return false;
}

static void draw_x_axis(const Canvas *canvas, const Scale *scale, Box box, bool grid)
{
    int intervals = (int)fmin(box.width / 26, 10);
    AxisTicks ticks = ticks_choose(scale, intervals);
    while (intervals > 2 && crowded(canvas, scale, &ticks, box.width)) {
        ticks = ticks_choose(scale, --intervals);
    }
    const double bottom = box.y + box.height;
    for (size_t i = 0; i < ticks.count; i++) {
        const double x = box.x + box.width * scale_fraction(scale, ticks.values[i]);
        if (grid) {
            canvas_rule(canvas, (PlotPoint){x, box.y}, (PlotPoint){x, bottom}, COLOUR_RULE);
        }
        canvas_rule(canvas, (PlotPoint){x, bottom}, (PlotPoint){x, bottom + TICK_LENGTH},
                    COLOUR_INK);
        if (!scale->unlabelled) {
            canvas_text(canvas, ticks.texts[i], (PlotPoint){x, bottom + 10.5},
                        (TextStyle){.size = TICK_TYPE, .align = 0.5, .max_width = NUMBER_ROOM + 6});
        }
    }
    if (!scale->unlabelled) {
        canvas_text(canvas, ticks.caption.text, (PlotPoint){box.x + box.width / 2, bottom + 24},
                    (TextStyle){.size = LABEL_TYPE, .align = 0.5, .max_width = box.width + 20});
    }
}

/* `side` is -1 for the left of the box and 1 for its right. */
static void draw_y_axis(const Canvas *canvas, const Scale *scale, Box box, double side, bool grid,
                        bool captioned)
{
    const AxisTicks ticks =
        ticks_choose(scale, fmin(fmax(box.height / 22, fmin(box.height / 13, 4.5)), 10));
    const double edge = side < 0 ? box.x : box.x + box.width;
    for (size_t i = 0; i < ticks.count; i++) {
        const double y = box.y + box.height * (1 - scale_fraction(scale, ticks.values[i]));
        if (grid) {
            canvas_rule(canvas, (PlotPoint){box.x, y}, (PlotPoint){box.x + box.width, y},
                        COLOUR_RULE);
        }
        canvas_rule(canvas, (PlotPoint){edge, y}, (PlotPoint){edge + side * TICK_LENGTH, y},
                    COLOUR_INK);
        if (!scale->unlabelled) {
            canvas_text(
                canvas, ticks.texts[i], (PlotPoint){edge + side * 5, y},
                (TextStyle){.size = TICK_TYPE, .align = side < 0, .max_width = NUMBER_ROOM - 2});
        }
    }
    if (captioned && !scale->unlabelled) {
        /* Those on the left line up with other rows. */
        const double numbers =
            side < 0 ? NUMBER_ROOM : fmin(widest_text(canvas, &ticks) + 5, NUMBER_ROOM);
        const PlotPoint at = {edge + side * (numbers + 10), box.y + box.height / 2};
        canvas_text(canvas, ticks.caption.text, at,
                    (TextStyle){LABEL_TYPE, 0.5, .upwards = true, .max_width = box.height + 8});
    }
}

void draw_panel(Canvas *canvas, const Panel *panel, Box box)
{
    if (*panel->readout.text) {
        draw_frame(canvas, box, COLOUR_SKIPPED);
        canvas_text(canvas, panel->readout.text,
                    (PlotPoint){box.x + box.width / 2, box.y + box.height / 2},
                    (TextStyle){.size = 16, .align = 0.5, .max_width = box.width - 10});
        return;
    }
    const bool image = panel->image.cells != NULL;
    if (image) {
        draw_image(canvas, panel, box);
    }
    draw_x_axis(canvas, &panel->x, box, !image);
    draw_y_axis(canvas, &panel->y, box, -1, !image, true);
    draw_lines(canvas, panel, box);
    draw_frame(canvas, box, COLOUR_INK);
    if (panel->bar == BAR_TITLED || panel->bar == BAR_LABELLED) {
        const Box bar = {canvas_snap(canvas, box.x + box.width + BAR_OFFSET), box.y,
                         canvas_snap(canvas, BAR_WIDTH), box.height};
        draw_colour_ramp(canvas, panel->map, bar);
        draw_y_axis(canvas, &panel->colour, bar, 1, false, panel->bar == BAR_LABELLED);
        draw_frame(canvas, bar, COLOUR_INK);
    }
}
#endif
