/* Numbers and characters as files store them. */
#ifndef BLOCHCL_FORMATS_ARRAY_ELEMENTS_H
#define BLOCHCL_FORMATS_ARRAY_ELEMENTS_H

#include "formats/array/variables.h"

#define HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

typedef struct {
    char kind;    /* NumPy's letter: b (bool), i, u or f */
    size_t size;  /* bytes; of one part of a complex number */
    bool swapped; /* not in the host's byte order */
} Element;

/* Bytes in order. `read` gives all that is asked for, or false. */
typedef struct {
    bool (*read)(void *handle, void *bytes, size_t size);
    void *handle;
} ByteSource;

typedef struct {
    Element element;
    bool fortran;
    double slope, intercept; /* a slope of 0 leaves values as they are */
} ArrayEncoding;

bool element_is_known(Element element);
double element_value(Element element, const unsigned char *bytes);

/* Fills the variable's store. */
bool elements_read(ByteSource source, const ArrayEncoding *encoding, Variable *variable,
                   Report *report);

/* Code points of `element.size` bytes each, up to the first 0, as a new UTF-8 string. UTF-16 pairs
 * are joined. */
char *elements_to_text(Element element, const unsigned char *bytes, size_t count, Report *report);

/* A new array of *count code points. A byte that is not UTF-8 is taken as Latin-1. */
uint32_t *text_to_code_points(const char *text, size_t *count, Report *report);

/* The same as a new string of valid UTF-8. */
char *text_as_utf8(const char *text, size_t *count, Report *report);

#define fail_cut_short(report)                                                                     \
    fail_input(report, "it is damaged or ends early; save or copy it again")

#endif
