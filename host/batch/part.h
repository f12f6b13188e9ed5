/* One shard's voxels in a file of their own, with all that it takes to join them without the
 * inputs: a head with the version, the values as float64, and facts behind a checksum. */
#ifndef BLOCHCL_BATCH_PART_H
#define BLOCHCL_BATCH_PART_H

#include "batch/checked_data.h"
#include "batch/shard.h"
#include "job/resolve.h"
#include "system/digest.h"

/* What a shard is to compute. */
typedef struct {
    const char *path;
    Shard shard;
    Digest key;
    const Settings *outputs; /* merge writes those among these, unless told otherwise */
    double interval;         /* between checkpoints, s */
    bool verify;
} PartRequest;

/* "<stem>.2-of-4.part" */
PathText part_path(const char *stem, Shard shard);

/* Writes the part, unless it is there already, and gives a described result its details. */
bool part_make(const PartRequest *request, Engine *engine, Run *run, Result *result,
               bool *was_there, Report *report);

typedef struct {
    const char *path;
    int descriptor;
    size_t values; /* their number */
    CheckedData checked;
    Shard shard;
} Part;

/* Refuses a file that is no whole part, but does not read its values. Close it either way. */
bool part_open(Part *part, const char *path, Report *report);
void part_close(Part *part);

bool part_check_values(const Part *part, Report *report);

/* Fills a zeroed result with all but its store, as that shard saw it, and if `run` is not NULL, the
 * target and the choice of metrics of a zeroed run. Free both either way. */
bool part_describe(const Part *part, Result *result, Run *run, Report *report);

/* Adds the order's outputs to `outputs`. */
bool part_outputs(const Part *part, Settings *outputs, Report *report);

#endif
