#include "opencl/tables.h"

#include "model/number.h"
#include "opencl/shape.h"

#include <stdlib.h>

size_t table_capacity(const Device *device)
{
    /* A buffer may hold four planes, each with a row more at both ends. */
    return smaller_of(smaller_of(device->max_allocation, device->memory / 8) / sizeof(float) / 12,
                      24 << 20);
}

Shape shape_for_tables(const Device *device)
{
    return (Shape){device->is_cpu ? TABLE_SPARE : 1, device->is_cpu ? 6 : 4,
                   smaller_of(device->is_cpu ? 16 : 64, device->max_group)};
}

bool table_queue_open(Queue *queue, Device *device, Shape shape, Program program, Report *report)
{
    char *definitions =
        shape_definitions(&(Variant){.arithmetic = ARITHMETIC_FLOAT}, shape, report);
    program.definitions = definitions;
    const bool ok = definitions && queue_open(queue, device, report) &&
                    session_program(device, &program, queue->kernels, report);
    free(definitions);
    return ok;
}

bool table_upload(Queue *queue, Buffer *buffer, const float *floats, size_t count, Report *report)
{
    return buffer_reserve(queue, buffer, (count + TABLE_SPARE) * sizeof(float), report) &&
           buffer_upload(queue, buffer, floats, count * sizeof(float), report);
}
