#include "plot/view.h"

#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

Unit time_unit(double duration)
{
    return duration < 5e-4 ? (Unit){"us", 1e-6}
           : duration < 2  ? (Unit){"ms", 1e-3}
                           : (Unit){"s", 1};
}

PlotText axis_label(const Axis *axis)
{
    static const char *const names[][2] = {{"df", "Δf"},
                                           {"b1-scale", "B" SUB("1") " scale"},
                                           {"t1", "T" SUB("1")},
                                           {"t2", "T" SUB("2")},
                                           {"m0", "M" SUB("0")}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(axis->name, names[i][0]) == 0) {
            return label_format("%s", names[i][1]);
        }
    }
    const int param = param_find(axis->name);
    return param >= PARAM_VX && param <= PARAM_JZ
               ? label_format("%c" SUB("%c"), axis->name[0], axis->name[1])
               : label_plain(axis->name);
}

PlotText axis_value_label(const Axis *axis, size_t index)
{
    /* A sweep through 0 may miss it by a rounding error. */
    const double value = axis->values[index];
    const double neighbour = axis->values[index ? index - 1 : axis->length - 1];
    const bool zero = isfinite(neighbour) && fabs(value) < 1e-12 * fabs(neighbour);
    const PlotText unit = label_unit(isinf(value) ? "" : axis->unit);
    return label_format("%s = %s%s%s", axis_label(axis).text,
                        label_number(zero ? 0 : value / axis->scale, 6).text, *unit.text ? " " : "",
                        unit.text);
}

static bool is_time(const Axis *axis)
{
    return strcmp(axis->name, "t") == 0;
}

/* 0, 1 or 2 for x, y or z; otherwise -1. */
static int direction(const Axis *axis)
{
    const int param = param_find(axis->name);
    return param <= PARAM_Z ? param : -1;
}

static void list_axes(View *view, const Result *result)
{
    for (size_t a = 0; a < result->grid.rank; a++) {
        ViewAxis *next = &view->axes[view->rank++];
        next->axis = result->grid.axes[a];
        next->stride = grid_stride(&result->grid, a) * result_voxel_size(result);
        if (!*next->axis.name) {
            text_append_to(next->axis.name, AXIS_NAME_SIZE, "axis%zu", a + 1);
        }
    }
    if (result->time.length) {
        ViewAxis *next = &view->axes[view->rank++];
        next->axis = result->time;
        next->stride = view->components;
        const Unit unit = time_unit(result->time.values[result->time.length - 1]);
        if (strcmp(next->axis.unit, "s") == 0) {
            next->axis.unit[0] = '\0';
            text_append_to(next->axis.unit, AXIS_NAME_SIZE, "%s", unit.name);
            next->axis.scale = unit.scale;
        }
    }
}

static ViewAxis *find_axis(View *view, const char *name, Report *report)
{
    const int param = param_find(name);
    const char *wanted = param >= 0                      ? param_info((Param)param)->name
                         : strcasecmp(name, "time") == 0 ? "t"
                                                         : name;
    char known[400] = "";
    for (int a = 0; a < view->rank; a++) {
        if (strcasecmp(view->axes[a].axis.name, wanted) == 0) {
            return &view->axes[a];
        }
        text_append_to(known, sizeof known, "%s%s", a ? ", " : "", view->axes[a].axis.name);
    }
    report_set(report, BLOCHCL_BAD_INPUT, "the result has no axis \"%.40s\"; %s%s", name,
               *known ? "slice one of " : "nothing is swept, so leave this out", known);
    return NULL;
}

/* One item of a list, which takes the list's last unit if it has none. */
static bool parse_value(const Axis *axis, const char *item, const char *list, UnitContext context,
                        double *value, Report *report)
{
    double last = 0;
    const char *unit = number_parse(item, value);
    if (unit && !*unit) {
        const char *comma = strrchr(list, ',');
        unit = comma ? number_parse(comma + 1, &last) : "";
    }
    /* The axis knows its own unit even where, as with ppm, the field strength is lost. */
    if (unit && strcasecmp(unit, axis->unit) == 0 && *unit) {
        *value *= axis->scale;
        return true;
    }
    const int param = param_find(axis->name);
    const Dimension dimension = param >= 0      ? param_info((Param)param)->dimension
                                : is_time(axis) ? DIM_TIME
                                                : DIM_NONE;
    char text[200] = "";
    text_append_to(text, sizeof text, "%s%s", item,
                   unit && !*number_parse(item, &last) ? unit : "");
    return quantity_parse(text, dimension, context, value, NULL, report);
}

static bool fail_too_many(Report *report)
{
    return fail_input(report, "a figure holds at most %d slices; give fewer values", MAX_PLANES);
}

static bool add_pick(ViewAxis *sliced, size_t index, Report *report)
{
    for (size_t i = 0; i < sliced->pick_count; i++) {
        if (sliced->picks[i] == index) {
            return true;
        }
    }
    if (sliced->pick_count == MAX_PLANES) {
        return fail_too_many(report);
    }
    sliced->picks[sliced->pick_count++] = index;
    return true;
}

static bool add_slice(View *view, const char *slice, UnitContext context, Report *report)
{
    char text[1024] = "";
    size_t length = 0;
    for (const char *at = slice; *at && length + 1 < sizeof text; at++) {
        if (*at != ' ' && *at != '\t') {
            text[length++] = *at;
        }
    }
    char *list = strchr(text, '=');
    if (!list || length + 1 == sizeof text) {
        return fail_input(report, "\"%.60s\" is not NAME=VALUE; write it like z=5mm or df=0,50Hz",
                          slice);
    }
    *list++ = '\0';
    ViewAxis *sliced = find_axis(view, text, report);
    for (const char *rest = list; sliced; rest += strcspn(rest, ",") + 1) {
        char item[100] = "";
        text_append_to(item, sizeof item, "%.*s", (int)strcspn(rest, ","), rest);
        double value = 0;
        if (!parse_value(&sliced->axis, item, list, context, &value, report) ||
            !add_pick(sliced, axis_nearest(&sliced->axis, value), report)) {
            return false;
        }
        if (!strchr(rest, ',')) {
            return true;
        }
    }
    return false;
}

/* The first two axes that vary and are not sliced; or two in space, if there are two. */
static void choose_free_axes(View *view)
{
    int any[2] = {NO_AXIS, NO_AXIS};
    int spatial[2] = {NO_AXIS, NO_AXIS};
    for (int a = view->rank; a-- > 0;) {
        if (view->axes[a].axis.length > 1 && !view->axes[a].pick_count) {
            any[1] = any[0];
            any[0] = a;
            if (direction(&view->axes[a].axis) >= 0) {
                spatial[1] = spatial[0];
                spatial[0] = a;
            }
        }
    }
    const int *chosen = spatial[1] != NO_AXIS ? spatial : any;
    view->across = chosen[0];
    view->up = chosen[1];
}

static void orient(View *view)
{
    const Axis *first = &view->axes[view->across].axis;
    const Axis *second = &view->axes[view->up].axis;
    view->image = smaller_of(first->length, second->length) > MAX_SERIES;
    const bool swap =
        view->image
            ? direction(second) == 0 || (direction(second) == 1 && direction(first) == 2)
            : first->length <= MAX_SERIES && (second->length > MAX_SERIES || is_time(second));
    if (swap) {
        const int across = view->up;
        view->up = view->across;
        view->across = across;
    }
}

bool view_choose_axes(View *view, const Result *result, const Settings *settings, Report *report)
{
    view->components = quantity_components(result->quantity);
    list_axes(view, result);
    UnitContext context = {.gamma = isfinite(result->gamma) ? result->gamma : GAMMA_PROTON};
    for (size_t i = 0; i < settings->count; i++) {
        const Setting *setting = &settings->items[i];
        if (strcmp(setting->name, "slice") != 0) {
            continue;
        }
        if (!settings_positive(settings, "b0", DIM_FIELD, context, &context.b0, report)) {
            return false;
        }
        if (!add_slice(view, setting->value, context, report)) {
            return fail_at(report, "%s", setting->place);
        }
    }
    choose_free_axes(view);
    if (view->up != NO_AXIS) {
        orient(view);
    }
    view->planes = 1;
    for (int a = 0; a < view->rank; a++) {
        ViewAxis *rest = &view->axes[a];
        if (a != view->across && a != view->up && !rest->pick_count) {
            const int param = param_find(rest->axis.name);
            const double usual = param >= 0             ? param_info((Param)param)->initial
                                 : is_time(&rest->axis) ? INFINITY
                                                        : 0;
            rest->picks[rest->pick_count++] = axis_nearest(&rest->axis, usual);
        }
        view->planes *= larger_of(rest->pick_count, 1);
        if (view->planes > MAX_PLANES) {
            fail_too_many(report);
            return fail_at(report, "%s", settings_find(settings, "slice")->place);
        }
    }
    return true;
}

/* The last sliced axis runs fastest. */
static size_t picked(const View *view, size_t plane, int axis)
{
    for (int a = view->rank - 1; a > axis; a--) {
        plane /= larger_of(view->axes[a].pick_count, 1);
    }
    return view->axes[axis].picks[plane % larger_of(view->axes[axis].pick_count, 1)];
}

size_t view_plane_start(const View *view, size_t plane)
{
    size_t start = 0;
    for (int a = 0; a < view->rank; a++) {
        start += picked(view, plane, a) * view->axes[a].stride;
    }
    return start;
}

PlotText view_plane_heading(const View *view, size_t plane)
{
    PlotText heading = {""};
    for (int a = 0; a < view->rank; a++) {
        if (view->axes[a].pick_count) {
            heading =
                label_format("%s%s%s", heading.text, *heading.text ? ",  " : "",
                             axis_value_label(&view->axes[a].axis, picked(view, plane, a)).text);
        }
    }
    return heading;
}
