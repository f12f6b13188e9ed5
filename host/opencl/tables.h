/* What the kernels that work on tables of floats have in common. */
#ifndef BLOCHCL_OPENCL_TABLES_H
#define BLOCHCL_OPENCL_TABLES_H

#include "opencl/queue.h"

/* Floats that the last vector of a row may read past an array's end. */
enum { TABLE_SPARE = 16 };

Shape shape_for_tables(const Device *device);

/* Gives the queue the program's kernels, built in that shape after its own definitions. */
bool table_program(Queue *queue, Program program, Report *report);

bool table_upload(Queue *queue, Buffer *buffer, const float *floats, size_t count, Report *report);

#endif
