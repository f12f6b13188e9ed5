/* MATLAB files: versions 4 to 7.3 are read, and version 5, which every tool reads,
 * is written where it can hold the variables. */
#include "formats/array/container.h"

#if BLOCHCL_HAVE_MATIO

#include "formats/array/elements.h"
#include "formats/array/mat_as_hdf5.h"
#include "formats/array_files.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <errno.h>
#include <matio.h>
#include <string.h>

enum { MAX_DEPTH = 32, NAME_SIZE = 512 };

static void ignore_log(int level, char *message)
{
    (void)level;
    (void)message;
}

/* The callback's message is const in newer versions of matio, and this type fits both. */
static void silence_matio(void)
{
    Mat_LogInitFunc("blochcl", (void (*)())ignore_log);
}

/* matio takes a cut-off version 5 file for a shorter one. After a header of 128 bytes, each
 * variable starts with two 32-bit words, its type and its size. */
static bool ends_in_time(const char *path)
{
    FILE *file = fopen(path, "rbe");
    if (!file) {
        return false;
    }
    unsigned char bytes[128];
    bool ok = fread(bytes, sizeof bytes, 1, file) == 1 && fseeko(file, 0, SEEK_END) == 0;
    const Element word = {'u', 4, ok && (bytes[126] == 'M') != HOST_IS_BIG_ENDIAN};
    const off_t size = ftello(file);
    for (off_t at = sizeof bytes; ok && at < size;) {
        ok = fseeko(file, at, SEEK_SET) == 0 && fread(bytes, 8, 1, file) == 1;
        at += 8 + (off_t)element_value(word, bytes + 4);
        ok = ok && at <= size;
    }
    fclose(file);
    return ok;
}

static mat_t *open_file(const char *path, Report *report)
{
    silence_matio();
    mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);
    if (file && (Mat_GetVersion(file) != MAT_FT_MAT5 || ends_in_time(path))) {
        return file;
    }
    Mat_Close(file);
    report_set(report, BLOCHCL_BAD_INPUT,
               "it is damaged, ends early or is not a MAT file; save it again with -v7 or -v7.3");
    return NULL;
}

static size_t element_count(const matvar_t *node)
{
    size_t count = 1;
    for (int a = 0; a < node->rank && node->dims; a++) {
        count = node->dims[a] && count > SIZE_MAX / 64 / node->dims[a] ? SIZE_MAX / 64
                                                                       : count * node->dims[a];
    }
    return node->dims ? count : 0;
}

static bool is_numeric(const matvar_t *node)
{
    return node->class_type >= MAT_C_DOUBLE && node->class_type <= MAT_C_UINT64 && node->dims;
}

/* Visits what structs and cells hold, under its MATLAB expression, until `visit` gives false. */
typedef bool (*Visitor)(const matvar_t *leaf, const char *name, void *user);

static bool visit_leaves(matvar_t *node, const char *name, int depth, Visitor visit, void *user)
{
    if (!node || depth > MAX_DEPTH) {
        return true;
    }
    const bool is_struct = node->class_type == MAT_C_STRUCT;
    if (!is_struct && node->class_type != MAT_C_CELL) {
        return visit(node, name, user);
    }
    const size_t fields = is_struct ? Mat_VarGetNumberOfFields(node) : 1;
    char *const *field_names = is_struct ? Mat_VarGetStructFieldnames(node) : NULL;
    const size_t count = node->data ? node->nbytes / sizeof(matvar_t *) : 0;
    bool ok = true;
    for (size_t i = 0; ok && fields > 0 && i < count; i++) {
        char inner[NAME_SIZE] = "";
        text_append_to(inner, sizeof inner, "%s", name);
        if (!is_struct || count > fields) {
            text_append_to(inner, sizeof inner, is_struct ? "(%zu)" : "{%zu}", i / fields + 1);
        }
        if (field_names && field_names[i % fields]) {
            text_append_to(inner, sizeof inner, ".%s", field_names[i % fields]);
        }
        ok = visit_leaves(((matvar_t **)node->data)[i], inner, depth + 1, visit, user);
    }
    return ok;
}

typedef struct {
    const char *wanted;
    bool has_wanted, has_text;
    size_t values;
} MatTally;

static bool tally_leaf(const matvar_t *leaf, const char *name, void *user)
{
    MatTally *tally = user;
    tally->has_wanted =
        tally->has_wanted || (tally->wanted && is_numeric(leaf) && !strcmp(name, tally->wanted));
    tally->has_text = tally->has_text || leaf->class_type == MAT_C_CHAR;
    const size_t values = leaf->class_type == MAT_C_SPARSE ? 0 : element_count(leaf);
    tally->values = smaller_of(tally->values + values * (leaf->isComplex ? 2 : 1), SIZE_MAX / 64);
    return true;
}

typedef struct {
    Variables *variables; /* when listing */
    Variable *variable;   /* when reading */
    Report *report;
} MatRequest;

static bool list_leaf(const matvar_t *leaf, const char *name, void *user)
{
    const MatRequest *request = user;
    if (is_numeric(leaf)) {
        Variable *variable = variables_add(request->variables, name, (size_t)leaf->rank, leaf->dims,
                                           request->report);
        if (variable) {
            variable->is_complex = leaf->isComplex;
        }
        return variable != NULL;
    }
    const Element unit = {'u', Mat_SizeOf(leaf->data_type), false};
    if (leaf->class_type != MAT_C_CHAR || !leaf->data || !leaf->dims || leaf->dims[0] != 1 ||
        unit.size == 0 || unit.size > 4) {
        return true;
    }
    char *text =
        unit.size == 1
            ? text_format(request->report, "%.*s", (int)leaf->nbytes, (char *)leaf->data)
            : elements_to_text(unit, leaf->data, leaf->nbytes / unit.size, request->report);
    const bool ok = text && variables_add_text(request->variables, name, text, request->report);
    free(text);
    return ok;
}

static bool list_file(const char *path, Variables *variables, Report *report)
{
    mat_t *file = open_file(path, report);
    if (!file) {
        return false;
    }
    bool ok = true;
    for (matvar_t *top = NULL; ok && (top = Mat_VarReadNextInfo(file)); Mat_VarFree(top)) {
        MatTally tally = {0};
        visit_leaves(top, "", 0, tally_leaf, &tally);
        if (tally.has_text && tally.values <= MAX_TEXT_BYTES) {
            Mat_VarReadDataAll(file, top); /* text that cannot be read is left out */
        }
        ok = !top->name || !*top->name ||
             visit_leaves(top, top->name, 0, list_leaf, &(MatRequest){variables, NULL, report});
    }
    const bool is_hdf5 = Mat_GetVersion(file) == MAT_FT_MAT73;
    Mat_Close(file);
    return ok && (!is_hdf5 || variables->count > 0 || mat_list_as_hdf5(path, variables, report));
}

static Element class_element(enum matio_classes class)
{
    Element element = {'u', Mat_SizeOfClass(class), false};
    if (class == MAT_C_DOUBLE || class == MAT_C_SINGLE) {
        element.kind = 'f';
    } else if (class == MAT_C_INT8 || class == MAT_C_INT16 || class == MAT_C_INT32 ||
               class == MAT_C_INT64) {
        element.kind = 'i';
    }
    return element;
}

static bool read_leaf(const matvar_t *leaf, const char *name, void *user)
{
    const MatRequest *request = user;
    const Variable *variable = request->variable;
    if (strcmp(name, variable->array.name) != 0) {
        return true;
    }
    const mat_complex_split_t split = leaf->isComplex && leaf->data
                                          ? *(mat_complex_split_t *)leaf->data
                                          : (mat_complex_split_t){leaf->data, leaf->data};
    const Element element = class_element(leaf->class_type);
    const size_t parts = variable->is_complex ? 2 : 1;
    const size_t size = variable_size(variable);
    if (!is_numeric(leaf) || !split.Re || !split.Im || leaf->nbytes < size / parts * element.size) {
        return fail_cut_short(request->report);
    }
    const Store stored = {.memory = allocate(size, sizeof(double), request->report)};
    for (size_t i = 0; stored.memory && i < size; i++) {
        const unsigned char *part = i % parts ? split.Im : split.Re;
        stored.memory[i] = element_value(element, part + i / parts * element.size);
    }
    const Reordering reversal = variable_reversal(variable, true);
    const bool ok =
        stored.memory && store_reorder(&stored, &variable->store, &reversal, request->report);
    free(stored.memory);
    return ok;
}

static bool read_file(const char *path, Variable *variable, Report *report)
{
    mat_t *file = open_file(path, report);
    if (!file) {
        return false;
    }
    MatTally tally = {0};
    matvar_t *top = NULL;
    while (!tally.has_wanted) {
        Mat_VarFree(top);
        top = Mat_VarReadNextInfo(file);
        if (!top) {
            break;
        }
        tally = (MatTally){.wanted = variable->array.name};
        visit_leaves(top, top->name ? top->name : "", 0, tally_leaf, &tally);
    }
    const bool is_large = top && is_numeric(top) && variable->store.in_file && BLOCHCL_HAVE_HDF5;
    if ((!top || is_large) && Mat_GetVersion(file) == MAT_FT_MAT73) {
        Mat_VarFree(top);
        Mat_Close(file);
        return mat_read_as_hdf5(path, variable, report);
    }
    const bool ok =
        (tally.values <= MAX_ARRAY_VALUES ||
         fail_input(report, "the variable with \"%s\" is past the limit of %d values; save a part",
                    variable->array.name, MAX_ARRAY_VALUES)) &&
        ((top && Mat_VarReadDataAll(file, top) == 0) || fail_cut_short(report)) &&
        visit_leaves(top, top->name, 0, read_leaf, &(MatRequest){NULL, variable, report});
    Mat_VarFree(top);
    Mat_Close(file);
    return ok;
}

static bool put(mat_t *file, matvar_t *node, const Output *output, Report *report)
{
    errno = 0;
    /* matio does not look at what fwrite returns. */
    const bool ok = node && Mat_VarWrite(file, node, MAT_COMPRESSION_NONE) == 0 &&
                    errno != ENOSPC && errno != EDQUOT && errno != EFBIG && errno != EIO;
    const int cause = errno;
    Mat_VarFree(node);
    return ok || fail_writing(output->path, cause, report);
}

static bool write_text(mat_t *file, const Variable *variable, const Output *output, Report *report)
{
    size_t dims[2] = {1, 0};
    char *valid = text_as_utf8(variable->text, &dims[1], report);
    const bool ok =
        valid &&
        put(file, Mat_VarCreate(variable->array.name, MAT_C_CHAR, MAT_T_UTF8, 2, dims, valid, 0),
            output, report);
    free(valid);
    return ok;
}

static bool write_numbers(mat_t *file, const Variable *variable, const Output *output,
                          Report *report)
{
    const Array *array = &variable->array;
    const size_t size = variable_size(variable);
    size_t dims[MAX_RANK] = {1, 1};
    memcpy(dims, array->shape, array->rank * sizeof *dims);
    /* Fortran order, with all real parts before all imaginary ones. */
    Reordering reversal = variable_reversal(variable, false);
    for (size_t k = 0; k < reversal.rank; k++) {
        reversal.order[k] = array->rank - k;
    }
    const Store turned = {.memory = allocate(size, sizeof(double), report)};
    bool ok = turned.memory && store_reorder(&variable->store, &turned, &reversal, report);
    if (ok && variable->as_floats) {
        narrow_in_place(turned.memory, size);
    }
    if (ok) {
        mat_complex_split_t split = {turned.memory, turned.memory + size / 2};
        ok = put(file,
                 Mat_VarCreate(array->name, variable->as_floats ? MAT_C_SINGLE : MAT_C_DOUBLE,
                               variable->as_floats ? MAT_T_SINGLE : MAT_T_DOUBLE,
                               (int)larger_of(array->rank, 2), dims,
                               variable->is_complex ? (void *)&split : turned.memory,
                               MAT_F_DONT_COPY_DATA | (variable->is_complex ? MAT_F_COMPLEX : 0)),
                 output, report);
    }
    free(turned.memory);
    return ok;
}

static bool write_file(Output *output, const Variables *variables, Report *report)
{
    for (size_t i = 0; i < variables->count; i++) {
        if (variable_size(&variables->items[i]) > MAX_MAT5_VALUES) {
            return mat_write_as_hdf5(output, variables, report);
        }
    }
    silence_matio();
    mat_t *file = Mat_CreateVer(
        output->temporary, "MATLAB 5.0 MAT-file, written by blochcl " BLOCHCL_VERSION, MAT_FT_MAT5);
    if (!file) {
        return fail_writing(output->path, errno, report);
    }
    bool ok = true;
    for (size_t i = 0; ok && i < variables->count; i++) {
        const Variable *variable = &variables->items[i];
        ok = (variable->text ? write_text : write_numbers)(file, variable, output, report);
    }
    Mat_Close(file);
    const int cause = errno;
    return ok && (ends_in_time(output->temporary) || fail_writing(output->path, cause, report));
}

#endif

const Container mat_container = {
    .title = "The MAT format",
    .library = "MATIO",
#if BLOCHCL_HAVE_MATIO
    .list = list_file,
    .read = read_file,
    .write = write_file,
#endif
};
