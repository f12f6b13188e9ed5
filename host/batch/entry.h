/* The jobs of a batch. */
#ifndef BLOCHCL_BATCH_ENTRY_H
#define BLOCHCL_BATCH_ENTRY_H

#include "batch/common.h"
#include "job/outputs.h"
#include "system/digest.h"

enum { MAX_JOBS = 100000, MAX_NAME_BYTES = 120 };

#define MANIFEST_NAME "manifest.json"
#define CSV_NAME "summary.csv"
#define JSON_NAME "summary.json"

typedef struct {
    char *name;
    size_t line;      /* in the batch file */
    Job job;          /* its outputs are relative to its own folder */
    char *fault;      /* why it cannot run, or NULL */
    Facts parameters; /* its options as text, for the summary */
    Digest key;
    Facts record;           /* as batch_folder.h has it; empty while there is none for this key */
    bool is_handled;        /* this process has seen to it */
    bool failure_is_stored; /* in the folder, where another process may yet finish the job */
} BatchEntry;

/* Start from {0}. */
typedef struct {
    BatchEntry *items;
    size_t count, capacity;
} BatchEntries;

/* A new zeroed last item, valid until the next is added. */
BatchEntry *entries_add(BatchEntries *entries, const char *name, Report *report);
void entries_free(BatchEntries *entries);

/* Expands a batch file. `flags` override every job's keys. A fault of one job goes into its entry;
 * one of the whole file, or of a name, is a failure. */
bool entries_read(BatchEntries *entries, const char *path, const Job *flags, Report *report);

/* Refuses names that are no plain folder names, or that any file system could take for the same. */
bool entries_check_names(const BatchEntries *entries, const char *file, Report *report);

/* Turns any text into a piece of a name, in place. */
void make_label(char *text);

/* Whether two of the names differ only by letter case, or not at all; `pair` is then their indices,
 * ascending. False also if memory runs out. */
bool names_collide(char *const *names, size_t count, size_t pair[2], Report *report);

/* Whether the path cannot lead out of the folder that it is relative to. */
bool stays_inside(const char *path);

#endif
