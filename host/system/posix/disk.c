#include "system/disk.h"

#include "model/text.h"
#include "system/output.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/syscall.h>
#ifndef F_OFD_SETLK
#define F_OFD_SETLK 37 /* Linux has had it since 3.15, and glibc since 2.20 */
#endif
#endif

#ifdef __APPLE__
#define st_ctim st_ctimespec
#define CACHE_IN_HOME "/Library/Caches/blochcl"
#else
#define CACHE_IN_HOME "/.cache/blochcl"
#endif

static FileStatus status_from(const struct stat *status)
{
    return (FileStatus){.kind = S_ISREG(status->st_mode)   ? PATH_ORDINARY
                                : S_ISDIR(status->st_mode) ? PATH_FOLDER
                                                           : PATH_SPECIAL,
                        .size = (size_t)status->st_size,
                        .disk = (uint64_t)status->st_dev,
                        .identity = status->st_ino,
                        .changed = (uint64_t)status->st_ctim.tv_sec * 1000000000U +
                                   (uint64_t)status->st_ctim.tv_nsec};
}

FileStatus path_status(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status_from(&status) : (FileStatus){0};
}

FileStatus descriptor_status(int descriptor)
{
    struct stat status;
    return fstat(descriptor, &status) == 0 ? status_from(&status) : (FileStatus){0};
}

int descriptor_duplicate(int descriptor)
{
    return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

char *path_follow_link(const char *path)
{
    struct stat link;
    return lstat(path, &link) == 0 && S_ISLNK(link.st_mode) ? realpath(path, NULL) : strdup(path);
}

void file_copy_permissions(const char *from, int descriptor)
{
    struct stat status;
    if (stat(from, &status) == 0) {
        fchmod(descriptor, status.st_mode & 0777);
    }
}

/* Fails with ENOTSUP where the file system cannot do it. */
static bool claim_space(int descriptor, size_t size)
{
#if defined(__linux__)
    return fallocate(descriptor, 0, 0, (off_t)size) == 0;
#elif defined(__APPLE__)
    const size_t present = descriptor_status(descriptor).size;
    fstore_t more = {.fst_flags = F_ALLOCATEALL,
                     .fst_posmode = F_PEOFPOSMODE,
                     .fst_length = (off_t)(size - present)};
    if (size <= present || fcntl(descriptor, F_PREALLOCATE, &more) == 0) {
        return true;
    }
    errno = errno == ENOSPC || errno == EDQUOT ? errno : ENOTSUP;
    return false;
#else
    (void)descriptor, (void)size;
    errno = ENOTSUP;
    return false;
#endif
}

bool file_reserve(int descriptor, size_t size)
{
    return (claim_space(descriptor, size) || errno == ENOTSUP) &&
           (descriptor_status(descriptor).size >= size || ftruncate(descriptor, (off_t)size) == 0);
}

bool file_sync(int descriptor)
{
#ifdef __APPLE__
    /* There fsync leaves the drive free to reorder writes. */
    if (fcntl(descriptor, F_BARRIERFSYNC) == 0) {
        return true;
    }
#endif
    return fsync(descriptor) == 0 || errno == EINVAL;
}

void file_start_sync(int descriptor, size_t offset, size_t size)
{
#ifdef __linux__
    sync_file_range(descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
#else
    (void)descriptor, (void)offset, (void)size;
#endif
}

bool file_give_name(int descriptor, const char *path)
{
#ifdef __linux__
    char own[64] = "";
    text_append_to(own, sizeof own, "/proc/self/fd/%d", descriptor);
    struct stat status;
    return fstat(descriptor, &status) == 0 && status.st_nlink == 0 &&
           linkat(AT_FDCWD, own, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
#else
    (void)descriptor, (void)path;
    return false;
#endif
}

size_t file_copy_range(int from, size_t from_offset, int to, size_t to_offset, size_t size)
{
#ifdef SYS_copy_file_range /* glibc has had a function for it only since 2.27 */
    const long moved = syscall(SYS_copy_file_range, from, &(off_t){(off_t)from_offset}, to,
                               &(off_t){(off_t)to_offset}, size, 0);
    return moved > 0 ? (size_t)moved : 0;
#else
    (void)from, (void)from_offset, (void)to, (void)to_offset, (void)size;
    return 0;
#endif
}

int file_open_nameless(const char *folder)
{
#ifdef O_TMPFILE
    const int nameless = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (nameless >= 0) {
        return nameless;
    }
#endif
    char *name = text_format(&(Report){0}, "%s/" OUTPUT_TEMPORARY_PREFIX "XXXXXX", folder);
    const int descriptor = name ? mkostemp(name, O_CLOEXEC) : -1;
    const int cause = name ? errno : ENOMEM;
    if (descriptor >= 0) {
        unlink(name);
    }
    free(name);
    errno = cause;
    return descriptor;
}

/* Unlike a process's lock, these two outlast the closing of other descriptors of the file. */
LockState file_try_lock(int descriptor)
{
#ifdef __linux__
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    const int failed = fcntl(descriptor, F_OFD_SETLK, &whole);
#else
    const int failed = flock(descriptor, LOCK_EX | LOCK_NB);
#endif
    return !failed                                                ? LOCK_HELD
           : errno == EAGAIN || errno == EACCES || errno == EINTR ? LOCK_BUSY
                                                                  : LOCK_UNSUPPORTED;
}

double disk_free_bytes(const char *folder)
{
    struct statvfs disk;
    return statvfs(folder, &disk) == 0 && disk.f_blocks > 0
               ? (double)disk.f_bavail * (double)disk.f_frsize
               : NAN;
}

void folder_list(const char *folder, void (*visit)(void *user, const char *name), void *user)
{
    DIR *listing = opendir(folder);
    if (!listing) {
        return;
    }
    for (const struct dirent *item = NULL; (item = readdir(listing));) {
        if (strcmp(item->d_name, ".") != 0 && strcmp(item->d_name, "..") != 0) {
            visit(user, item->d_name);
        }
    }
    closedir(listing);
}

bool files_matching(const char *pattern, size_t literal, bool (*take)(void *user, const char *path),
                    void *user)
{
    Text text = {0};
    for (size_t i = 0; i < literal; i++) {
        text_append(&text, "%s%c", strchr("*?[\\", pattern[i]) ? "\\" : "", pattern[i]);
    }
    text_append(&text, "%s", pattern + literal);
    char *escaped = text_finish(&text, &(Report){0});
    if (!escaped) {
        return false;
    }
    glob_t found = {0};
    bool ok = glob(escaped, GLOB_MARK | GLOB_NOSORT, NULL, &found) != GLOB_NOSPACE;
    for (size_t i = 0; ok && i < found.gl_pathc; i++) {
        ok = text_ends_with(found.gl_pathv[i], "/") || take(user, found.gl_pathv[i]);
    }
    globfree(&found);
    free(escaped);
    return ok;
}

char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return strdup(folder && *folder ? folder : "/tmp");
}

char *cache_folder(void)
{
    static const char *const places[][2] = {
        {"BLOCHCL_CACHE", ""}, {"XDG_CACHE_HOME", "/blochcl"}, {"HOME", CACHE_IN_HOME}};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        const char *base = getenv(places[i][0]);
        if (base && *base) {
            return text_format(&(Report){0}, "%s%s", base, places[i][1]);
        }
    }
    return NULL;
}
