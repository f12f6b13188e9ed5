/* Small things that all of this folder uses. */
#ifndef BLOCHCL_BATCH_COMMON_H
#define BLOCHCL_BATCH_COMMON_H

#include "model/facts.h"

#include <limits.h>

/* Of the manifest, the summary, checked data and parts. */
enum { BATCH_FORMAT_VERSION = 1 };

/* One that was cut off is still too long for the system, and so names no other file. */
typedef struct {
    char text[PATH_MAX + 2];
} PathText;

PathText path_format(const char *format, ...) PRINTF_LIKE(1);

/* The rest of a text that starts so, or NULL. */
const char *text_after(const char *text, const char *start);

/* "" and 0 for an absent fact. */
const char *fact_text(const Facts *facts, const char *key);
double fact_value(const Facts *facts, const char *key);

/* Copies one fact, with `prefix` before its key. */
void facts_add(Facts *facts, const char *prefix, Fact fact);

/* Passes on the failure of an inner report. */
#define fail_like(inner, report)                                                                   \
    report_failed(report_set(report, (inner)->status, "%s", (inner)->message))

#endif
