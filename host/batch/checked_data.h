/* Facts and bytes behind their own digest, so that a torn or altered copy is never believed.
 * Records, checkpoints and parts all end in such data. */
#ifndef BLOCHCL_BATCH_CHECKED_DATA_H
#define BLOCHCL_BATCH_CHECKED_DATA_H

#include "batch/common.h"

/* Start from {0}. */
typedef struct {
    Facts facts;
    const char *data; /* not aligned */
    size_t size;
    char *storage;
} CheckedData;

/* Makes it the end of the file. `path` is for messages. */
bool checked_data_write(int descriptor, size_t offset, const char *path, const Facts *facts,
                        const void *data, size_t size, Report *report);

/* False where there is none, or it is damaged. Free it either way. */
bool checked_data_read(int descriptor, size_t offset, CheckedData *checked);
void checked_data_free(CheckedData *checked);

bool write_at(int descriptor, size_t offset, const char *path, const void *data, size_t size,
              Report *report);

#endif
