/* The count of calls, and the wrappers of the C library. */
#include "fault.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Fault armed;
static size_t calls;
static const char *struck;

/* Inverted, so that LeakSanitizer does not take them for references. */
static uintptr_t blocks[1 << 16];
static size_t block_count;

void fault_arm(Fault fault)
{
    armed = fault;
    calls = 0;
    struck = NULL;
}

const char *fault_disarm(void)
{
    armed.kind = FAULT_NONE;
    return struck;
}

bool fault_strikes(FaultKind kind, const char *call)
{
    if (kind != armed.kind || (armed.only && !strstr(call, armed.only))) {
        return false;
    }
    pthread_mutex_lock(&lock);
    const bool strikes = calls++ == armed.after || (struck && armed.lasts);
    struck = strikes && !struck ? call : struck;
    pthread_mutex_unlock(&lock);
    if (strikes) {
        errno = kind == FAULT_WRITE ? ENOSPC : ENOMEM;
    }
    return strikes;
}

size_t blocks_held(void)
{
    return block_count;
}

static void *hold(void *block)
{
    pthread_mutex_lock(&lock);
    if (block_count == sizeof blocks / sizeof *blocks) {
        abort();
    }
    blocks[block_count] = ~(uintptr_t)block;
    block_count += block != NULL;
    pthread_mutex_unlock(&lock);
    return block;
}

/* Another library's block is not there. */
static void let_go(const void *block)
{
    pthread_mutex_lock(&lock);
    for (size_t i = block_count; block && i-- > 0;) {
        if (blocks[i] == ~(uintptr_t)block) {
            blocks[i] = blocks[--block_count];
            break;
        }
    }
    pthread_mutex_unlock(&lock);
}

#define TAKE(name, ...) (fault_strikes(FAULT_MEMORY, #name) ? NULL : hold(real_##name(__VA_ARGS__)))

WRAP(malloc);
void *wrap_malloc(size_t size)
{
    return TAKE(malloc, size);
}

WRAP(calloc);
void *wrap_calloc(size_t count, size_t size)
{
    return TAKE(calloc, count, size);
}

WRAP(strdup);
char *wrap_strdup(const char *text)
{
    return TAKE(strdup, text);
}

WRAP(realpath);
char *wrap_realpath(const char *path, char *resolved)
{
    return resolved ? real_realpath(path, resolved) : TAKE(realpath, path, NULL);
}

WRAP(reallocarray);
void *wrap_reallocarray(void *block, size_t count, size_t size)
{
    if (fault_strikes(FAULT_MEMORY, "reallocarray")) {
        return NULL;
    }
    let_go(block);
    return hold(real_reallocarray(block, count, size));
}

WRAP(free);
void wrap_free(void *block)
{
    let_go(block);
    real_free(block);
}

WRAP(pthread_create);
int wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *),
                        void *argument)
{
    return fault_strikes(FAULT_MEMORY, "pthread_create")
               ? EAGAIN
               : real_pthread_create(thread, attributes, start, argument);
}

#define WRITE(name, failure, ...)                                                                  \
    (fault_strikes(FAULT_WRITE, #name) ? (failure) : real_##name(__VA_ARGS__))

/* A write to a full disk, so that the stream is left as the C library would leave it. */
static bool overflows(FILE *file, const char *call)
{
    static const char plenty[1 << 16];
    if (!fault_strikes(FAULT_WRITE, call)) {
        return false;
    }
    const int own = dup(fileno(file));
    const int full = open("/dev/full", O_WRONLY);
    dup2(full, fileno(file));
    fwrite_unlocked(plenty, 1, sizeof plenty, file);
    dup2(own, fileno(file));
    close(own);
    close(full);
    errno = ENOSPC;
    return true;
}

WRAP(fwrite);
size_t wrap_fwrite(const void *data, size_t size, size_t count, FILE *file)
{
    return overflows(file, "fwrite") ? 0 : real_fwrite(data, size, count, file);
}

WRAP(fputs);
int wrap_fputs(const char *text, FILE *file)
{
    return overflows(file, "fputs") ? EOF : real_fputs(text, file);
}

WRAP(fflush);
int wrap_fflush(FILE *file)
{
    return overflows(file, "fflush") ? EOF : real_fflush(file);
}

WRAP(fopen64);
FILE *wrap_fopen64(const char *path, const char *mode)
{
    return *mode == 'r' ? real_fopen64(path, mode) : WRITE(fopen64, NULL, path, mode);
}

WRAP(fclose);
int wrap_fclose(FILE *file)
{
    const bool writes = (fcntl(fileno(file), F_GETFL) & O_ACCMODE) != O_RDONLY;
    const int status = real_fclose(file);
    return writes && fault_strikes(FAULT_WRITE, "fclose") ? EOF : status;
}

WRAP(fsync);
int wrap_fsync(int descriptor)
{
    (void)descriptor; /* thousands of real ones would take minutes */
    return fault_strikes(FAULT_WRITE, "fsync") ? -1 : 0;
}

WRAP(rename);
int wrap_rename(const char *from, const char *to)
{
    return WRITE(rename, -1, from, to);
}

WRAP(pwrite64);
ssize_t wrap_pwrite64(int descriptor, const void *data, size_t size, off64_t at)
{
    return WRITE(pwrite64, -1, descriptor, data, size, at);
}

WRAP(fallocate64);
int wrap_fallocate64(int descriptor, int mode, off64_t at, off64_t size)
{
    return WRITE(fallocate64, -1, descriptor, mode, at, size);
}
