#include "formats/array/container.h"

#if BLOCHCL_HAVE_HDF5

#include "formats/array/elements.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "system/disk.h"

#include <errno.h>
#include <hdf5.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* An open file, during which HDF5 does not print. */
typedef struct {
    hid_t id;
    H5E_auto2_t printer;
    void *printer_data;
} File;

static void release(hid_t id)
{
    if (id >= 0) {
        H5Idec_ref(id);
    }
}

static File open_file(const char *path, bool creating)
{
    File file = {0};
    H5Eget_auto2(H5E_DEFAULT, &file.printer, &file.printer_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 10, 7) && (H5_VERS_MINOR != 12 || H5_VERS_RELEASE > 0)
    H5Pset_file_locking(access, !creating, true); /* cluster file systems often have no locks */
#endif
    file.id = creating ? H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access)
                       : H5Fopen(path, H5F_ACC_RDONLY, access);
    release(access);
    return file;
}

static bool close_file(const File *file)
{
    const bool ok = file->id >= 0 && H5Fclose(file->id) >= 0;
    H5Eset_auto2(H5E_DEFAULT, file->printer, file->printer_data);
    return ok;
}

static hid_t pair_type(const char *first, const char *second, bool swapped)
{
    const hid_t type = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
    H5Tinsert(type, first, swapped ? sizeof(double) : 0, H5T_NATIVE_DOUBLE);
    H5Tinsert(type, second, swapped ? 0 : sizeof(double), H5T_NATIVE_DOUBLE);
    return type;
}

/* The type that gives a dataset's numbers as doubles or pairs of them, or -1. */
static hid_t number_type(hid_t stored)
{
    static const char *const parts[][2] = {{"r", "i"}, {"real", "imag"}, {"re", "im"}};
    const H5T_class_t class = H5Tget_class(stored);
    if (class == H5T_INTEGER || class == H5T_FLOAT || class == H5T_ENUM) {
        return H5Tcopy(H5T_NATIVE_DOUBLE);
    }
    if (class != H5T_COMPOUND || H5Tget_nmembers(stored) != 2) {
        return -1;
    }
    char *names[2] = {H5Tget_member_name(stored, 0), H5Tget_member_name(stored, 1)};
    hid_t type = -1;
    for (size_t i = 0; names[0] && names[1] && i < 2 * COUNT_OF(parts); i++) {
        if (strcasecmp(names[i % 2], parts[i / 2][0]) == 0 &&
            strcasecmp(names[1 - i % 2], parts[i / 2][1]) == 0) {
            type = pair_type(names[0], names[1], i % 2);
        }
    }
    H5free_memory(names[0]);
    H5free_memory(names[1]);
    return type;
}

/* The one string in a dataset or an attribute, as a new string; NULL if it holds anything else. */
static char *read_string(hid_t object)
{
    const bool is_attribute = H5Iget_type(object) == H5I_ATTR;
    const hid_t type = is_attribute ? H5Aget_type(object) : H5Dget_type(object);
    const hid_t space = is_attribute ? H5Aget_space(object) : H5Dget_space(object);
    const bool fits = H5Tget_class(type) == H5T_STRING && H5Tget_size(type) <= MAX_TEXT_BYTES &&
                      H5Sget_simple_extent_npoints(space) == 1;
    char *text = fits ? calloc(H5Tget_size(type) + 1, 1) : NULL;
    if (text && (is_attribute ? H5Aread(object, type, text)
                              : H5Dread(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text)) < 0) {
        free(text);
        text = NULL;
    }
    if (text && H5Tis_variable_str(type) > 0) {
        char *held = *(char **)text;
        free(text);
        text = strdup(held ? held : "");
        H5free_memory(held);
    }
    release(space);
    release(type);
    return text;
}

static char *read_attribute(hid_t dataset, const char *name)
{
    const hid_t attribute = H5Aopen(dataset, name, H5P_DEFAULT);
    char *text = attribute >= 0 ? read_string(attribute) : NULL;
    release(attribute);
    return text;
}

static void read_unit(hid_t dataset, Array *array)
{
    static const char *const names[] = {"unit", "units", "Unit", "Units"};
    for (size_t i = 0; i < COUNT_OF(names) && !*array->unit; i++) {
        char *unit = read_attribute(dataset, names[i]);
        text_append_to(array->unit, sizeof array->unit, "%s", unit ? unit : "");
        free(unit);
    }
}

/* MATLAB stores characters, objects and the shape of an empty array as integers. */
static bool only_looks_numeric(hid_t dataset)
{
    char *class = read_attribute(dataset, "MATLAB_class");
    const bool is_other =
        class && !strstr("double single logical uint8 uint16 uint32 uint64", class);
    free(class);
    return is_other || H5Aexists(dataset, "MATLAB_empty") > 0;
}

static bool list_dataset(hid_t dataset, const char *name, Variables *variables, Report *report)
{
    const hid_t stored = H5Dget_type(dataset);
    const hid_t type = number_type(stored);
    const hid_t space = H5Dget_space(dataset);
    hsize_t lengths[H5S_MAX_RANK];
    const int rank = H5Sget_simple_extent_dims(space, lengths, NULL);
    char *text = read_string(dataset);
    bool ok = !text || variables_add_text(variables, name, text, report);
    if (type >= 0 && rank >= 0 && H5Sget_simple_extent_type(space) != H5S_NULL &&
        !only_looks_numeric(dataset)) {
        size_t shape[H5S_MAX_RANK];
        for (int a = 0; a < rank; a++) {
            shape[a] = lengths[a];
        }
        Variable *variable = variables_add(variables, name, (size_t)rank, shape, report);
        ok = variable != NULL;
        if (ok) {
            variable->is_complex = H5Tget_class(type) == H5T_COMPOUND;
            read_unit(dataset, &variable->array);
        }
    }
    free(text);
    release(space);
    release(type);
    release(stored);
    return ok;
}

typedef struct {
    Variables *variables;
    Report *report;
    bool with_attributes;
    const char *group; /* whose attributes are being listed */
} Listing;

/* One string, or up to three numbers, as if the group held a dataset of that name. */
static herr_t visit_attribute(hid_t group, const char *name, const H5A_info_t *info, void *user)
{
    (void)info;
    const Listing *listing = user;
    char whole[sizeof(Array){0}.name] = "";
    text_append_to(whole, sizeof whole, "%s/%s", listing->group, name);
    const hid_t attribute = H5Aopen(group, name, H5P_DEFAULT);
    const hid_t space = H5Aget_space(attribute);
    const size_t count = (size_t)H5Sget_simple_extent_npoints(space);
    char *text = attribute >= 0 ? read_string(attribute) : NULL;
    double values[3];
    bool ok = !text || variables_add_text(listing->variables, whole, text, listing->report);
    if (!text && count >= 1 && count <= 3 && H5Aread(attribute, H5T_NATIVE_DOUBLE, values) >= 0) {
        Variable *variable = variables_add(listing->variables, whole, 1, &count, listing->report);
        if (variable) {
            variable->store.memory = duplicate(values, count, sizeof *values, listing->report);
        }
        ok = variable && variable->store.memory;
    }
    free(text);
    release(space);
    release(attribute);
    return !ok;
}

/* Gives 1 after filling the report. Links to other files are not followed. */
static herr_t visit(hid_t group, const char *name, const H5L_info_t *link, void *user)
{
    const Listing *listing = user;
    const hid_t object = link->type == H5L_TYPE_HARD ? H5Oopen(group, name, H5P_DEFAULT) : -1;
    bool ok = object < 0 || H5Iget_type(object) != H5I_DATASET ||
              list_dataset(object, name, listing->variables, listing->report);
    if (object >= 0 && listing->with_attributes && H5Iget_type(object) == H5I_GROUP) {
        Listing inner = *listing;
        inner.group = name;
        ok = H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, NULL, visit_attribute, &inner) <= 0;
    }
    release(object);
    return !ok;
}

static bool list(const char *path, Listing listing)
{
    Report *report = listing.report;
    const File file = open_file(path, false);
    const herr_t status =
        file.id < 0 ? -1 : H5Lvisit(file.id, H5_INDEX_NAME, H5_ITER_INC, visit, &listing);
    close_file(&file);
    return status == 0 ||
           (status < 0 &&
            fail_input(report, "it is damaged, still open for writing, or not an HDF5 "
                               "file; close it, or save it again"));
}

static bool list_file(const char *path, Variables *variables, Report *report)
{
    return list(path, (Listing){.variables = variables, .report = report});
}

static bool list_phantom(const char *path, Variables *variables, Report *report)
{
    return list(path, (Listing){.variables = variables, .report = report, .with_attributes = true});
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

/* Gives less than 0 when HDF5 fails, and 1 after filling the report. */
static herr_t transfer(hid_t dataset, hid_t type, const Variable *variable, bool writing,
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
        release(packed);
        first += count;
    }
    free(block);
    release(space);
    return status;
}

static bool read_file(const char *path, Variable *variable, Report *report)
{
    const File file = open_file(path, false);
    const hid_t dataset = H5Dopen2(file.id, variable->array.name, H5P_DEFAULT);
    const hid_t stored = H5Dget_type(dataset);
    const hid_t type = number_type(stored);
    const hid_t space = H5Dget_space(dataset);
    const bool is_as_listed =
        type >= 0 && (size_t)H5Sget_simple_extent_npoints(space) * H5Tget_size(type) ==
                         variable_size(variable) * sizeof(double);
    const herr_t status = is_as_listed ? transfer(dataset, type, variable, false, report) : -1;
    release(space);
    release(type);
    release(stored);
    release(dataset);
    close_file(&file);
    return status >= 0
               ? status == 0
               : fail_input(report,
                            "\"%s\" is damaged, or compressed with a filter that is not installed; "
                            "save it with gzip or no compression",
                            variable->array.name);
}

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
    release(object);
    release(space);
    release(type);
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
        variable->is_complex ? pair_type("r", "i", false) : H5Tcopy(H5T_NATIVE_DOUBLE);
    const hid_t dataset =
        H5Dcreate2(file, array->name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    const bool is_made =
        dataset >= 0 && (!*array->unit || write_string(dataset, "units", array->unit, true));
    const herr_t status = is_made ? transfer(dataset, type, variable, true, report) : -1;
    release(dataset);
    release(type);
    release(space);
    return status;
}

/* HDF5 cannot close a file after a failed write, and then crashes at exit. So the space is claimed
 * first: before creating, which writes a little, and again after it, since it empties the file. */
static bool write_file(Output *output, const Variables *variables, Report *report)
{
    enum { FILE_OVERHEAD = 1 << 15, VARIABLE_OVERHEAD = 1 << 13 };
    size_t room = FILE_OVERHEAD;
    for (size_t i = 0; i < variables->count; i++) {
        const Variable *variable = &variables->items[i];
        room += VARIABLE_OVERHEAD + (variable->text ? 2 * strlen(variable->text)
                                                    : variable_size(variable) * sizeof(double));
    }
    const int descriptor = fileno(output->file);
    int cause = file_reserve(descriptor, FILE_OVERHEAD) ? 0 : errno;
    if (cause != 0) {
        return fail_writing(output->path, cause, report);
    }
    errno = 0;
    const File file = open_file(output->temporary, true);
    bool ok = file.id >= 0 && H5Fflush(file.id, H5F_SCOPE_LOCAL) >= 0;
    cause = ok && !file_reserve(descriptor, room) ? errno : 0;
    ok = ok && cause == 0;
    herr_t status = 0;
    for (size_t i = 0; ok && i < variables->count; i++) {
        status = write_variable(file.id, &variables->items[i], report);
        ok = status == 0;
    }
    hsize_t size = 0;
    ok = ok && H5Fflush(file.id, H5F_SCOPE_LOCAL) >= 0 && H5Fget_filesize(file.id, &size) >= 0;
    ok = close_file(&file) && ok && ftruncate(descriptor, (off_t)size) == 0;
    return ok || (status <= 0 && fail_writing(output->path, cause ? cause : errno, report));
}

#endif

const Container hdf5_container = {
    .title = "HDF5",
    .library = "HDF5",
    .has_unit_attributes = true,
#if BLOCHCL_HAVE_HDF5
    .list = list_file,
    .read = read_file,
    .write = write_file,
#endif
};

/* KomaMRI keeps its motions in the attributes of groups. */
const Container phantom_container = {
    .title = "The .phantom format",
    .library = "HDF5",
#if BLOCHCL_HAVE_HDF5
    .list = list_phantom,
    .read = read_file,
#endif
};
