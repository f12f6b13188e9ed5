/* nifti_clib gives the headers, the quaternion and gzip. Its nifti_image_read is not used: it
 * prints, and may open a file of another extension instead. */
#include "formats/array/container.h"

#if BLOCHCL_HAVE_NIFTI

#include "formats/array/elements.h"
#include "formats/array/nifti.h"
#include "model/memory.h"
#include "model/text.h"

#include <math.h>
#include <nifti2_io.h>
#include <string.h>

typedef struct {
    nifti_2_header fields; /* in the host's byte order, widened from NIfTI-1 */
    size_t size;           /* in the file */
    ArrayEncoding encoding;
    bool is_complex;
} NiftiHeader;

static bool read_bytes(void *file, void *bytes, size_t size)
{
    return znzread(bytes, 1, size, file) == size;
}

static nifti_2_header widen(const nifti_1_header *old)
{
    nifti_2_header wide = {
        .datatype = old->datatype,
        .vox_offset =
            old->vox_offset >= 0 && old->vox_offset < 1e15F ? (int64_t)old->vox_offset : -1,
        .scl_slope = old->scl_slope,
        .scl_inter = old->scl_inter,
        .qform_code = old->qform_code,
        .sform_code = old->sform_code,
        .quatern_b = old->quatern_b,
        .quatern_c = old->quatern_c,
        .quatern_d = old->quatern_d,
        .qoffset_x = old->qoffset_x,
        .qoffset_y = old->qoffset_y,
        .qoffset_z = old->qoffset_z,
        .xyzt_units = (unsigned char)old->xyzt_units,
    };
    memcpy(wide.magic, old->magic, sizeof old->magic);
    for (int i = 0; i < 8; i++) {
        wide.dim[i] = old->dim[i];
        wide.pixdim[i] = old->pixdim[i];
    }
    for (int i = 0; i < 4; i++) {
        wide.srow_x[i] = old->srow_x[i];
        wide.srow_y[i] = old->srow_y[i];
        wide.srow_z[i] = old->srow_z[i];
    }
    return wide;
}

static bool find_encoding(NiftiHeader *header, bool swapped, Report *report)
{
    static const struct {
        int code;
        char kind;
        unsigned char size;
        bool is_complex;
    } types[] = {
        {DT_UINT8, 'u', 1, false},   {DT_UINT16, 'u', 2, false},   {DT_UINT32, 'u', 4, false},
        {DT_UINT64, 'u', 8, false},  {DT_INT8, 'i', 1, false},     {DT_INT16, 'i', 2, false},
        {DT_INT32, 'i', 4, false},   {DT_INT64, 'i', 8, false},    {DT_FLOAT32, 'f', 4, false},
        {DT_FLOAT64, 'f', 8, false}, {DT_COMPLEX64, 'f', 4, true}, {DT_COMPLEX128, 'f', 8, true},
    };
    const nifti_2_header *fields = &header->fields;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (types[i].code == fields->datatype) {
            header->is_complex = types[i].is_complex;
            header->encoding =
                (ArrayEncoding){.element = {types[i].kind, types[i].size, swapped},
                                .fortran = true,
                                .slope = isfinite(fields->scl_slope) ? fields->scl_slope : 0,
                                .intercept = isfinite(fields->scl_inter) ? fields->scl_inter : 0};
            return true;
        }
    }
    return fail_input(report, "its data type, %s, is not supported; save it as float32",
                      nifti_datatype_string(fields->datatype));
}

static bool read_header(znzFile file, NiftiHeader *header, Report *report)
{
    union {
        uint32_t size;
        nifti_1_header one;
        nifti_2_header two;
    } raw = {0};
    *header = (NiftiHeader){0};
    bool ok = file && read_bytes(file, &raw, sizeof raw.one);
    const bool swapped = raw.size > UINT16_MAX;
    header->size = swapped ? __builtin_bswap32(raw.size) : raw.size;
    const bool is_two = header->size == sizeof raw.two;
    ok = ok &&
         (is_two ? read_bytes(file, (char *)&raw + sizeof raw.one, sizeof raw.two - sizeof raw.one)
                 : header->size == sizeof raw.one);
    if (ok && swapped) {
        swap_nifti_header(&raw, is_two ? 2 : 1);
    }
    header->fields = is_two ? raw.two : widen(&raw.one);
    const nifti_2_header *fields = &header->fields;
    ok = ok && memcmp(fields->magic, is_two ? "n+2" : "n+1", 4) == 0 && fields->dim[0] >= 1 &&
         fields->dim[0] <= MAX_NIFTI_RANK && fields->vox_offset >= (int64_t)header->size;
    for (int a = 1; ok && a <= fields->dim[0]; a++) {
        ok = fields->dim[a] > 0;
    }
    return ok ? find_encoding(header, swapped, report)
              : fail_input(report,
                           "it is damaged, or is not a single-file NIfTI image; save it again");
}

/* The sform goes before the qform. Where no unit is stated, lengths are in mm, as in every viewer.
 */
static void set_affine(const nifti_2_header *fields, Array *array)
{
    const int unit = XYZT_TO_SPACE(fields->xyzt_units);
    const double scale = unit == NIFTI_UNITS_METER ? 1 : unit == NIFTI_UNITS_MICRON ? 1e-6 : 1e-3;
    const nifti_dmat44 qform = nifti_quatern_to_dmat44(
        fields->quatern_b, fields->quatern_c, fields->quatern_d, fields->qoffset_x,
        fields->qoffset_y, fields->qoffset_z, fields->pixdim[1], fields->pixdim[2],
        fields->pixdim[3], fields->pixdim[0] < 0 ? -1 : 1);
    array->has_affine = fields->sform_code > 0 || fields->qform_code > 0;
    for (int column = 0; column < 4; column++) {
        const double sform[3] = {fields->srow_x[column], fields->srow_y[column],
                                 fields->srow_z[column]};
        for (int row = 0; row < 3; row++) {
            array->affine[row][column] =
                scale * (fields->sform_code > 0 ? sform[row] : qform.m[row][column]);
        }
    }
}

/* Four flag bytes follow the header; then each extension has its size, its code and its content. */
static bool list_extensions(znzFile file, const NiftiHeader *header, Variables *variables,
                            Report *report)
{
    const Element word = {'u', 4, header->encoding.element.swapped};
    unsigned char start[8];
    if (!read_bytes(file, start, 4) || !start[0]) {
        return true;
    }
    bool ok = true;
    int64_t left = header->fields.vox_offset - (int64_t)header->size - 4;
    while (ok && left >= 16 && read_bytes(file, start, sizeof start)) {
        const int64_t size = (int64_t)element_value(word, start);
        if (size < 16 || size > left || size > MAX_EXTENSION_BYTES) {
            break;
        }
        char *content = allocate((size_t)size, 1, report);
        ok = content &&
             (read_bytes(file, content, (size_t)size - sizeof start) || fail_cut_short(report)) &&
             (element_value(word, start + 4) != NIFTI_ECODE_COMMENT ||
              extension_decode(content, variables, report));
        free(content);
        left -= size;
    }
    return ok;
}

static bool list_image(const NiftiHeader *header, Variables *variables, Report *report)
{
    const size_t rank = (size_t)header->fields.dim[0];
    size_t shape[MAX_NIFTI_RANK];
    for (size_t a = 0; a < rank; a++) {
        shape[a] = (size_t)header->fields.dim[a + 1];
    }
    Variable *image = variables_add(variables, SOLE_VARIABLE, rank, shape, report);
    if (image) {
        image->is_complex = header->is_complex;
        set_affine(&header->fields, &image->array);
    }
    return image != NULL;
}

static bool list_file(const char *path, Variables *variables, Report *report)
{
    znzFile file = znzopen(path, "rb", true); /* which reads plain files too */
    NiftiHeader header;
    const bool ok = read_header(file, &header, report) && list_image(&header, variables, report) &&
                    list_extensions(file, &header, variables, report);
    znzclose(file);
    return ok;
}

static bool read_file(const char *path, Variable *variable, Report *report)
{
    znzFile file = znzopen(path, "rb", true);
    NiftiHeader header;
    char beyond = 0; /* gzip checks its CRC only at the end */
    const bool ok =
        read_header(file, &header, report) &&
        (znzseek(file, header.fields.vox_offset, SEEK_SET) >= 0 || fail_cut_short(report)) &&
        elements_read((ByteSource){read_bytes, file}, &header.encoding, variable, report) &&
        (znzread(&beyond, 1, 1, file) <= 1 || fail_cut_short(report));
    znzclose(file);
    return ok;
}

#endif

const Container nifti_container = {
    .title = "NIfTI",
    .library = "NIFTI",
#if BLOCHCL_HAVE_NIFTI
    .list = list_file,
    .read = read_file,
#endif
};
