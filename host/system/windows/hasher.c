#include "system/hasher.h"

#include "system/windows/win32.h"

#include <bcrypt.h>
#include <pthread.h>

static BCRYPT_ALG_HANDLE algorithms[DIGEST_SHA256 + 1];

static void open_algorithms(void)
{
    BCryptOpenAlgorithmProvider(&algorithms[DIGEST_MD5], BCRYPT_MD5_ALGORITHM, NULL, 0);
    BCryptOpenAlgorithmProvider(&algorithms[DIGEST_SHA1], BCRYPT_SHA1_ALGORITHM, NULL, 0);
    BCryptOpenAlgorithmProvider(&algorithms[DIGEST_SHA256], BCRYPT_SHA256_ALGORITHM, NULL, 0);
}

static BCRYPT_ALG_HANDLE algorithm(DigestKind kind)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_algorithms);
    return algorithms[kind];
}

bool hasher_is_available(void)
{
    return algorithm(DIGEST_SHA256) != NULL;
}

/* With memory of our own for its state, nothing is left that could fail. */
void hasher_start(Hasher *hasher, DigestKind kind)
{
    hasher->kind = kind;
    hasher->handle = NULL;
    BCryptCreateHash(algorithm(kind), &hasher->handle, hasher->state, sizeof hasher->state, NULL, 0,
                     0);
}

void hasher_add(Hasher *hasher, const void *data, size_t size)
{
    BCryptHashData(hasher->handle, (UCHAR *)data, (ULONG)size, 0);
}

void hasher_finish(Hasher *hasher, uint8_t bytes[LONGEST_DIGEST])
{
    BCryptFinishHash(hasher->handle, bytes, (ULONG)digest_size(hasher->kind), 0);
    BCryptDestroyHash(hasher->handle);
}
