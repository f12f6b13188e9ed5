#include "opencl/tables.h"

#include "model/number.h"
#include "model/text.h"
#include "opencl/shape.h"

#include <stdlib.h>

Shape shape_for_tables(const Device *device)
{
    return (Shape){device->is_cpu ? TABLE_SPARE : 1, 4,
                   smaller_of(device->is_cpu ? 16 : 64, device->max_group)};
}

bool table_program(Queue *queue, Program program, Report *report)
{
    char *shape = shape_definitions(&(Variant){.arithmetic = ARITHMETIC_FLOAT},
                                    shape_for_tables(queue->device), report);
    char *all = shape ? text_format(report, "%s%s", shape, program.definitions) : NULL;
    program.definitions = all;
    const bool ok = all && session_program(queue->device, &program, queue->kernels, report);
    free(shape);
    free(all);
    return ok;
}

bool table_upload(Queue *queue, Buffer *buffer, const float *floats, size_t count, Report *report)
{
    return buffer_reserve(queue, buffer, (count + TABLE_SPARE) * sizeof(float), report) &&
           buffer_upload(queue, buffer, floats, count * sizeof(float), report);
}
