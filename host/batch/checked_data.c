/* A line with the version, the size and the digest of the rest; the facts, a NUL, and the bytes. */
#include "batch/checked_data.h"

#include "formats/result/record.h"
#include "model/memory.h"
#include "system/digest.h"
#include "system/disk.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { SIZE_AT = 15, HEAD_SIZE = SIZE_AT + 20 + 1 + 64 + 1 };

typedef struct {
    char text[HEAD_SIZE + 1];
} HeaderLine;

static HeaderLine head_of(const char *rest, size_t size)
{
    HeaderLine head;
    /* "seal" is this block's mark in version 1 files. */
    snprintf(head.text, sizeof head.text, "blochcl seal %d %020zu %s\n", BATCH_FORMAT_VERSION, size,
             digest_of(rest, size).text);
    return head;
}

bool write_at(int descriptor, size_t offset, const char *path, const void *data, size_t size,
              Report *report)
{
    for (size_t done = 0; done < size;) {
        const ssize_t moved =
            pwrite(descriptor, (const char *)data + done, size - done, (off_t)(offset + done));
        if (moved <= 0 && errno != EINTR) {
            return fail_writing(path, errno, report);
        }
        done += moved > 0 ? (size_t)moved : 0;
    }
    return true;
}

bool checked_data_write(int descriptor, size_t offset, const char *path, const Facts *facts,
                        const void *data, size_t size, Report *report)
{
    char *text = facts_complete(facts, report) ? details_encode(facts, report) : NULL;
    const size_t rest = text ? strlen(text) + 1 + size : 0;
    char *whole = text ? allocate(HEAD_SIZE + rest, 1, report) : NULL;
    bool ok = whole != NULL;
    if (ok) {
        memcpy(stpcpy(whole + HEAD_SIZE, text) + 1, size ? data : "", size);
        memcpy(whole, head_of(whole + HEAD_SIZE, rest).text, HEAD_SIZE);
        ok = write_at(descriptor, offset, path, whole, HEAD_SIZE + rest, report) &&
             (ftruncate(descriptor, (off_t)(offset + HEAD_SIZE + rest)) == 0 ||
              fail_writing(path, errno, report));
    }
    free(whole);
    free(text);
    return ok;
}

static bool read_at(int descriptor, size_t offset, char *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t moved = pread(descriptor, data + done, size - done, (off_t)(offset + done));
        if (moved <= 0) {
            return false;
        }
        done += (size_t)moved;
    }
    return true;
}

bool checked_data_read(int descriptor, size_t offset, CheckedData *checked)
{
    *checked = (CheckedData){0};
    HeaderLine head = {""};
    if (!read_at(descriptor, offset, head.text, HEAD_SIZE)) {
        return false;
    }
    const size_t rest = strtoull(head.text + SIZE_AT, NULL, 10);
    checked->storage = rest <= descriptor_status(descriptor).size ? calloc(rest + 1, 1) : NULL;
    if (!checked->storage || !read_at(descriptor, offset + HEAD_SIZE, checked->storage, rest) ||
        strcmp(head.text, head_of(checked->storage, rest).text) != 0 ||
        strlen(checked->storage) == rest) {
        return false;
    }
    checked->data = checked->storage + strlen(checked->storage) + 1;
    checked->size = rest - (size_t)(checked->data - checked->storage);
    return details_decode(checked->storage, &checked->facts, &(Report){0});
}

void checked_data_free(CheckedData *checked)
{
    facts_free(&checked->facts);
    free(checked->storage);
    *checked = (CheckedData){0};
}
