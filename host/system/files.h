/* Reading whole files, making folders, and taking paths apart. */
#ifndef BLOCHCL_SYSTEM_FILES_H
#define BLOCHCL_SYSTEM_FILES_H

#include "model/report.h"

typedef struct {
    char *data; /* with a NUL after the last byte; the caller frees it */
    size_t size;
} Bytes;

/* Refuses a file of more than `limit` bytes. Pipes work too. */
bool file_read(const char *path, size_t limit, Bytes *bytes, Report *report);

/* Like mkdir -p. */
bool folder_make(const char *path, Report *report);

/* What parts the folders of a path. */
#ifdef _WIN32
#define PATH_SEPARATORS "/\\"
#else
#define PATH_SEPARATORS "/"
#endif

/* The length of the "/" that starts an absolute path, or of the likes of "C:\" on Windows. */
size_t path_root_length(const char *path);
bool path_is_absolute(const char *path);

/* The part after the last separator. */
const char *path_name(const char *path);

/* `path` as seen from the folder of `file`: a new string. An absolute path stays as it is. */
char *path_beside(const char *file, const char *path, Report *report);

#endif
