/* What can be written of a result: one row for each option that names an output. */
#ifndef BLOCHCL_JOB_OUTPUT_KINDS_H
#define BLOCHCL_JOB_OUTPUT_KINDS_H

#include "model/result.h"
#include "model/settings.h"

/* The extension picks a data format or a figure, and `style` has the figure options. */
typedef bool OutputAction(const char *path, const Result *result, const Settings *style,
                          Report *report);

typedef struct {
    const char *option;
    OutputAction *check; /* needs no values, so it can come before the run */
    OutputAction *save;
    bool needs_signal;
} OutputKind;

/* NULL for any other option. */
const OutputKind *output_kind_named(const char *option);

/* Whether one of the outputs needs the signal to be summed. */
bool writes_signal(const Settings *settings);

#endif
