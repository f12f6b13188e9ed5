#include "system/files.h"

#include "model/memory.h"
#include "model/text.h"
#include "system/disk.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static bool fail_too_large(const char *path, size_t limit, Report *report)
{
    return fail_input(report,
                      "%s: larger than the limit of %zu MiB for this kind of file; check that it "
                      "is the right one, or split it",
                      path, limit >> 20);
}

static bool fail_unreadable(const char *path, Report *report)
{
    return fail_input(report, "%s: cannot read it: %s; check the path and its permissions", path,
                      strerror(errno));
}

static bool read_stream(FILE *file, const char *path, size_t limit, Bytes *bytes, Report *report)
{
    const FileStatus status = descriptor_status(fileno(file));
    const size_t expected = status.kind == PATH_ORDINARY ? status.size : 0;
    if (expected > limit) {
        return fail_too_large(path, limit, report);
    }
    size_t capacity = 0;
    do {
        if (!reserve(&bytes->data, &capacity, (bytes->size ? bytes->size : expected) + 4096, 1,
                     report)) {
            return false;
        }
        bytes->size += fread(bytes->data + bytes->size, 1, capacity - bytes->size - 1, file);
        if (ferror(file)) {
            return fail_unreadable(path, report);
        }
        if (bytes->size > limit) {
            return fail_too_large(path, limit, report);
        }
    } while (!feof(file));
    bytes->data[bytes->size] = '\0';
    return true;
}

bool file_read(const char *path, size_t limit, Bytes *bytes, Report *report)
{
    *bytes = (Bytes){0};
    FILE *file = fopen(path, "rbe");
    if (!file) {
        return fail_unreadable(path, report);
    }
    const bool ok = read_stream(file, path, limit, bytes, report);
    fclose(file);
    if (!ok) {
        free(bytes->data);
        *bytes = (Bytes){0};
    }
    return ok;
}

bool folder_make(const char *path, Report *report)
{
    char *partial = text_format(report, "%s/", path);
    bool ok = partial != NULL;
    for (char *next = ok ? partial + path_root_length(partial) : NULL; ok && *next; next++) {
        next += strcspn(next, PATH_SEPARATORS);
        const char separator = *next;
        *next = '\0';
        if (mkdir(partial, 0777) != 0) {
            const int cause = errno == EEXIST ? ENOTDIR : errno;
            ok = path_status(partial).kind == PATH_FOLDER ||
                 fail_input(report, "%s: cannot make this folder: %s; choose another place",
                            partial, strerror(cause));
        }
        *next = separator;
    }
    free(partial);
    return ok;
}

size_t path_root_length(const char *path)
{
    size_t length = strspn(path, PATH_SEPARATORS);
#ifdef _WIN32
    if (length == 2) { /* \\server\share\ */
        for (int part = 0; part < 2; part++) {
            length += strcspn(path + length, PATH_SEPARATORS);
            length += path[length] != '\0';
        }
    } else if ((*path | 32) >= 'a' && (*path | 32) <= 'z' && path[1] == ':') {
        length = 2 + strspn(path + 2, PATH_SEPARATORS);
    }
#endif
    return length;
}

bool path_is_absolute(const char *path)
{
    return path_root_length(path) > 0;
}

const char *path_name(const char *path)
{
    const char *root_end = path + path_root_length(path);
    const char *name = path + strlen(path);
    while (name > root_end && !strchr(PATH_SEPARATORS, name[-1])) {
        name--;
    }
    return name;
}

char *path_beside(const char *file, const char *path, Report *report)
{
    return text_format(report, "%.*s%s", path_is_absolute(path) ? 0 : (int)(path_name(file) - file),
                       file, path);
}
