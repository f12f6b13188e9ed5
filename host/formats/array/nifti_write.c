#include "formats/array/nifti.h"

#include "formats/array/container.h"

bool nifti_can_write(const char *path, Report *report)
{
    return container_is_built(&nifti_container, path, report) &&
           (BLOCHCL_HAVE_JSON || fail_switched_off(report, "Writing NIfTI", "JSON") ||
            fail_at(report, "%s", path));
}

#if BLOCHCL_HAVE_NIFTI

#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <errno.h>
#include <math.h>
#include <nifti2_io.h>
#include <string.h>

#define MM 1e-3

static nifti_2_header describe(const NiftiImage *image)
{
    nifti_2_header header = {.sizeof_hdr = sizeof header,
                             .magic = {'n', '+', '2', 0, '\r', '\n', 0x1A, '\n'},
                             .datatype = image->as_floats ? DT_FLOAT32 : DT_FLOAT64,
                             .bitpix = image->as_floats ? 32 : 64,
                             .scl_slope = 1,
                             .descrip = "blochcl " BLOCHCL_VERSION,
                             .qform_code = NIFTI_XFORM_SCANNER_ANAT,
                             .sform_code = NIFTI_XFORM_SCANNER_ANAT,
                             .xyzt_units = NIFTI_UNITS_MM};
    header.dim[0] = (int64_t)image->rank;
    for (size_t a = 0; a < MAX_NIFTI_RANK; a++) {
        header.dim[a + 1] = a < image->rank ? (int64_t)image->shape[a] : 1;
        header.pixdim[a + 1] = 1;
    }
    nifti_dmat44 affine = {{{0}, {0}, {0}, {0, 0, 0, 1}}};
    for (int a = 0; a < 3; a++) {
        affine.m[a][a] = image->step[a] / MM;
        affine.m[a][3] = image->origin[a] / MM;
    }
    double q[10];
    nifti_dmat44_to_quatern(affine, q, q + 1, q + 2, q + 3, q + 4, q + 5, q + 6, q + 7, q + 8,
                            q + 9);
    header.quatern_b = q[0];
    header.quatern_c = q[1];
    header.quatern_d = q[2];
    header.qoffset_x = q[3];
    header.qoffset_y = q[4];
    header.qoffset_z = q[5];
    for (int i = 0; i < 4; i++) {
        header.pixdim[i] = i ? q[5 + i] : q[9];
        header.srow_x[i] = affine.m[0][i];
        header.srow_y[i] = affine.m[1][i];
        header.srow_z[i] = affine.m[2][i];
    }
    return header;
}

static nifti_1_header narrow(const nifti_2_header *wide)
{
    nifti_1_header header = {.sizeof_hdr = sizeof header,
                             .magic = "n+1",
                             .datatype = wide->datatype,
                             .bitpix = wide->bitpix,
                             .vox_offset = (float)wide->vox_offset,
                             .scl_slope = (float)wide->scl_slope,
                             .qform_code = (short)wide->qform_code,
                             .sform_code = (short)wide->sform_code,
                             .xyzt_units = (char)wide->xyzt_units,
                             .quatern_b = (float)wide->quatern_b,
                             .quatern_c = (float)wide->quatern_c,
                             .quatern_d = (float)wide->quatern_d,
                             .qoffset_x = (float)wide->qoffset_x,
                             .qoffset_y = (float)wide->qoffset_y,
                             .qoffset_z = (float)wide->qoffset_z};
    memcpy(header.descrip, wide->descrip, sizeof header.descrip);
    for (int i = 0; i < 8; i++) {
        header.dim[i] = (short)wide->dim[i];
        header.pixdim[i] = (float)wide->pixdim[i];
    }
    for (int i = 0; i < 4; i++) {
        header.srow_x[i] = (float)wide->srow_x[i];
        header.srow_y[i] = (float)wide->srow_y[i];
        header.srow_z[i] = (float)wide->srow_z[i];
    }
    return header;
}

/* The header and the extension, as *size new bytes. NIfTI-2 only where 16-bit lengths fall short.
 */
static char *make_preamble(const NiftiImage *image, const char *comment, size_t *size,
                           Report *report)
{
    bool is_two = false;
    for (size_t a = 0; a < image->rank; a++) {
        is_two = is_two || image->shape[a] > INT16_MAX;
    }
    const size_t header_size = is_two ? sizeof(nifti_2_header) : sizeof(nifti_1_header);
    const size_t length = strlen(comment) + 1;
    const int32_t extension[2] = {(int32_t)divide_up(8 + length, 16) * 16, NIFTI_ECODE_COMMENT};
    *size = header_size + 4 + (size_t)extension[0];
    nifti_2_header two = describe(image);
    two.vox_offset = (int64_t)*size;
    const nifti_1_header one = narrow(&two);
    char *bytes = allocate(*size, 1, report);
    if (bytes) {
        memcpy(bytes, is_two ? (const void *)&two : &one, header_size);
        bytes[header_size] = 1;
        memcpy(bytes + header_size + 4, extension, sizeof extension);
        memcpy(bytes + header_size + 4 + sizeof extension, comment, length);
    }
    return bytes;
}

static bool write_plain(Output *output, const NiftiImage *image, const char *preamble, size_t size,
                        Report *report)
{
    const Store values = {.in_file = true,
                          .descriptor = fileno(output->file),
                          .offset = size,
                          .holds_floats = image->as_floats};
    return (fwrite(preamble, 1, size, output->file) == size ||
            fail_writing(output->path, errno, report)) &&
           (store_reorder(image->values, &values, &image->to_fortran, report) ||
            fail_at(report, "%s", output->path));
}

typedef struct {
    znzFile file;
    const char *path;
    bool as_floats;
} Gzip;

static bool put_bytes(const Gzip *gzip, const void *bytes, size_t size, Report *report)
{
    return (gzip->file && znzwrite(bytes, 1, size, gzip->file) == size) ||
           fail_writing(gzip->path, errno, report);
}

static bool put_block(void *gzip, size_t first, size_t count, const double *values, Report *report)
{
    (void)first;
    if (!((const Gzip *)gzip)->as_floats) {
        return put_bytes(gzip, values, count * sizeof *values, report);
    }
    double *copy = duplicate(values, count, sizeof *values, report);
    if (copy) {
        narrow_in_place(copy, count);
    }
    const bool ok = copy && put_bytes(gzip, copy, count * sizeof(float), report);
    free(copy);
    return ok;
}

static bool write_gzipped(Output *output, const NiftiImage *image, const char *preamble,
                          size_t size, Report *report)
{
    size_t count = 1;
    for (size_t a = 0; a < image->rank; a++) {
        count *= image->shape[a];
    }
    Store turned;
    if (!store_make(&turned, count, output->path, report)) {
        return false;
    }
    Gzip gzip = {znzopen(output->temporary, "wb1", true), output->path, image->as_floats};
    const bool ok = put_bytes(&gzip, preamble, size, report) &&
                    store_reorder(image->values, &turned, &image->to_fortran, report) &&
                    store_each_block(&turned, count, 1, put_block, &gzip, report);
    store_free(&turned);
    const bool closed = znzclose(gzip.file) == 0;
    return ok && (closed || fail_writing(output->path, errno, report));
}

bool nifti_write(const char *path, const NiftiImage *image, const Variables *extras, Report *report)
{
    char *comment = nifti_can_write(path, report) ? extension_encode(extras, report) : NULL;
    if (!comment) {
        return false;
    }
    size_t size = 0;
    char *preamble = make_preamble(image, comment, &size, report);
    Output output = {0};
    const bool ok =
        preamble &&
        (size <= MAX_EXTENSION_BYTES ||
         fail_input(report, "%s: the details are too large for NIfTI; use .h5", path)) &&
        output_open(&output, path, report) &&
        (text_ends_with(path, ".gz") ? write_gzipped : write_plain)(&output, image, preamble, size,
                                                                    report) &&
        output_commit(&output, report);
    output_discard(&output);
    free(preamble);
    free(comment);
    return ok;
}

#else

bool nifti_write(const char *path, const NiftiImage *image, const Variables *extras, Report *report)
{
    (void)image;
    (void)extras;
    return nifti_can_write(path, report);
}

#endif
