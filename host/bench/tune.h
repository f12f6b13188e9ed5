/* Finds the launch shape with which a device runs the direct kernel fastest. */
#ifndef BLOCHCL_BENCH_TUNE_H
#define BLOCHCL_BENCH_TUNE_H

#include "bench/known_answer.h"

enum { MOST_CANDIDATES = 16 };

typedef struct {
    Shape shape;
    double seconds, error;
    bool failed;
} ShapeTiming;

/* Shapes that suit the device, with its default first. Gives their number. */
size_t tune_candidates(const Device *device, ShapeTiming candidates[MOST_CANDIDATES]);

/* The fastest that is accurate, if it clearly beats the first or the first is wrong; otherwise 0.
 */
size_t tune_winner(const ShapeTiming *candidates, size_t count);

/* Times and checks each candidate, and keeps a winner that holds up when timed again, in place of
 * any earlier tuning. */
bool tune_among(BenchDevice *bench, ShapeTiming *candidates, size_t count, size_t voxels,
                size_t rounds, Facts *facts, Report *report);

/* Goes back to the default shape. */
bool tune_forget(Device *device, Report *report);

/* The shape's numbers under `key`, and a line for people. */
void shape_facts(Shape shape, const char *key, const char *label, Facts *facts);

#endif
