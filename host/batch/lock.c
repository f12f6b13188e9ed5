#include "batch/lock.h"

#include "formats/array/store.h"
#include "system/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* The last holder may have renamed or removed the file after we opened it. */
static bool is_still_named(int descriptor, const char *path)
{
    const FileStatus named = path_status(path);
    return named.kind != PATH_ABSENT && named.identity == descriptor_status(descriptor).identity;
}

static bool try_lock(Lock *lock, const char *path, Report *report)
{
    *lock = (Lock){open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666), LOCK_BUSY};
    if (lock->descriptor < 0) {
        return errno == ENOSPC || errno == EDQUOT || errno == EIO
                   ? fail_writing(path, errno, report)
                   : fail_input(report, "%s: cannot write it: %s; choose a writable folder", path,
                                strerror(errno));
    }
    lock->state = file_try_lock(lock->descriptor);
    if (lock->state == LOCK_HELD && !is_still_named(lock->descriptor, path)) {
        lock->state = LOCK_BUSY;
    }
    if (lock->state == LOCK_BUSY) {
        lock_release(lock);
    }
    return true;
}

bool lock_take(Lock *lock, const char *path, bool wait, Report *report)
{
    enum { FIRST_PAUSE = 1000000, LONG_PAUSE = 200000000 }; /* ns */
    for (long pause = FIRST_PAUSE; try_lock(lock, path, report);
         pause += pause < LONG_PAUSE ? pause : 0) {
        if (lock->state != LOCK_BUSY || !wait) {
            return true;
        }
        if (!report_progress(report, 0)) {
            return false;
        }
        nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
    }
    return false;
}

void lock_release(Lock *lock)
{
    if (lock->descriptor >= 0) {
        close(lock->descriptor);
    }
    *lock = NO_LOCK;
}

/* A temporary name is the prefix, two numbers that each end in a dash, and the final name. */
static bool is_temporary_of(const char *name, const char *final)
{
    if (strncmp(name, OUTPUT_TEMPORARY_PREFIX, strlen(OUTPUT_TEMPORARY_PREFIX)) != 0) {
        return false;
    }
    name += strlen(OUTPUT_TEMPORARY_PREFIX);
    for (int number = 0; number < 2; number++) {
        name += strspn(name, "0123456789");
        name += *name == '-';
    }
    return !final || strcmp(name, final) == 0;
}

typedef struct {
    const char *path;
    bool all;
} Removal;

static void remove_if_temporary(void *user, const char *name)
{
    const Removal *removal = user;
    if (is_temporary_of(name, removal->all ? NULL : path_name(removal->path))) {
        char *path = path_beside(removal->path, name, &(Report){0});
        if (path) {
            unlink(path);
        }
        free(path);
    }
}

void remove_temporaries(const char *path, bool all)
{
    char *folder = path_beside(path, ".", &(Report){0});
    if (folder) {
        folder_list(folder, remove_if_temporary, &(Removal){path, all});
    }
    free(folder);
}
