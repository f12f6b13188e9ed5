/* All that a result knows besides its values, as named variables: docs/results.md lists them. */
#ifndef BLOCHCL_FORMATS_RESULT_RECORD_H
#define BLOCHCL_FORMATS_RESULT_RECORD_H

#include "formats/array/variables.h"

enum { RECORD_VERSION = 1, MAX_RECORDED_SAMPLES = 200000 };

#define RESULT_MARK "blochcl result"
#define SIGNAL_MARK "blochcl signal"
#define FLIP_MAP_MARK "blochcl flip map"

/* A saved file and its listed variables. */
typedef struct {
    const char *path;
    Variables variables;
} Saved;

Variable signal_variable(const Result *result);

/* Each adds what goes with the values or the signal, and may borrow from its source. */
bool record_result(const Result *result, Variables *variables, Report *report);
bool record_signal(const Result *result, Variables *variables, Report *report);
bool record_flip_map(const Result *grid, Variables *variables, Report *report);
bool record_waveform(const Waveform *waveform, Variables *variables, Report *report);

/* Fills all of a zeroed `result` but its store. */
bool restore_result(const Saved *saved, Result *result, Report *report);
bool restore_lone_signal(const Saved *saved, Result *result, Report *report);
bool restore_waveform(const Saved *saved, Waveform *waveform, Report *report);

/* "" when it is absent. */
const char *saved_text(const Saved *saved, const char *name);

/* Doubles in the variable; 0 when it is absent. */
size_t saved_size(const Saved *saved, const char *name);

/* Exactly `count` doubles, which `saved` keeps; or NULL. */
const double *saved_numbers(const Saved *saved, const char *name, size_t count, Report *report);

#define fail_altered(saved, name, report)                                                          \
    fail_input(report,                                                                             \
               "%s: \"%s\" is missing or does not fit the rest; use the file as blochcl wrote "    \
               "it, or save the values alone as .npy",                                             \
               (saved)->path, name)

const char *quantity_name(Quantity quantity);

/* One line for each fact, with its key, kind, value, unit, scale and label between tabs. */
char *details_encode(const Facts *facts, Report *report);
bool details_decode(const char *text, Facts *facts, Report *report);

#endif
