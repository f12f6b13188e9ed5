/* Writing HDF5, as h5py has it or as a version 7.3 MAT file. */
#include "formats/array/container.h"
#include "formats/array/mat_as_hdf5.h"

#if BLOCHCL_HAVE_HDF5

#include "formats/array/elements.h"
#include "formats/array/hdf5_file.h"
#include "model/memory.h"
#include "model/number.h"
#include "system/disk.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static bool write_string(hid_t owner, const char *name, const char *text, bool as_attribute)
{
    const hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    const hid_t space = H5Screate(H5S_SCALAR);
    const hid_t object =
        as_attribute ? H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT)
                     : H5Dcreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    const bool ok =
        (as_attribute ? H5Awrite(object, type, &text)
                      : H5Dwrite(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, &text)) >= 0;
    hdf5_release(object);
    hdf5_release(space);
    hdf5_release(type);
    return ok;
}

static herr_t write_variable(hid_t file, const Variable *variable, Report *report)
{
    const Array *array = &variable->array;
    if (variable->text) {
        return write_string(file, array->name, variable->text, false) ? 0 : -1;
    }
    hsize_t lengths[MAX_RANK];
    for (size_t a = 0; a < array->rank; a++) {
        lengths[a] = array->shape[a];
    }
    const hid_t space = H5Screate_simple((int)array->rank, lengths, NULL);
    const hid_t type =
        variable->is_complex ? hdf5_pair_type("r", "i", false) : H5Tcopy(H5T_NATIVE_DOUBLE);
    const hid_t dataset =
        H5Dcreate2(file, array->name, variable->as_floats ? H5T_NATIVE_FLOAT : type, space,
                   H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    const bool is_made =
        dataset >= 0 && (!*array->unit || write_string(dataset, "units", array->unit, true));
    const herr_t status = is_made ? hdf5_transfer(dataset, type, variable, true, report) : -1;
    hdf5_release(dataset);
    hdf5_release(type);
    hdf5_release(space);
    return status;
}

static bool set_attribute(hid_t dataset, const char *name, hid_t type, const void *value)
{
    const hid_t space = H5Screate(H5S_SCALAR);
    const hid_t attribute = H5Acreate2(dataset, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    const bool ok = H5Awrite(attribute, type, value) >= 0;
    hdf5_release(attribute);
    hdf5_release(space);
    return ok;
}

/* MATLAB has at least two axes, and HDF5 sees them in reverse. The values get their place in the
 * file at once. */
static hid_t create_mat_dataset(hid_t file, const Array *array, hid_t type, const char *class)
{
    const size_t rank = larger_of(array->rank, 2);
    hsize_t lengths[MAX_RANK];
    for (size_t a = 0; a < rank; a++) {
        lengths[rank - 1 - a] = a < array->rank ? array->shape[a] : 1;
    }
    const hid_t space = H5Screate_simple((int)rank, lengths, NULL);
    const hid_t layout = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
    const hid_t dataset =
        H5Dcreate2(file, array->name, type, space, H5P_DEFAULT, layout, H5P_DEFAULT);
    const hid_t word = H5Tcopy(H5T_C_S1);
    H5Tset_size(word, strlen(class));
    const bool ok = dataset >= 0 && set_attribute(dataset, "MATLAB_class", word, class);
    hdf5_release(word);
    hdf5_release(layout);
    hdf5_release(space);
    if (!ok) {
        hdf5_release(dataset);
    }
    return ok ? dataset : -1;
}

/* A row of UTF-16. */
static herr_t write_mat_text(hid_t file, const Variable *variable, Report *report)
{
    size_t count = 0, length = 0;
    uint32_t *points = text_to_code_points(variable->text, &count, report);
    uint16_t *units = points ? allocate(count + 1, 2 * sizeof *units, report) : NULL;
    for (size_t i = 0; units && i < count; i++) {
        if (points[i] > 0xFFFF) {
            units[length++] = (uint16_t)(0xD800 + ((points[i] - 0x10000) >> 10));
        }
        units[length++] = (uint16_t)(points[i] > 0xFFFF ? 0xDC00 + (points[i] & 0x3FF) : points[i]);
    }
    Array row = {.rank = 2, .shape = {1, larger_of(length, 1)}};
    memcpy(row.name, variable->array.name, sizeof row.name);
    const hid_t dataset = units ? create_mat_dataset(file, &row, H5T_NATIVE_UINT16, "char") : -1;
    const bool ok = dataset >= 0 &&
                    set_attribute(dataset, "MATLAB_int_decode", H5T_NATIVE_INT, &(int){2}) &&
                    H5Dwrite(dataset, H5T_NATIVE_UINT16, H5S_ALL, H5S_ALL, H5P_DEFAULT, units) >= 0;
    const herr_t status = ok ? 0 : units ? -1 : 1;
    hdf5_release(dataset);
    free(units);
    free(points);
    return status;
}

/* The values are turned straight into their place, so that memory stays bounded. */
static herr_t write_mat_variable(hid_t file, const Variable *variable, const Output *output,
                                 Report *report)
{
    if (variable->text) {
        return write_mat_text(file, variable, report);
    }
    const hid_t type = variable->is_complex  ? hdf5_pair_type("real", "imag", false)
                       : variable->as_floats ? H5Tcopy(H5T_NATIVE_FLOAT)
                                             : H5Tcopy(H5T_NATIVE_DOUBLE);
    const hid_t dataset =
        create_mat_dataset(file, &variable->array, type, variable->as_floats ? "single" : "double");
    const haddr_t offset = dataset >= 0 ? H5Dget_offset(dataset) : HADDR_UNDEF;
    hdf5_release(dataset);
    hdf5_release(type);
    if (offset == HADDR_UNDEF) {
        return -1;
    }
    const Store place = {.in_file = true,
                         .descriptor = fileno(output->file),
                         .offset = (size_t)offset,
                         .holds_floats = variable->as_floats};
    const Reordering reversal = variable_reversal(variable, false);
    return !store_reorder(&variable->store, &place, &reversal, report);
}

/* HDF5 cannot close a file after a failed write, and then crashes at exit. So the space is claimed
 * first: before creating, which writes a little, and again after it, since it empties the file. */
static bool write_file(Output *output, const Variables *variables, Hdf5Mode mode, Report *report)
{
    enum { FILE_OVERHEAD = 1 << 15, VARIABLE_OVERHEAD = 1 << 13 };
    size_t capacity = FILE_OVERHEAD;
    for (size_t i = 0; i < variables->count; i++) {
        const Variable *variable = &variables->items[i];
        capacity += VARIABLE_OVERHEAD +
                    (variable->text ? 4 * strlen(variable->text) : variable_bytes(variable));
    }
    const int descriptor = fileno(output->file);
    int cause = file_reserve(descriptor, FILE_OVERHEAD) ? 0 : errno;
    if (cause != 0) {
        return fail_writing(output->path, cause, report);
    }
    errno = 0;
    const Hdf5File file = hdf5_open(output->temporary, mode);
    bool ok = file.id >= 0 && H5Fflush(file.id, H5F_SCOPE_LOCAL) >= 0;
    cause = ok && !file_reserve(descriptor, capacity) ? errno : 0;
    ok = ok && cause == 0;
    herr_t status = 0;
    for (size_t i = 0; ok && i < variables->count; i++) {
        status = mode == HDF5_CREATE_MAT
                     ? write_mat_variable(file.id, &variables->items[i], output, report)
                     : write_variable(file.id, &variables->items[i], report);
        ok = status == 0;
    }
    hsize_t size = 0;
    ok = ok && H5Fflush(file.id, H5F_SCOPE_LOCAL) >= 0 && H5Fget_filesize(file.id, &size) >= 0;
    ok = hdf5_close(&file) && ok && ftruncate(descriptor, (off_t)size) == 0;
    return ok || (status <= 0 && fail_writing(output->path, cause ? cause : errno, report));
}

bool hdf5_write(Output *output, const Variables *variables, Report *report)
{
    return write_file(output, variables, HDF5_CREATE, report);
}

/* Its header is 116 bytes of text, 8 unused ones, the version and a mark of the byte order. */
bool mat_write_as_hdf5(Output *output, const Variables *variables, Report *report)
{
    char header[128 + 1] = "";
    snprintf(header, sizeof header, "%-116s",
             "MATLAB 7.3 MAT-file, written by blochcl " BLOCHCL_VERSION " HDF5 schema 1.00 .");
    memcpy(header + 124, (const uint16_t[]){0x0200, 'M' << 8 | 'I'}, 4);
    return write_file(output, variables, HDF5_CREATE_MAT, report) &&
           (pwrite(fileno(output->file), header, 128, 0) == 128 ||
            fail_writing(output->path, errno, report));
}

#else

bool mat_write_as_hdf5(Output *output, const Variables *variables, Report *report)
{
    (void)variables;
    return container_is_built(&hdf5_container, output->path, report);
}

#endif
