/* A job's waveform as it is played: read or designed, scaled, and through the scanner's effects. */
#ifndef BLOCHCL_SEQUENCE_H
#define BLOCHCL_SEQUENCE_H

#include <blochcl/facts.h>
#include <blochcl/job.h>

typedef struct blochcl_sequence blochcl_sequence;

BLOCHCL_API blochcl_status blochcl_sequence_create(const blochcl_job *job,
                                                   blochcl_sequence **sequence,
                                                   blochcl_report *report);
BLOCHCL_API void blochcl_sequence_free(blochcl_sequence *sequence);

/* Duration, peak B1, flip, moments and the like, as facts to free. */
BLOCHCL_API blochcl_status blochcl_sequence_facts(const blochcl_sequence *sequence,
                                                  blochcl_facts **facts, blochcl_report *report);

/* The whole waveform as plain arrays, which last until the sequence is freed. None is NULL.
 * blochcl_job_set_full_waveform takes them back. */
BLOCHCL_API blochcl_status blochcl_sequence_full_samples(blochcl_sequence *sequence,
                                                         blochcl_samples *samples,
                                                         blochcl_sample_extras *extras,
                                                         blochcl_report *report);

/* The same for blochcl_job_set_waveform, with a warning for each extra that is left out. Ramps
 * under RF become steps that suit spins within 0.2 m; plans and derivatives have these samples too.
 */
BLOCHCL_API blochcl_status blochcl_sequence_samples(blochcl_sequence *sequence,
                                                    blochcl_samples *samples,
                                                    blochcl_report *report);

/* The waveform table, for blochcl_free. */
BLOCHCL_API blochcl_status blochcl_sequence_table(const blochcl_sequence *sequence, char **table,
                                                  blochcl_report *report);

/* The extension picks a waveform format, or a figure for the sequence diagram. `style` is a job of
 * which only the figure options and hardware limits count, or NULL; its limits replace those of the
 * sequence's own job. A NULL sequence only checks the format. */
BLOCHCL_API blochcl_status blochcl_sequence_save(const blochcl_sequence *sequence, const char *path,
                                                 const blochcl_job *style, blochcl_report *report);

BLOCHCL_API blochcl_status blochcl_sequence_plot_kspace(const blochcl_sequence *sequence,
                                                        const char *path, const blochcl_job *style,
                                                        blochcl_report *report);

#endif
