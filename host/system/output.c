#include "system/output.h"

#include "model/memory.h"
#include "model/text.h"
#include "system/disk.h"
#include "system/files.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static bool fail_unwritable(const char *path, int cause, Report *report)
{
    if (cause == ENOSPC || cause == EDQUOT || cause == EIO || cause == EFBIG || cause == ENOMEM) {
        return fail_system(report, "%s: cannot write it: %s; free some space, or write elsewhere",
                           path, strerror(cause));
    }
    return fail_input(report,
                      "%s: cannot write it: %s; choose a writable file in a folder that exists",
                      path, strerror(cause));
}

static bool create_temporary(Output *output, Report *report)
{
    enum { NAME_TAIL = 160 }; /* keeps the temporary name within NAME_MAX */
    const char *name = path_name(output->path);
    const char *tail = strlen(name) > NAME_TAIL ? name + strlen(name) - NAME_TAIL : name;
    while ((*tail & 0xC0) == 0x80) { /* Windows and macOS refuse half a UTF-8 character */
        tail++;
    }
    for (unsigned attempt = 0;; attempt++) {
        char *temporary =
            text_format(report, "%.*s" OUTPUT_TEMPORARY_PREFIX "%ld-%u-%s",
                        (int)(name - output->path), output->path, (long)getpid(), attempt, tail);
        if (!temporary) {
            return false;
        }
        output->file = fopen(temporary, "w+bxe");
        if (output->file) {
            output->temporary = temporary;
            return true;
        }
        const int cause = errno;
        free(temporary);
        if (cause != EEXIST) {
            return fail_unwritable(output->path, cause, report);
        }
    }
}

bool output_open(Output *output, const char *path, Report *report)
{
    *output = (Output){0};
    const PathKind kind = path_status(path).kind;
    const bool exists = kind != PATH_ABSENT;
    if (!exists && (errno != ENOENT || !*path_name(path))) {
        return fail_unwritable(path, errno, report);
    }
    if (exists && kind != PATH_ORDINARY) {
        return fail_input(report, "%s: is not an ordinary file; give the name of a file to write",
                          path);
    }
    if (exists && access(path, W_OK) != 0) {
        return fail_unwritable(path, errno, report);
    }
    output->path = exists ? path_follow_link(path) : strdup(path);
    if (!output->path) {
        return fail_unwritable(path, errno, report);
    }
    if (!create_temporary(output, report)) {
        output_discard(output);
        return false;
    }
    if (exists) {
        file_copy_permissions(output->path, fileno(output->file));
    }
    return true;
}

bool output_adopt(Output *output, int descriptor)
{
    char *name = text_format(&(Report){0}, "%s-whole", output->temporary);
    file_copy_permissions(output->temporary, descriptor);
    const bool is_named = name && file_give_name(descriptor, name);
    FILE *file = is_named ? fopen(name, "r+be") : NULL;
    const bool ok = file && rename(name, output->temporary) == 0;
    if (file) {
        fclose(ok ? output->file : file);
        output->file = ok ? file : output->file;
    }
    if (is_named && !ok) {
        unlink(name);
    }
    free(name);
    return ok;
}

bool output_commit(Output *output, Report *report)
{
    errno = 0;
    bool ok = fflush(output->file) == 0 && !ferror(output->file) && file_sync(fileno(output->file));
    ok = fclose(output->file) == 0 && ok;
    output->file = NULL;
    if (ok && rename(output->temporary, output->path) == 0) {
        free(output->temporary);
        output->temporary = NULL;
    } else {
        ok = fail_unwritable(output->path, errno ? errno : EIO, report);
    }
    output_discard(output);
    return ok;
}

void output_discard(Output *output)
{
    if (output->file) {
        fclose(output->file);
    }
    if (output->temporary) {
        unlink(output->temporary);
    }
    free(output->temporary);
    free(output->path);
    *output = (Output){0};
}

bool output_check(const char *path, Report *report)
{
    Output output;
    const bool ok = output_open(&output, path, report);
    output_discard(&output);
    return ok;
}

bool output_write_whole(const char *path, const void *data, size_t size, Report *report)
{
    Output output;
    if (!output_open(&output, path, report)) {
        return false;
    }
    if (fwrite(data, 1, size, output.file) != size) {
        fail_unwritable(path, errno, report);
        output_discard(&output);
        return false;
    }
    return output_commit(&output, report);
}
