/* Runs of doubles that live in memory or, when large, in a nameless file. */
#ifndef BLOCHCL_FORMATS_ARRAY_STORE_H
#define BLOCHCL_FORMATS_ARRAY_STORE_H

#include "model/result.h"
#include "system/output.h"

enum {
    STORE_MEMORY_VALUES = 1 << 24, /* 128 MiB */
    MAX_RANK = MAX_AXES + 2
};

/* Memory, or past STORE_MEMORY_VALUES a nameless file beside `near` (in the temporary folder if
 * that is NULL), with its disk space set aside. */
bool store_make(Store *store, size_t count, const char *near, Report *report);

/* The same, but a file starts with `preamble`, which has model.offset bytes, and has the model's
 * flags. */
bool store_make_like(Store *store, Store model, const char *preamble, size_t count,
                     const char *near, Report *report);
void store_free(Store *store);

/* For a file in `folder`. It refuses more than is free without trying, since a failed attempt fills
 * the disk for every other writer. */
bool store_set_space_aside(int descriptor, const char *folder, size_t size, Report *report);

bool store_read(const Store *store, size_t first, size_t count, double *values, Report *report);
bool store_write(const Store *store, size_t first, size_t count, const double *values,
                 Report *report);

/* Between the blocks of a long transfer, so that it shows progress and can be interrupted. */
bool store_goes_on(size_t done, size_t count, Report *report);

/* Hands the values to `take` in order, in blocks that are whole multiples of `unit`. */
typedef bool (*BlockTaker)(void *user, size_t first, size_t count, const double *values,
                           Report *report);
bool store_each_block(const Store *store, size_t count, size_t unit, BlockTaker take, void *user,
                      Report *report);

/* Appends the values as native doubles or floats. */
bool store_append_to(const Store *store, size_t count, bool as_floats, Output *output,
                     Report *report);

/* Turns doubles into floats where they lie. */
void narrow_in_place(void *values, size_t count);

/* Axis k of the copy is axis order[k] of the source, which has this shape. Both are in C order. */
typedef struct {
    size_t rank, shape[MAX_RANK + 4], order[MAX_RANK + 4];
} Reordering;

/* Works in tiles, so that memory stays bounded and both files are moved in long runs. */
bool store_reorder(const Store *source, const Store *copy, const Reordering *reordering,
                   Report *report);

/* For a write that failed with the errno `cause`. */
bool fail_writing(const char *path, int cause, Report *report);

#endif
