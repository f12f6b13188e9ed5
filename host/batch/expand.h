/* From one job of a batch file to its entries: one for each point of its matrix and for each file
 * that its globs match. */
#ifndef BLOCHCL_BATCH_EXPAND_H
#define BLOCHCL_BATCH_EXPAND_H

#include "batch/entry.h"

enum { MAX_MATRIX_KEYS = 32 };

typedef struct {
    const char *file;
    const Job *flags;
    const char *name; /* "" if it has none */
    size_t line;
    const Job *base;   /* the job's keys over the defaults */
    const char *fault; /* of those keys, or NULL */
    const Node *axes[MAX_MATRIX_KEYS];
    size_t axis_count;
} Template;

bool template_expand(const Template *template, BatchEntries *entries, Report *report);

/* As job_load_node, but outputs stay as they were written. */
bool load_keys(Job *job, const Node *map, const char *file, const char *const *others,
               Report *report);

#endif
