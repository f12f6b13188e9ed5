/* POSIX on Windows. Paths are UTF-8, files are binary, and a file that is open can be renamed,
 * replaced or removed. The C library's own versions of these functions give none of that. */
#ifndef BLOCHCL_SYSTEM_WINDOWS_POSIX_H
#define BLOCHCL_SYSTEM_WINDOWS_POSIX_H

#include <direct.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#undef PATH_MAX
#define PATH_MAX 4096
#define O_CLOEXEC _O_NOINHERIT
#define O_NONBLOCK 0
#define EDQUOT 200 /* never set: a full quota shows as ENOSPC */

#undef isnan
#define isnan __builtin_isnan /* gives 1, as elsewhere, and not -1 */

#undef access
#undef ftruncate
#define access windows_access
#define fopen windows_fopen
#define ftruncate windows_ftruncate
#define getcwd windows_getcwd
#define mkdir windows_mkdir
#define open windows_open
#define rename windows_rename
#define unlink windows_unlink

int access(const char *path, int mode);
FILE *fopen(const char *path, const char *mode);
int ftruncate(int descriptor, off_t size);
char *getcwd(char *none, size_t zero); /* only the form that allocates */
int mkdir(const char *path, int permissions);
int open(const char *path, int flags, ...);
int rename(const char *from, const char *to);
int unlink(const char *path);

ssize_t pread(int descriptor, void *data, size_t size, off_t offset);
ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset);

#define j1 _j1
__declspec(dllimport) double j1(double x);

void *memmem(const void *memory, size_t size, const void *part, size_t part_size);
char *stpcpy(char *to, const char *from);
char *strcasestr(const char *text, const char *part);
char *strndup(const char *text, size_t most);
char *strsep(char **rest, const char *separators);

#endif
