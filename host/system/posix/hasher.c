#include "system/hasher.h"

#if BLOCHCL_HAVE_DIGEST

#ifdef __APPLE__
#include <CommonCrypto/CommonDigest.h>
#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* Pulseq signs with MD5 */
#define STEP(algorithm, step) CC_##algorithm##_##step
#else
#include <md5.h>
#include <sha1.h>
#include <sha2.h>
#define STEP(algorithm, step) algorithm##step
#endif

#define BY_KIND(hasher, step, ...)                                                                 \
    ((hasher)->kind == DIGEST_MD5    ? STEP(MD5, step)(__VA_ARGS__)                                \
     : (hasher)->kind == DIGEST_SHA1 ? STEP(SHA1, step)(__VA_ARGS__)                               \
                                     : STEP(SHA256, step)(__VA_ARGS__))

bool hasher_is_available(void)
{
    return true;
}

void hasher_start(Hasher *hasher, DigestKind kind)
{
    hasher->kind = kind;
    hasher->handle = hasher->state;
    BY_KIND(hasher, Init, hasher->handle);
}

void hasher_add(Hasher *hasher, const void *data, size_t size)
{
    BY_KIND(hasher, Update, hasher->handle, data, size);
}

void hasher_finish(Hasher *hasher, uint8_t bytes[LONGEST_DIGEST])
{
    BY_KIND(hasher, Final, bytes, hasher->handle);
}

#endif
