#include "formats/array/container.h"

#if BLOCHCL_HAVE_HDF5

#include "formats/array/elements.h"
#include "formats/array/hdf5_file.h"
#include "model/memory.h"
#include "model/text.h"

#include <string.h>
#include <strings.h>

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
            type = hdf5_pair_type(names[0], names[1], i % 2);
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
    hdf5_release(space);
    hdf5_release(type);
    return text;
}

static char *read_attribute(hid_t dataset, const char *name)
{
    const hid_t attribute = H5Aopen(dataset, name, H5P_DEFAULT);
    char *text = attribute >= 0 ? read_string(attribute) : NULL;
    hdf5_release(attribute);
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
    hdf5_release(space);
    hdf5_release(type);
    hdf5_release(stored);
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
    hdf5_release(space);
    hdf5_release(attribute);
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
    hdf5_release(object);
    return !ok;
}

static bool list(const char *path, Listing listing)
{
    Report *report = listing.report;
    const Hdf5File file = hdf5_open(path, HDF5_READ);
    const herr_t status =
        file.id < 0 ? -1 : H5Lvisit(file.id, H5_INDEX_NAME, H5_ITER_INC, visit, &listing);
    hdf5_close(&file);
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

static bool read_file(const char *path, Variable *variable, Report *report)
{
    const Hdf5File file = hdf5_open(path, HDF5_READ);
    const hid_t dataset = H5Dopen2(file.id, variable->array.name, H5P_DEFAULT);
    const hid_t stored = H5Dget_type(dataset);
    const hid_t type = number_type(stored);
    const hid_t space = H5Dget_space(dataset);
    const bool is_as_listed =
        type >= 0 && (size_t)H5Sget_simple_extent_npoints(space) * H5Tget_size(type) ==
                         variable_size(variable) * sizeof(double);
    const herr_t status = is_as_listed ? hdf5_transfer(dataset, type, variable, false, report) : -1;
    hdf5_release(space);
    hdf5_release(type);
    hdf5_release(stored);
    hdf5_release(dataset);
    hdf5_close(&file);
    return status >= 0
               ? status == 0
               : fail_input(report,
                            "\"%s\" is damaged, or compressed with a filter that is not installed; "
                            "save it with gzip or no compression",
                            variable->array.name);
}

#endif

const Container hdf5_container = {
    .title = "HDF5",
    .library = "HDF5",
    .has_unit_attributes = true,
#if BLOCHCL_HAVE_HDF5
    .list = list_file,
    .read = read_file,
    .write = hdf5_write,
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
