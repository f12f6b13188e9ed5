/* A batch's folder. Besides the results, the manifest and the summary, it holds in OWN_FOLDER one
 * record for each job, which is also that job's lock.
 *
 * A record has the "key" that it is for, a "status" of "running", "done" or "failed", any "error"
 * and "warnings", the details of the result, and the digest of each output under FILE_FACT. Keys
 * with a colon are for the batch itself, and stay out of the summary. */
#ifndef BLOCHCL_BATCH_BATCH_FOLDER_H
#define BLOCHCL_BATCH_BATCH_FOLDER_H

#include "batch/entry.h"
#include "batch/lock.h"

#define OWN_FOLDER ".blochcl"
#define FILE_FACT "file:"

typedef struct {
    const char *path;
    BatchEntries entries;
    size_t shards;
} BatchFolder;

/* Refuses a folder of a newer format, or one where the summary would replace someone's file. */
bool batch_folder_check(const char *path, Report *report);

/* Checks and makes the folder. */
bool batch_folder_open(BatchFolder *folder, Report *report);

/* Writes the manifest and the summary, with the records of other processes as they stand. It
 * leaves alone the record of a `busy` entry, which may be NULL. */
bool batch_folder_summarise(BatchFolder *folder, const BatchEntry *busy, Report *report);

/* Where a job's checkpoints and parts start. */
PathText job_file_stem(const char *folder, const BatchEntry *entry);

/* Takes the job's lock, and fills a zeroed `stored` with its record, of whichever key. */
bool record_lock(const char *folder, const BatchEntry *entry, bool wait, Lock *lock, Facts *stored,
                 Report *report);

/* Sets the entry's record to what `stored` says of its key, which may be nothing. */
void record_adopt(BatchEntry *entry, const Facts *stored);

/* The same from the folder, without the lock. */
void record_peek(const char *folder, BatchEntry *entry);

/* Starts the entry's record anew. */
void record_begin(BatchEntry *entry, const char *status);

/* All but the list of a sweep's cases, which would swamp the summary. */
void record_add_details(BatchEntry *entry, const Facts *details);

/* Writes the entry's record. One that is not done carries along what `stored` knows of a finished
 * result, so that this still counts if its inputs or options come back. */
bool record_write(const char *folder, const BatchEntry *entry, const Lock *lock,
                  const Facts *stored, Report *report);

bool record_is(const Facts *record, const char *status);

/* Whether the entry's record is done, and its outputs in the folder are as they were written. */
bool record_is_intact(const char *folder, const BatchEntry *entry, Report *report);

/* Copies a job's options, with its outputs placed in its own folder, into a zeroed job. */
bool outputs_place(const char *folder, const BatchEntry *entry, const Job *job, Job *placed,
                   Report *report);

/* Names the job in the title of its figures, unless it has a title of its own. */
bool outputs_title(const BatchEntries *entries, const BatchEntry *entry, Job *placed,
                   Report *report);

/* Makes the folders of a placed job's outputs, and with `tidy` removes stale temporaries there. */
bool outputs_prepare(const Job *placed, bool tidy, Report *report);

/* Adds the digests of a placed job's outputs to the entry's record. */
bool outputs_note(const char *folder, const Job *placed, BatchEntry *entry, Report *report);

#endif
