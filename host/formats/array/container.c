#include "formats/array/container.h"

#include "formats/array_files.h"
#include "model/memory.h"
#include "model/text.h"
#include "system/disk.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *ending;
    const Container *container;
} endings[] = {
    {".npy", &npy_container},         {".npz", &npz_container},      {".mat", &mat_container},
    {".h5", &hdf5_container},         {".hdf5", &hdf5_container},    {".hdf", &hdf5_container},
    {".nii", &nifti_container},       {".nii.gz", &nifti_container}, {".png", &png_container},
    {".phantom", &phantom_container},
};

const Container *container_for(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        if (text_ends_with(path, endings[i].ending)) {
            return endings[i].container;
        }
    }
    return NULL;
}

bool container_is_built(const Container *container, const char *path, Report *report)
{
    return container->list || fail_switched_off(report, container->title, container->library) ||
           fail_at(report, "%s", path);
}

static bool is_readable(const char *path, Report *report)
{
    const FileStatus status = path_status(path);
    if (status.kind == PATH_ABSENT || access(path, R_OK) != 0) {
        return fail_input(report, "%s: cannot read it: %s; check the name", path, strerror(errno));
    }
    if (status.kind != PATH_ORDINARY) {
        return fail_input(report, "%s: is not an ordinary file; give the name of a saved one",
                          path);
    }
    return status.size > 0 || fail_input(report, "%s: is empty; save or copy it again", path);
}

static void attach_units(Variables *variables)
{
    for (size_t i = 0; i < variables->count; i++) {
        const Variable *note = &variables->items[i];
        const char *name = note->array.name;
        if (!note->text || !(text_ends_with(name, "_unit") || text_ends_with(name, "_units"))) {
            continue;
        }
        char stem[sizeof note->array.name];
        snprintf(stem, sizeof stem, "%.*s", (int)(strrchr(name, '_') - name), name);
        Variable *owner = variables_find(variables, stem);
        if (owner && !*owner->array.unit) {
            text_append_to(owner->array.unit, sizeof owner->array.unit, "%s", note->text);
        }
    }
}

bool container_list(const char *path, Variables *variables, Report *report)
{
    const Container *container = container_for(path);
    if (!container) {
        return fail_input(report,
                          "%s: unknown extension for an array file; use .npy, .npz, .mat, .h5, "
                          ".nii, .nii.gz, .png or .csv",
                          path);
    }
    if (!is_readable(path, report) || !container_is_built(container, path, report)) {
        return false;
    }
    if (!container->list(path, variables, report)) {
        return fail_at(report, "%s", path);
    }
    attach_units(variables);
    return true;
}

bool container_read(const char *path, Variable *variable, bool may_use_disk, Report *report)
{
    if (variable->store.memory) {
        return true;
    }
    const size_t size = variable_size(variable);
    if (may_use_disk) {
        if (!store_make(&variable->store, size, NULL, report)) {
            return fail_at(report, "%s", path);
        }
    } else if (size > MAX_ARRAY_VALUES) {
        return fail_input(
            report, "%s: \"%s\" has shape %s, and the limit is %d values; save a smaller part",
            path, variable->array.name,
            shape_format(variable->array.rank, variable->array.shape).text, MAX_ARRAY_VALUES);
    } else {
        variable->store.memory = allocate(size, sizeof(double), report);
        if (!variable->store.memory) {
            return false;
        }
    }
    return size == 0 || container_for(path)->read(path, variable, report) ||
           fail_at(report, "%s", path);
}

static bool add_unit_variables(Variables *variables, Report *report)
{
    bool ok = true;
    for (size_t i = 0, count = variables->count; ok && i < count; i++) {
        const Array array = variables->items[i].array;
        char name[sizeof array.name + sizeof "_unit"];
        snprintf(name, sizeof name, "%s_unit", array.name);
        ok = !*array.unit || variables_add_text(variables, name, array.unit, report);
    }
    return ok;
}

bool container_write(const char *path, Variables *variables, Report *report)
{
    const Container *container = container_for(path);
    if (container && !container_is_built(container, path, report)) {
        return false;
    }
    if (!container || !container->write) {
        return fail_input(report, "%s: this format cannot hold arrays; use .npy, .npz, .mat or .h5",
                          path);
    }
    Output output = {0};
    const bool ok = (container->has_unit_attributes || container == &npy_container ||
                     add_unit_variables(variables, report)) &&
                    output_open(&output, path, report) &&
                    container->write(&output, variables, report) && output_commit(&output, report);
    output_discard(&output);
    return ok;
}
