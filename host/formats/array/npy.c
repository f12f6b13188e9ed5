#include "formats/array/npy.h"

#include "formats/array/container.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"
#include "system/disk.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static bool list_text(ByteSource source, const NpyHeader *header, const char *name,
                      Variables *variables, Report *report)
{
    const Element element = header->encoding.element;
    bool is_one_string = header->characters <= MAX_TEXT_BYTES / element.size;
    for (size_t a = 0; a < header->rank; a++) {
        is_one_string = is_one_string && header->shape[a] == 1;
    }
    if (!is_one_string) {
        return true;
    }
    unsigned char *bytes = allocate(header->characters + 1, element.size, report);
    bool ok = bytes && (source.read(source.handle, bytes, header->characters * element.size) ||
                        fail_cut_short(report));
    char *wide = NULL;
    if (ok && element.size > 1) {
        wide = elements_to_text(element, bytes, header->characters, report);
        ok = wide != NULL;
    }
    ok = ok && variables_add_text(variables, name, wide ? wide : (char *)bytes, report);
    free(wide);
    free(bytes);
    return ok;
}

bool npy_list(ByteSource source, size_t size, const char *name, Variables *variables,
              Report *report)
{
    NpyHeader header;
    if (!npy_read_header(source, &header, report)) {
        return false;
    }
    if (header.content != NPY_NUMBERS) {
        return header.content == NPY_OTHER || list_text(source, &header, name, variables, report);
    }
    Variable *variable = variables_add(variables, name, header.rank, header.shape, report);
    if (!variable) {
        return false;
    }
    variable->is_complex = header.is_complex;
    const size_t stored = size - smaller_of(size, header.data_offset);
    return variable_size(variable) <= stored / header.encoding.element.size ||
           fail_input(report, "it ends early for its shape %s; save or copy it again",
                      shape_format(header.rank, header.shape).text);
}

bool npy_read(ByteSource source, Variable *variable, Report *report)
{
    NpyHeader header;
    return npy_read_header(source, &header, report) &&
           (header.content == NPY_NUMBERS || fail_cut_short(report)) &&
           elements_read(source, &header.encoding, variable, report);
}

char *npy_preamble(const Variable *variable, size_t *size, Report *report)
{
    enum { START = 10, ALIGNMENT = 64 };
    size_t characters = 0;
    uint32_t *points =
        text_to_code_points(variable->text ? variable->text : "", &characters, report);
    if (!points) {
        return NULL;
    }
    char header[1024] = "";
    text_append_to(header, sizeof header, "{'descr': '%c", HOST_IS_BIG_ENDIAN ? '>' : '<');
    if (variable->text) {
        characters = larger_of(characters, 1);
        text_append_to(header, sizeof header, "U%zu", characters);
    } else {
        text_append_to(header, sizeof header, "%c%d", variable->is_complex ? 'c' : 'f',
                       (variable->is_complex ? 2 : 1) * (variable->as_floats ? 4 : 8));
    }
    text_append_to(header, sizeof header, "', 'fortran_order': False, 'shape': (");
    for (size_t a = 0; a < variable->array.rank; a++) {
        text_append_to(header, sizeof header, "%zu, ", variable->array.shape[a]);
    }
    text_append_to(header, sizeof header, "), }");
    const size_t length = divide_up(START + strlen(header) + 1, ALIGNMENT) * ALIGNMENT - START;
    *size = START + length + characters * sizeof *points;
    char *bytes = allocate(*size + 1, 1, report);
    if (bytes) {
        snprintf(bytes, *size + 1, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, (int)(length & 255),
                 (int)(length >> 8), (int)length - 1, header);
        memcpy(bytes + START + length, points, characters * sizeof *points);
    }
    free(points);
    return bytes;
}

static bool read_bytes(void *file, void *bytes, size_t size)
{
    return fread(bytes, 1, size, file) == size;
}

static FILE *open_file(const char *path, Report *report)
{
    FILE *file = fopen(path, "rbe");
    if (!file) {
        report_set(report, BLOCHCL_BAD_INPUT, "cannot read it: %s; check the name",
                   strerror(errno));
    }
    return file;
}

bool npy_open_in_place(const char *path, Variable *variable)
{
    Report ignored;
    FILE *file = open_file(path, &ignored);
    if (!file) {
        return false;
    }
    NpyHeader header;
    const Element *element = &header.encoding.element;
    if (npy_read_header((ByteSource){read_bytes, file}, &header, &ignored) &&
        element->kind == 'f' &&
        (element->size == sizeof(double) || element->size == sizeof(float)) && !element->swapped &&
        !header.encoding.fortran) {
        const int descriptor = descriptor_duplicate(fileno(file));
        variable->store = (Store){.in_file = descriptor >= 0,
                                  .descriptor = descriptor,
                                  .offset = header.data_offset,
                                  .holds_floats = element->size == sizeof(float)};
    }
    fclose(file);
    return variable->store.in_file;
}

static bool list_file(const char *path, Variables *variables, Report *report)
{
    FILE *file = open_file(path, report);
    if (!file) {
        return false;
    }
    const size_t size = descriptor_status(fileno(file)).size;
    const bool ok =
        npy_list((ByteSource){read_bytes, file}, size, SOLE_VARIABLE, variables, report);
    fclose(file);
    return ok && ((variables->count == 1 && !variables->items[0].text) ||
                  fail_input(report, "it holds objects, records or text; save a plain array of "
                                     "numbers, or several with numpy.savez"));
}

static bool read_file(const char *path, Variable *variable, Report *report)
{
    FILE *file = open_file(path, report);
    const bool ok = file && npy_read((ByteSource){read_bytes, file}, variable, report);
    if (file) {
        fclose(file);
    }
    return ok;
}

/* Whether the store's file is already this .npy. */
static bool is_whole_file(const Variable *variable, const char *preamble, size_t size)
{
    const Store *store = &variable->store;
    char start[1024];
    return store->in_file && store->offset == size && size <= sizeof start &&
           pread(store->descriptor, start, size, 0) == (ssize_t)size &&
           memcmp(start, preamble, size) == 0;
}

static bool write_file(Output *output, const Variables *variables, Report *report)
{
    if (variables->count != 1) {
        return fail_input(report, "%s: a .npy file holds one array, not %zu; use .npz",
                          output->path, variables->count);
    }
    const Variable *variable = &variables->items[0];
    size_t size = 0;
    char *preamble = npy_preamble(variable, &size, report);
    const bool ok = preamble && ((is_whole_file(variable, preamble, size) &&
                                  output_adopt(output, variable->store.descriptor)) ||
                                 ((fwrite(preamble, 1, size, output->file) == size ||
                                   fail_writing(output->path, errno, report)) &&
                                  store_append_to(&variable->store, variable_size(variable),
                                                  variable->as_floats, output, report)));
    free(preamble);
    return ok;
}

const Container npy_container = {
    .title = "NumPy", .list = list_file, .read = read_file, .write = write_file};
