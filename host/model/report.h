/* Inside the library a function that can fail takes a Report last, and returns false (or NULL)
 * after filling it. */
#ifndef BLOCHCL_MODEL_REPORT_H
#define BLOCHCL_MODEL_REPORT_H

#include "system/compiler.h"

#include <blochcl/report.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef blochcl_report Report;

Report *report_set(Report *report, blochcl_status status, const char *format, ...) PRINTF_LIKE(3);

/* Puts "<place>: " before the message. */
Report *report_prefix(Report *report, const char *format, ...) PRINTF_LIKE(2);

void report_warn(Report *report, const char *format, ...) PRINTF_LIKE(2);

/* False, with BLOCHCL_CANCELLED, when the caller wants to stop. */
bool report_progress(Report *report, double fraction);

/* Lets the static analyser see that the fail_ macros give false. */
static inline bool report_failed(const Report *report)
{
    (void)report;
    return false;
}

#define fail_input(report, ...) report_failed(report_set(report, BLOCHCL_BAD_INPUT, __VA_ARGS__))
#define fail_system(report, ...)                                                                   \
    report_failed(report_set(report, BLOCHCL_SYSTEM_FAILURE, __VA_ARGS__))
#define fail_at(report, ...) report_failed(report_prefix(report, __VA_ARGS__))
#define fail_memory(report)                                                                        \
    fail_system(report, "out of memory; free some, or ask for a smaller run")

/* For a format whose library was left out; `name` as in BLOCHCL_WITH_<name>. */
#define fail_switched_off(report, what, name)                                                      \
    fail_input(report, "%s is switched off in this build; rebuild with -DBLOCHCL_WITH_%s=ON",      \
               what, name)

#endif
