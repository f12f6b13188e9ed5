#include "formats/array/store.h"

#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "system/disk.h"
#include "system/files.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

bool fail_writing(const char *path, int cause, Report *report)
{
    return fail_system(report, "%s: cannot write it: %s; free some space, or write elsewhere", path,
                       strerror(cause ? cause : EIO));
}

static int open_nameless(const char *folder, Report *report)
{
    const int descriptor = file_open_nameless(folder);
    if (descriptor < 0) {
        report_set(report, errno == ENOMEM ? BLOCHCL_SYSTEM_FAILURE : BLOCHCL_BAD_INPUT,
                   "%s: cannot keep a large result there: %s; choose a writable folder", folder,
                   strerror(errno));
    }
    return descriptor;
}

bool store_set_space_aside(int descriptor, const char *folder, size_t size, Report *report)
{
    const double bytes = (double)size;
    const double free_bytes = disk_free_bytes(folder);
    if (bytes > free_bytes) {
        return fail_input(report,
                          "%s: the result needs %s GB on disk, and %s GB are free; ask for fewer "
                          "voxels or times, or write elsewhere",
                          folder, number_format(bytes / 1e9, 3).text,
                          number_format(free_bytes / 1e9, 3).text);
    }
    return file_reserve(descriptor, size) || fail_writing(folder, errno, report);
}

bool store_make(Store *store, size_t count, const char *near, Report *report)
{
    return store_make_like(store, (Store){0}, "", count, near, report);
}

bool store_make_like(Store *store, Store model, const char *preamble, size_t count,
                     const char *near, Report *report)
{
    *store = (Store){0};
    if (count <= STORE_MEMORY_VALUES) {
        return store_in_memory(store, count, report);
    }
    char *folder = near ? path_beside(near, ".", report) : temporary_folder();
    if (!folder) {
        return fail_memory(report);
    }
    *store = model;
    store->descriptor = open_nameless(folder, report);
    store->in_file = store->descriptor >= 0;
    const bool ok =
        store->in_file &&
        store_set_space_aside(store->descriptor, folder,
                              model.offset + count * store_value_size(store), report) &&
        (pwrite(store->descriptor, preamble, model.offset, 0) == (ssize_t)model.offset ||
         fail_writing(folder, errno, report));
    if (!ok) {
        store_free(store);
    }
    free(folder);
    return ok;
}

void store_free(Store *store)
{
    result_free(&(Result){.store = *store});
    *store = (Store){0};
}

bool store_read(const Store *store, size_t first, size_t count, double *values, Report *report)
{
    return result_read(&(Result){.store = *store}, first, count, values, report);
}

bool store_write(const Store *store, size_t first, size_t count, const double *values,
                 Report *report)
{
    return result_write(&(Result){.store = *store}, first, count, values, report);
}

bool store_goes_on(size_t done, size_t count, Report *report)
{
    return done == 0 || count <= RESULT_BLOCK ||
           report_progress(report, (double)done / (double)count);
}

bool store_each_block(const Store *store, size_t count, size_t unit, BlockTaker take, void *user,
                      Report *report)
{
    const size_t step = larger_of(RESULT_BLOCK / unit, 1) * unit;
    double *block = allocate(smaller_of(step, count), sizeof(double), report);
    bool ok = block != NULL;
    for (size_t first = 0; ok && first < count; first += step) {
        const size_t size = smaller_of(step, count - first);
        ok = store_goes_on(first, count, report) && store_read(store, first, size, block, report) &&
             take(user, first, size, block, report);
    }
    free(block);
    return ok;
}

static bool copy_block(void *copy, size_t first, size_t count, const double *values, Report *report)
{
    return store_write(copy, first, count, values, report);
}

void narrow_in_place(void *values, size_t count)
{
    char *bytes = values;
    for (size_t i = 0; i < count; i++) {
        double wide = 0;
        memcpy(&wide, bytes + i * sizeof wide, sizeof wide);
        const float narrow = (float)wide;
        memcpy(bytes + i * sizeof narrow, &narrow, sizeof narrow);
    }
}

bool store_append_to(const Store *store, size_t count, bool as_floats, Output *output,
                     Report *report)
{
    if (fflush(output->file) != 0) {
        return fail_writing(output->path, errno, report);
    }
    const Store copy = {.in_file = true,
                        .descriptor = fileno(output->file),
                        .offset = (size_t)ftello(output->file),
                        .holds_floats = as_floats,
                        .is_output = true};
    const size_t size = count * store_value_size(&copy);
    size_t done = 0;
    /* The kernel copies without a round trip, where both file systems let it. */
    for (size_t moved = store->in_file && store->holds_floats == as_floats; moved && done < size;
         done += moved) {
        if (!store_goes_on(done, size, report)) {
            return false;
        }
        moved = file_copy_range(store->descriptor, store->offset + done, copy.descriptor,
                                copy.offset + done,
                                smaller_of(size - done, STORE_MEMORY_VALUES * sizeof(double)));
    }
    const bool ok =
        done == size ||
        (store->in_file ? store_each_block(store, count, 1, copy_block, (void *)&copy, report)
                        : store_write(&copy, 0, count, store->memory, report));
    if (!ok) {
        return report->status != BLOCHCL_CANCELLED && fail_at(report, "%s", output->path);
    }
    return fseeko(output->file, (off_t)(copy.offset + size), SEEK_SET) == 0 ||
           fail_writing(output->path, errno, report);
}
