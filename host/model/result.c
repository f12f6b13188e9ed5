#include "model/result.h"

#include "model/memory.h"
#include "model/number.h"
#include "system/disk.h"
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

bool store_in_memory(Store *store, size_t count, Report *report)
{
    store->memory = allocate(count, sizeof(double), report);
    /* Filling a large result would otherwise spend more on page faults than on physics. */
    memory_prefer_large_pages(store->memory, count * sizeof(double));
    return store->memory != NULL;
}

bool result_keep_in_memory(Result *result, Report *report)
{
    const size_t voxels = grid_voxels(&result->grid), each = result_voxel_size(result);
    return store_in_memory(&result->store, voxels > SIZE_MAX / each ? SIZE_MAX : voxels * each,
                           report);
}

void result_keep_in_file(Result *result, int descriptor, size_t offset)
{
    result->store = (Store){.in_file = true, .descriptor = descriptor, .offset = offset};
}

/* `start` and `size` are in bytes. */
static bool transfer_bytes(const Store *store, size_t start, size_t size, char *bytes, bool writing,
                           Report *report)
{
    for (size_t done = 0; done < size;) {
        const off_t at = (off_t)(store->offset + start + done);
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

static bool transfer_floats(const Store *store, size_t first, size_t count, double *values,
                            bool writing, Report *report)
{
    enum { STEP = 1 << 17 }; /* stays in a core's cache */
    float *floats = malloc(smaller_of(larger_of(count, 1), STEP) * sizeof *floats);
    bool ok = floats || fail_memory(report);
    for (size_t done = 0; ok && done < count; done += STEP) {
        const size_t size = smaller_of(count - done, STEP);
        for (size_t i = 0; writing && i < size; i++) {
            floats[i] = (float)values[done + i];
        }
        ok = transfer_bytes(store, (first + done) * sizeof *floats, size * sizeof *floats,
                            (char *)floats, writing, report);
        for (size_t i = 0; ok && !writing && i < size; i++) {
            values[done + i] = floats[i];
        }
    }
    free(floats);
    return ok;
}

static bool transfer(const Store *store, size_t first, size_t count, double *values, bool writing,
                     Report *report)
{
    const size_t width = store_value_size(store);
    const bool ok =
        store->holds_floats
            ? transfer_floats(store, first, count, values, writing, report)
            : transfer_bytes(store, first * width, count * width, (char *)values, writing, report);
    if (ok && writing && store->is_output) {
        file_start_sync(store->descriptor, store->offset + first * width, count * width);
    }
    return ok;
}

bool result_read(const Result *result, size_t first, size_t count, double *values, Report *report)
{
    if (result->store.in_file) {
        return transfer(&result->store, first, count, values, false, report);
    }
    memcpy(values, result->store.memory + first, count * sizeof(double));
    return true;
}

bool result_write(Result *result, size_t first, size_t count, const double *values, Report *report)
{
    if (result->store.in_file) {
        return transfer(&result->store, first, count, (double *)values, true, report);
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
