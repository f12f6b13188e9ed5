/* What each system does in its own way with files and disks. Failures set errno. */
#ifndef BLOCHCL_SYSTEM_DISK_H
#define BLOCHCL_SYSTEM_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { PATH_ABSENT, PATH_ORDINARY, PATH_FOLDER, PATH_SPECIAL } PathKind;

typedef struct {
    PathKind kind; /* PATH_ABSENT also if it cannot be examined; errno tells which */
    size_t size;
    uint64_t disk, identity; /* together they tell one file from all others */
    uint64_t changed;        /* moves with each change, even one that restores the file's date */
} FileStatus;

/* Follows links. */
FileStatus path_status(const char *path);
FileStatus descriptor_status(int descriptor);

/* Child processes do not inherit it. */
int descriptor_duplicate(int descriptor);

/* The file that a symbolic link leads to, or else a copy of `path`. The caller frees it. */
char *path_follow_link(const char *path);

void file_copy_permissions(const char *from, int descriptor);

/* Grows the file to at least `size` bytes, and claims their space if the file system can. */
bool file_reserve(int descriptor, size_t size);

/* Waits until the contents are on the disk. */
bool file_sync(int descriptor);

/* Starts writing a part to the disk where the system can, so that file_sync has less to wait for.
 */
void file_start_sync(int descriptor, size_t offset, size_t size);

/* Lets the kernel copy up to `size` bytes. Gives how many it did: 0 where it cannot. */
size_t file_copy_range(int from, size_t from_offset, int to, size_t to_offset, size_t size);

/* A file in `folder` that goes when it is closed or the process is killed; or -1. */
int file_open_nameless(const char *folder);

/* Gives a file that is still nameless a new name on its file system, where the system can. */
bool file_give_name(int descriptor, const char *path);

typedef enum {
    LOCK_HELD,
    LOCK_BUSY,       /* another has it */
    LOCK_UNSUPPORTED /* the file system has no locks */
} LockState;

/* The lock lasts until this descriptor is closed, and keeps nobody from reading or writing. */
LockState file_try_lock(int descriptor);

/* NaN if unknown. */
double disk_free_bytes(const char *folder);

/* Calls `visit` with the name of each item, but for "." and "..". */
void folder_list(const char *folder, void (*visit)(void *user, const char *name), void *user);

/* Calls `take` with each ordinary file that fits a pattern of *, ? and [...], until it gives false.
 * The first `literal` bytes hold no wildcards. Also false if memory runs out. */
bool files_matching(const char *pattern, size_t literal, bool (*take)(void *user, const char *path),
                    void *user);

/* New strings, or NULL if the system names no such folder or memory runs out. BLOCHCL_CACHE
 * overrides the second. */
char *temporary_folder(void);
char *cache_folder(void);

#endif
