/* What the kernels that work on tables of floats have in common. */
#ifndef BLOCHCL_OPENCL_TABLES_H
#define BLOCHCL_OPENCL_TABLES_H

#include "opencl/queue.h"

/* Floats that the last vector of a row may read past an array's end. */
enum { TABLE_SPARE = 16 };

/* The most floats in a table, or in each of a tile's planes, on this device. */
size_t table_capacity(const Device *device);

Shape shape_for_tables(const Device *device);

/* Opens the queue with the program's kernels, built in that shape. Close it either way. */
bool table_queue_open(Queue *queue, Device *device, Shape shape, Program program, Report *report);

bool table_upload(Queue *queue, Buffer *buffer, const float *floats, size_t count, Report *report);

#endif
