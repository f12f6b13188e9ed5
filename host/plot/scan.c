#include "plot/scan.h"

#include "model/memory.h"
#include "model/number.h"

enum {
    WINDOW = RESULT_BLOCK / 16, /* stays in the processor's cache */
    NEAR = 512                  /* values that it is cheaper to read than to skip */
};

typedef struct {
    size_t length, stride;
} StridedAxis;

typedef struct {
    double values[WINDOW], subtracted[WINDOW];
    size_t first, count;
} Window;

static StridedAxis strided_axis(const View *view, int axis)
{
    return axis == NO_AXIS ? (StridedAxis){1, 0}
                           : (StridedAxis){view->axes[axis].axis.length, view->axes[axis].stride};
}

static bool move_window(Window *window, const Slice *slice, size_t first, size_t count,
                        Report *report)
{
    window->first = first;
    window->count = smaller_of(count, WINDOW);
    if (!result_read(slice->result, first, window->count, window->values, report)) {
        return false;
    }
    if (slice->subtracted) {
        if (!result_read(slice->subtracted, first, window->count, window->subtracted, report)) {
            return false;
        }
        for (size_t i = 0; i < window->count; i++) {
            window->values[i] -= window->subtracted[i];
        }
    }
    return true;
}

bool slice_scan(const Slice *slice, SliceVisitor *visit, void *context, Report *report)
{
    const StridedAxis across = strided_axis(slice->view, slice->view->across);
    const StridedAxis up = strided_axis(slice->view, slice->view->up);
    const bool across_inside = up.length == 1 || across.stride < up.stride;
    const StridedAxis inner = across_inside ? across : up;
    const StridedAxis outer = across_inside ? up : across;
    const size_t components = slice->view->components;
    const size_t start = view_plane_start(slice->view, slice->plane);
    const size_t run = (inner.length - 1) * inner.stride + components;
    const size_t end = start + (outer.length - 1) * outer.stride + run;

    Window *window = allocate(1, sizeof(Window), report);
    bool ok = window != NULL;
    for (size_t o = 0; ok && o < outer.length; o++) {
        const size_t run_start = start + o * outer.stride;
        const size_t reach = outer.stride <= run + NEAR ? end : run_start + run;
        for (size_t i = 0; ok && i < inner.length; i++) {
            const size_t at = run_start + i * inner.stride;
            if (at + components > window->first + window->count) {
                ok = move_window(window, slice, at, inner.stride > NEAR ? components : reach - at,
                                 report);
            }
            if (ok) {
                visit(context, across_inside ? i : o, across_inside ? o : i,
                      window->values + (at - window->first));
            }
        }
    }
    free(window);
    return ok;
}
