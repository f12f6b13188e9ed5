#include "opencl/shape.h"

#include "model/number.h"
#include "model/text.h"
#include "opencl/cache.h"

#include <stdlib.h>
#include <string.h>

#define SHAPE_KEY "launch shape 1"

Shape shape_for(const Device *device, const Variant *variant)
{
    Shape shape = {1, 1, 64};
    if (device->tuned.width) {
        shape = device->tuned;
    } else if (device->is_cpu) {
        /* Six native vectors in flight cover a step's chain of dependent multiply-adds. */
        const size_t native = device->vector_floats >= 16 ? 16 : device->vector_floats >= 8 ? 8 : 4;
        const size_t width = smaller_of(2 * native, 16);
        shape = (Shape){
            width, (variant->is_adjoint && !variant->rotates_frame ? 4 : 6) * native / width, 1};
    }
    if (variant->arithmetic == ARITHMETIC_DOUBLE) {
        shape.width = larger_of(shape.width / 2, 1);
    }
    /* Pairs and long sums of terms have independent work enough, and fewer vectors build sooner. */
    if (variant->is_padded || variant->arithmetic == ARITHMETIC_PAIR ||
        (!variant->is_general && variant->z_terms + variant->rf_terms > 12)) {
        shape.groups = 1;
    }
    shape.group_size = smaller_of(shape.group_size, device->max_group);
    return shape;
}

bool shape_keep(Device *device, Shape shape)
{
    device->tuned = shape;
    return cache_store(device, SHAPE_KEY, (Bytes){(char *)&shape, sizeof shape});
}

void shape_recall(Device *device)
{
    const Bytes kept = cache_load(device, SHAPE_KEY);
    if (kept.size == sizeof(Shape)) {
        memcpy(&device->tuned, kept.data, sizeof(Shape));
    }
    free(kept.data);
}

char *shape_definitions(const Variant *run, Shape shape, Report *report)
{
    const Variant program = variant_of_program(run), *variant = &program;
    const struct {
        const char *name;
        int value;
    } definitions[] = {
        {"WIDTH", (int)shape.width},
        {"GROUPS", (int)shape.groups},
        {"GROUP_SIZE", (int)shape.group_size},
        {"ARITHMETIC", variant->arithmetic},
        {"IS_GENERAL", variant->is_general},
        {"FORM", variant->form},
        {"RELAX", variant->relax},
        {"Z_TERMS", variant->z_terms},
        {"RF_TERMS", variant->rf_terms},
        {"STEP_COS_TERMS", variant->step_cos_terms},
        {"STEP_SIN_TERMS", variant->step_sin_terms},
        {"TURN_COS_TERMS", variant->turn_cos_terms},
        {"TURN_SIN_TERMS", variant->turn_sin_terms},
        {"DECAY_TERMS", variant->decay_terms},
        {"ROTATES_FRAME", variant->rotates_frame},
        {"IS_UNEVEN", variant->is_uneven},
        {"CARRY_MXY", variant->carry_mxy},
        {"IS_COMPENSATED", variant->is_compensated},
        {"HAS_LARGE", variant->has_large},
        {"HAS_PRECESSION", variant->has_precession},
        {"HAS_MAPS", variant->maps > 0},
        {"HAS_SIGNAL", variant->has_signal},
        {"PROPAGATOR", variant->propagator},
        {"HAS_SHARED_SUM", variant->has_shared_sum},
        {"HAS_DF_TERM", variant->has_df_term},
    };
    Text text = {0};
    for (size_t i = 0; i < COUNT_OF(definitions); i++) {
        text_append(&text, "#define %s %d\n", definitions[i].name, definitions[i].value);
    }
    return text_finish(&text, report);
}
