/* Digests of bytes and of files: SHA-256, unless a kind is given. */
#ifndef BLOCHCL_SYSTEM_DIGEST_H
#define BLOCHCL_SYSTEM_DIGEST_H

#include "model/report.h"

typedef struct {
    char text[65]; /* hexadecimal */
} Digest;

/* Whether this build has digests. Nothing else here means anything without. */
bool digest_is_built(Report *report);

Digest digest_of(const void *data, size_t size);

typedef enum { DIGEST_MD5, DIGEST_SHA1, DIGEST_SHA256 } DigestKind;

Digest digest_by(DigestKind kind, const void *data, size_t size);

/* Of `size` bytes from `offset` on. `path` is for messages. */
bool digest_stretch(int descriptor, size_t offset, size_t size, const char *path, Digest *digest,
                    Report *report);

bool digest_file(const char *path, Digest *digest, Report *report);

#endif
