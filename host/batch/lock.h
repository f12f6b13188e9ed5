/* Sharing a folder with other processes, and with what killed ones left. */
#ifndef BLOCHCL_BATCH_LOCK_H
#define BLOCHCL_BATCH_LOCK_H

#include "model/report.h"
#include "system/disk.h"

/* The kernel's lock on an open file: it ends with the process, and NFS carries it. */
typedef struct {
    int descriptor; /* -1: closed, as it is while another has the lock */
    LockState state;
} Lock;

#define NO_LOCK ((Lock){-1, LOCK_BUSY})

/* Opens the file to read and write, making it if need be. A wait can be cancelled. */
bool lock_take(Lock *lock, const char *path, bool wait, Report *report);
void lock_release(Lock *lock);

/* Removes the temporary files that were to become `path`, or with `all`, any beside it. The caller
 * holds the lock that their writers would hold. */
void remove_temporaries(const char *path, bool all);

#endif
