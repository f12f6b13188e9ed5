/* The files that tell people and scripts what a batch's folder holds. */
#ifndef BLOCHCL_BATCH_SUMMARY_H
#define BLOCHCL_BATCH_SUMMARY_H

#include "batch/batch_folder.h"

/* "done", "failed" or "pending". */
const char *entry_status(const BatchEntry *entry);

/* Whether a fact of a record has a place of its own in the summary. */
bool is_summarised(const Fact *fact);

bool summary_write_csv(const BatchFolder *folder, Report *report);
bool summary_write_json(const BatchFolder *folder, Report *report);
bool manifest_write(const BatchFolder *folder, Report *report);

/* 0 if the folder has no manifest of ours. Refuses a newer one. */
bool manifest_version(const char *folder, size_t *version, Report *report);

/* Fills the shards and the entries' names, keys and parameters from the folder. */
bool manifest_read(BatchFolder *folder, Report *report);

#endif
