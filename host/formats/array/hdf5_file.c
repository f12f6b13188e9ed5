#include "formats/array/container.h"

#if BLOCHCL_HAVE_HDF5

#include "formats/array/hdf5_file.h"
#include "model/memory.h"
#include "model/number.h"

void hdf5_release(hid_t id)
{
    if (id >= 0) {
        H5Idec_ref(id);
    }
}

Hdf5File hdf5_open(const char *path, Hdf5Mode mode)
{
    const bool creating = mode != HDF5_READ;
    Hdf5File file = {0};
    H5Eget_auto2(H5E_DEFAULT, &file.printer, &file.printer_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 10, 7) && (H5_VERS_MINOR != 12 || H5_VERS_RELEASE > 0)
    H5Pset_file_locking(access, !creating, true); /* cluster file systems often have no locks */
#endif
    const hid_t layout = H5Pcreate(H5P_FILE_CREATE);
    H5Pset_userblock(layout, mode == HDF5_CREATE_MAT ? MAT_USER_BLOCK : 0);
    file.id = creating ? H5Fcreate(path, H5F_ACC_TRUNC, layout, access)
                       : H5Fopen(path, H5F_ACC_RDONLY, access);
    hdf5_release(layout);
    hdf5_release(access);
    return file;
}

bool hdf5_close(const Hdf5File *file)
{
    const bool ok = file->id >= 0 && H5Fclose(file->id) >= 0;
    H5Eset_auto2(H5E_DEFAULT, file->printer, file->printer_data);
    return ok;
}

hid_t hdf5_pair_type(const char *first, const char *second, bool swapped)
{
    const hid_t type = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
    H5Tinsert(type, first, swapped ? sizeof(double) : 0, H5T_NATIVE_DOUBLE);
    H5Tinsert(type, second, swapped ? 0 : sizeof(double), H5T_NATIVE_DOUBLE);
    return type;
}

/* Selects a slab that starts at element `first`, and returns its elements, at most `most`. */
static hsize_t select_slab(hid_t space, const Array *array, hsize_t first, hsize_t most)
{
    hsize_t start[MAX_RANK];
    hsize_t extent[MAX_RANK];
    hsize_t elements = 1;
    bool is_whole = true;
    for (size_t a = array->rank; a-- > 0;) {
        start[a] = first % array->shape[a];
        first /= array->shape[a];
        extent[a] = is_whole ? smaller_of(array->shape[a] - start[a], most) : 1;
        is_whole = is_whole && extent[a] == array->shape[a];
        elements *= extent[a];
        most /= larger_of(extent[a], 1);
    }
    return H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, extent, NULL) < 0 ? 0 : elements;
}

static herr_t move(hid_t dataset, hid_t type, hid_t packed, hid_t space, double *values,
                   bool writing)
{
    return writing ? H5Dwrite(dataset, type, packed, space, H5P_DEFAULT, values)
                   : H5Dread(dataset, type, packed, space, H5P_DEFAULT, values);
}

herr_t hdf5_transfer(hid_t dataset, hid_t type, const Variable *variable, bool writing,
                     Report *report)
{
    const Store *store = &variable->store;
    if (!store->in_file) {
        return move(dataset, type, H5S_ALL, H5S_ALL, store->memory, writing);
    }
    const size_t parts = variable->is_complex ? 2 : 1;
    const hid_t space = H5Dget_space(dataset);
    double *block = allocate(RESULT_BLOCK, sizeof(double), report);
    herr_t status = !block;
    for (size_t first = 0, size = variable_size(variable); status == 0 && first < size;) {
        const hsize_t elements =
            select_slab(space, &variable->array, first / parts, RESULT_BLOCK / parts);
        const hid_t packed = H5Screate_simple(1, &elements, NULL);
        const size_t count = elements * parts;
        status = !(store_goes_on(first, size, report) &&
                   (!writing || store_read(store, first, count, block, report)));
        if (status == 0) {
            status = count ? move(dataset, type, packed, space, block, writing) : -1;
        }
        if (status == 0 && !writing) {
            status = !store_write(store, first, count, block, report);
        }
        hdf5_release(packed);
        first += count;
    }
    free(block);
    hdf5_release(space);
    return status;
}

#endif
