/* Digests by libmd, or by what Windows and macOS have built in. Only with BLOCHCL_HAVE_DIGEST. */
#ifndef BLOCHCL_SYSTEM_HASHER_H
#define BLOCHCL_SYSTEM_HASHER_H

#include "system/digest.h"

#include <stdint.h>

enum { LONGEST_DIGEST = 32 }; /* bytes */

typedef struct {
    DigestKind kind;
    void *handle;
    _Alignas(16) uint8_t state[1024];
} Hasher;

static inline size_t digest_size(DigestKind kind)
{
    return kind == DIGEST_MD5 ? 16 : kind == DIGEST_SHA1 ? 20 : LONGEST_DIGEST;
}

bool hasher_is_available(void);
void hasher_start(Hasher *hasher, DigestKind kind);

/* At most 2^30 bytes at once. */
void hasher_add(Hasher *hasher, const void *data, size_t size);
void hasher_finish(Hasher *hasher, uint8_t bytes[LONGEST_DIGEST]);

#endif
