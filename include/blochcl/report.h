/* How every call of the library fails, warns and shows progress. */
#ifndef BLOCHCL_REPORT_H
#define BLOCHCL_REPORT_H

#include <stdbool.h>
#include <stddef.h>

#if !defined(_WIN32)
#define BLOCHCL_VISIBLE __attribute__((visibility("default")))
#elif defined(BLOCHCL_EXPORTS)
#define BLOCHCL_VISIBLE __declspec(dllexport)
#else
#define BLOCHCL_VISIBLE
#endif

#ifdef __cplusplus
#define BLOCHCL_API extern "C" BLOCHCL_VISIBLE
#else
#define BLOCHCL_API BLOCHCL_VISIBLE
#endif

/* 0 to 3 are also the program's exit statuses. */
typedef enum blochcl_status {
    BLOCHCL_OK = 0,
    BLOCHCL_CHECK_FAILED = 1, /* a comparison beyond tolerance, or a failed job in a batch */
    BLOCHCL_BAD_INPUT = 2,
    BLOCHCL_SYSTEM_FAILURE = 3, /* a device, memory or the disk */
    BLOCHCL_CANCELLED = 4       /* on_progress asked to stop */
} blochcl_status;

enum { BLOCHCL_MESSAGE_SIZE = 2048 };

/* Zero it, set the callbacks that you want, and pass it to any call. Callbacks run on the calling
 * thread. */
typedef struct blochcl_report {
    blochcl_status status;
    char message[BLOCHCL_MESSAGE_SIZE]; /* on failure: the place, the cause and the way out */
    void (*on_warning)(void *user, const char *message);
    bool (*on_progress)(void *user, double fraction); /* false cancels the call */
    void *user;
} blochcl_report;

#endif
