/* The sources call POSIX functions, and a few of glibc's. Where some are missing, the build puts
 * this header before every file to supply them. */
#ifndef BLOCHCL_SYSTEM_PORTABLE_H
#define BLOCHCL_SYSTEM_PORTABLE_H

#include <search.h>
#include <stdlib.h>
#include <string.h>

#define memrchr portable_memrchr
#define qsort portable_qsort
#define reallocarray portable_reallocarray
#define tdestroy portable_tdestroy

void *memrchr(const void *memory, int byte, size_t size);
/* Keeps equal items in their order, as glibc's does, so that results are the same everywhere. */
void qsort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));
void *reallocarray(void *memory, size_t count, size_t size);
void tdestroy(void *tree, void (*release)(void *));

#ifdef _WIN32
#include "windows/posix.h"
#endif

#endif
