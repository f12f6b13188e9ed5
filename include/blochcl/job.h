/* A job says what to simulate and what to write. It holds options as the command line spells them,
 * and plain arrays. Names are checked as they are set, and values when the job is used. */
#ifndef BLOCHCL_JOB_H
#define BLOCHCL_JOB_H

#include <blochcl/option.h>
#include <blochcl/report.h>

typedef struct blochcl_job blochcl_job;

/* The groups of the option table. */
#define BLOCHCL_GROUP_FILE "Reading the input"
#define BLOCHCL_GROUP_PULSE "Scaling the waveform"
#define BLOCHCL_GROUP_NUCLEUS "Nucleus and field"
#define BLOCHCL_GROUP_SCANNER "Scanner imperfections"
#define BLOCHCL_GROUP_SPINS "Spins"
#define BLOCHCL_GROUP_SIMULATION "Simulation"
#define BLOCHCL_GROUP_DEVICE "Back end"
#define BLOCHCL_GROUP_OUTPUT "Output"
#define BLOCHCL_GROUP_SAR "RF power and SAR"
#define BLOCHCL_GROUP_LIMITS "Hardware limits"
#define BLOCHCL_GROUP_OPTIMIZATION "Optimising, with blochcl optimize"
#define BLOCHCL_GROUP_FIGURE "Figures"
#define BLOCHCL_GROUP_COMPARISON "Comparing, with blochcl compare"

/* Every option of a job, group by group. The first, "input", is in no group. */
BLOCHCL_API const blochcl_option *blochcl_options(void);

BLOCHCL_API blochcl_status blochcl_job_create(blochcl_job **job, blochcl_report *report);
BLOCHCL_API void blochcl_job_free(blochcl_job *job);

/* As in ("x", "-5..5mm/101"); a switch takes "true" or "false". Replaces the option's value, or
 * adds one if the option repeats. A NULL value removes the option. Sweeps become axes in the order
 * in which they were first set. */
BLOCHCL_API blochcl_status blochcl_job_set(blochcl_job *job, const char *name, const char *value,
                                           blochcl_report *report);

/* The option's last value, or NULL. It lasts until the job changes. */
BLOCHCL_API const char *blochcl_job_get(const blochcl_job *job, const char *name);

/* The same for each value of an option that repeats, in turn; NULL past the last. */
BLOCHCL_API const char *blochcl_job_get_at(const blochcl_job *job, const char *name, size_t index);

/* Takes a waveform file as the input, or the keys of a YAML job, or the job in a saved result.
 * Options that are already set override those keys. */
BLOCHCL_API blochcl_status blochcl_job_load(blochcl_job *job, const char *path,
                                            blochcl_report *report);

/* Says that a file which the job reads will not last, so that its results record no job. */
BLOCHCL_API void blochcl_job_note_temporary_files(blochcl_job *job);

/* Refuses paths that cannot be written, that repeat, or that name a file which the job reads. */
BLOCHCL_API blochcl_status blochcl_job_check_paths(const blochcl_job *job, const char *const *paths,
                                                   size_t count, blochcl_report *report);

/* Designs, in place of an input file. */

typedef struct blochcl_design {
    const char *name, *summary;
    const char *reference; /* the paper behind it, or NULL */
    const blochcl_option *options;
} blochcl_design;

/* False past the last. */
BLOCHCL_API bool blochcl_design_at(size_t index, blochcl_design *design);
BLOCHCL_API blochcl_status blochcl_design_find(const char *name, blochcl_design *design,
                                               blochcl_report *report);

/* Appends a piece to the job's sequence; blochcl_job_set_design sets the last piece's options. */
BLOCHCL_API blochcl_status blochcl_job_add_design(blochcl_job *job, const char *design,
                                                  blochcl_report *report);
BLOCHCL_API blochcl_status blochcl_job_set_design(blochcl_job *job, const char *name,
                                                  const char *value, blochcl_report *report);

/* In place of the last piece's "pattern" file: an array of two axes in C order, which is copied. A
 * complex number is two doubles. */
BLOCHCL_API blochcl_status blochcl_job_set_pattern(blochcl_job *job, const double *values,
                                                   bool is_complex, size_t rank,
                                                   const size_t *shape, blochcl_report *report);

/* Plain arrays, in C order, which the job copies. A complex number is two doubles. */

/* Only dt is needed; a NULL array is all zeros. */
typedef struct blochcl_samples {
    size_t count, channels;   /* 0 channels stands for 1 */
    const double *dt;         /* s */
    const double *b1;         /* T, complex, count × channels */
    const double *gradient;   /* T/m, count × 3 */
    const double *b1_freq;    /* Hz */
    const double *df;         /* Hz */
    const double *adc_phase;  /* rad */
    const unsigned char *adc; /* not 0: the signal is taken at this sample's end */
} blochcl_samples;

/* In place of an input file. */
BLOCHCL_API blochcl_status blochcl_job_set_waveform(blochcl_job *job,
                                                    const blochcl_samples *samples,
                                                    blochcl_report *report);

/* The rest of what a waveform can hold. A NULL array is all zeros. */
typedef struct blochcl_sample_extras {
    const double *slew;         /* T/m/s, count × 3: a ramp through each sample's gradient */
    const double *transverse;   /* T, complex: Bx + iBy that no transmit sensitivity scales */
    const unsigned char *spoil; /* not 0: Mxy is set to 0 after this sample */
} blochcl_sample_extras;

/* As blochcl_job_set_waveform; `extras` may be NULL. */
BLOCHCL_API blochcl_status blochcl_job_set_full_waveform(blochcl_job *job,
                                                         const blochcl_samples *samples,
                                                         const blochcl_sample_extras *extras,
                                                         blochcl_report *report);

/* Gives a spin parameter an axis, even for one value. */
BLOCHCL_API blochcl_status blochcl_job_set_sweep(blochcl_job *job, const char *parameter,
                                                 const double *values, size_t count,
                                                 blochcl_report *report);

/* One column of a list of spins, which is the last axis, "spin". Besides the spin parameters there
 * are "mx", "my" and "mz" for the initial state, and "mask". NaN skips a spin. */
BLOCHCL_API blochcl_status blochcl_job_set_list(blochcl_job *job, const char *parameter,
                                                const double *values, size_t count,
                                                blochcl_report *report);

/* Likewise, but one value for each voxel of the whole grid. */
BLOCHCL_API blochcl_status blochcl_job_set_map(blochcl_job *job, const char *parameter,
                                               const double *values, size_t count,
                                               blochcl_report *report);

/* The complex sensitivity of one transmit channel, from 0, in each of the grid's voxels. */
BLOCHCL_API blochcl_status blochcl_job_set_sensitivity(blochcl_job *job, size_t channel,
                                                       const double *values, size_t voxels,
                                                       blochcl_report *report);

#endif
