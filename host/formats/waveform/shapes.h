/* Vendors' files of pulse shapes, which hold neither a duration nor a strength. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_SHAPES_H
#define BLOCHCL_FORMATS_WAVEFORM_SHAPES_H

#include "formats/text/table.h"
#include "formats/waveform/roles.h"
#include "model/text.h"
#include "model/units.h"
#include "model/waveform.h"

typedef struct {
    double amplitude; /* 0 to 1 */
    double turns;     /* the phase, 0 to 1 */
    size_t count;     /* of raster steps */
    double gz;        /* G/cm */
} ShapePoint;

/* A waveform, reduced to what these files hold. Sums run over raster steps. */
typedef struct {
    char name[64]; /* the file's, in plain characters */
    ShapePoint *points;
    size_t count, steps;
    bool has_gradient;
    double net_sum, absolute_sum, power_sum; /* |Σ b1|, Σ|b1| and Σ|b1|², with a peak of 1 */
    double flip;                             /* rad, from the net area; 0 if it is unknown */
} PulseShape;

typedef struct {
    /* Reads decoded text, which it may overwrite, into a table that the caller frees either way.
     * NULL reads it as a waveform table. */
    bool (*parse)(const char *name, char *text, Table *table, Report *report);
    /* Names that table's columns, when the user has not. */
    bool (*label)(Table *table, Report *report);
    void (*print)(const PulseShape *shape, Text *text);
    bool holds_gradient;
    const char *placeholder; /* a header field that only the user can fill in, or NULL */
} ShapeFormat;

extern const ShapeFormat siemens_format, varian_format, bruker_format, fida_format;

/* Bruker's shapes have any extension, or none. */
bool bruker_recognised(const char *text);

/* Labels the columns with the first of `labels`, if they number from `least` to `most`. */
bool shape_label(Table *table, const Label *labels, size_t least, size_t most, Report *report);

/* Tools disagree on the sense of phase, which decides the side of an off-centre band. */
void shape_warn_of_sense(const char *name, const Waveform *waveform, Report *report);

/* The longest step of which `step` and every sample are a whole number, or 0. */
double shape_common_step(const Waveform *waveform, double step);

/* For a format that holds only RF on so many channels, and the gradients from `first_gradient` to
 * z.
 */
void shape_warn_of_losses(const char *path, const Waveform *waveform, size_t channels,
                          Role first_gradient, Report *report);

/* Warns of all that the file cannot hold. A bare shape has no true duration or strength. */
bool shape_write(const char *path, const ShapeFormat *format, const Waveform *waveform,
                 bool is_bare, UnitContext units, Report *report);

#endif
