#include "model/result.h"

#include "model/memory.h"
#include "model/number.h"
#include "system/process.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

size_t result_voxel_size(const Result *result)
{
    return larger_of(result->time.length, 1) * quantity_components(result->quantity);
}

size_t result_size(const Result *result)
{
    return grid_voxels(&result->grid) * result_voxel_size(result);
}

bool result_keep_in_memory(Result *result, Report *report)
{
    result->store.memory =
        allocate(grid_voxels(&result->grid), result_voxel_size(result) * sizeof(double), report);
    /* Filling a large result would otherwise spend more on page faults than on physics. */
    memory_prefer_large_pages(result->store.memory, result_size(result) * sizeof(double));
    return result->store.memory != NULL;
}

void result_keep_in_file(Result *result, int descriptor, size_t offset)
{
    result->store = (Store){.in_file = true, .descriptor = descriptor, .offset = offset};
}

static bool transfer(const Store *store, size_t first, size_t count, char *bytes, bool writing,
                     Report *report)
{
    const size_t size = count * sizeof(double);
    for (size_t done = 0; done < size;) {
        const off_t at = (off_t)(store->offset + first * sizeof(double) + done);
        const ssize_t moved = writing ? pwrite(store->descriptor, bytes + done, size - done, at)
                                      : pread(store->descriptor, bytes + done, size - done, at);
        if (moved < 0 && errno == EINTR) {
            continue;
        }
        if (moved <= 0) {
            return fail_system(
                report, "cannot %s the result on disk: %s; check the disk and its free space",
                writing ? "keep" : "read", moved ? strerror(errno) : "the file ends early");
        }
        done += (size_t)moved;
    }
    return true;
}

bool result_read(const Result *result, size_t first, size_t count, double *values, Report *report)
{
    if (result->store.in_file) {
        return transfer(&result->store, first, count, (char *)values, false, report);
    }
    memcpy(values, result->store.memory + first, count * sizeof(double));
    return true;
}

bool result_write(Result *result, size_t first, size_t count, const double *values, Report *report)
{
    if (result->store.in_file) {
        return transfer(&result->store, first, count, (char *)values, true, report);
    }
    memcpy(result->store.memory + first, values, count * sizeof(double));
    return true;
}

void result_free(Result *result)
{
    grid_free(&result->grid);
    free(result->time.values);
    free(result->store.memory);
    if (result->store.in_file) {
        close(result->store.descriptor);
    }
    free(result->signal_time.values);
    free(result->signal);
    free(result->signal_k);
    waveform_free(&result->waveform);
    free(result->job);
    facts_free(&result->details);
    metric_table_free(&result->cases);
    *result = (Result){0};
}
