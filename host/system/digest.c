#include "system/digest.h"

#include "model/memory.h"
#include "model/number.h"
#include "system/disk.h"
#include "system/hasher.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static bool fail_reading(const char *path, const char *cause, Report *report)
{
    return fail_input(report, "%s: cannot read it: %s; check the path and its permissions", path,
                      cause);
}

#if BLOCHCL_HAVE_DIGEST

enum { BLOCK = 1 << 20 };

bool digest_is_built(Report *report)
{
    return hasher_is_available() ||
           fail_system(report, "the system offers no SHA-256; repair its installation");
}

static Digest finish(Hasher *hasher)
{
    uint8_t bytes[LONGEST_DIGEST] = {0};
    hasher_finish(hasher, bytes);
    Digest digest = {""};
    for (size_t i = 0; i < 2 * digest_size(hasher->kind); i++) {
        digest.text[i] = "0123456789abcdef"[i % 2 ? bytes[i / 2] & 15 : bytes[i / 2] >> 4];
    }
    return digest;
}

Digest digest_by(DigestKind kind, const void *data, size_t size)
{
    Hasher hasher;
    hasher_start(&hasher, kind);
    for (size_t done = 0; done < size; done += BLOCK) {
        hasher_add(&hasher, (const char *)data + done, smaller_of(size - done, BLOCK));
    }
    return finish(&hasher);
}

bool digest_stretch(int descriptor, size_t offset, size_t size, const char *path, Digest *digest,
                    Report *report)
{
    uint8_t *block = allocate(smaller_of(size, BLOCK), 1, report);
    Hasher hasher;
    hasher_start(&hasher, DIGEST_SHA256);
    bool ok = block != NULL;
    for (size_t done = 0; ok && done < size;) {
        const ssize_t got =
            pread(descriptor, block, smaller_of(size - done, BLOCK), (off_t)(offset + done));
        ok = got > 0 || fail_reading(path, got ? strerror(errno) : "it ends early", report);
        if (ok) {
            hasher_add(&hasher, block, (size_t)got);
            done += (size_t)got;
            ok = done == size || report_progress(report, (double)done / (double)size);
        }
    }
    *digest = finish(&hasher);
    free(block);
    return ok;
}

#else

bool digest_is_built(Report *report)
{
    return fail_switched_off(report, "SHA-256, which batches and shards need,", "DIGEST");
}

Digest digest_by(DigestKind kind, const void *data, size_t size)
{
    (void)kind, (void)data, (void)size;
    return (Digest){""};
}

bool digest_stretch(int descriptor, size_t offset, size_t size, const char *path, Digest *digest,
                    Report *report)
{
    (void)descriptor, (void)offset, (void)size, (void)path, (void)digest;
    return digest_is_built(report);
}

#endif

Digest digest_of(const void *data, size_t size)
{
    return digest_by(DIGEST_SHA256, data, size);
}

bool digest_file(const char *path, Digest *digest, Report *report)
{
    /* Without O_NONBLOCK, a pipe would wait for a writer. */
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        return fail_reading(path, strerror(errno), report);
    }
    const FileStatus status = descriptor_status(descriptor);
    const bool ok = status.kind == PATH_ORDINARY
                        ? digest_stretch(descriptor, 0, status.size, path, digest, report)
                        : fail_input(report, "%s: is not an ordinary file; save it as one", path);
    close(descriptor);
    return ok;
}
