/* The [SIGNATURE] section: a hash of all the text before it. These do nothing without libmd. */
#ifndef BLOCHCL_FORMATS_PULSEQ_SIGNATURE_H
#define BLOCHCL_FORMATS_PULSEQ_SIGNATURE_H

#include "model/text.h"

/* Warns if the signature does not fit `text`, whose lines end in LF. */
void signature_check(const char *path, const char *text, Report *report);

/* The same for a binary file, whose signature covers its first `size` bytes. */
void signature_check_bytes(const char *path, const char *data, size_t size, const char *type,
                           const char *hash, Report *report);

void signature_append(Text *text);

#endif
