/* The C API as released in version 0.1.0, without its comments. Never change it. */
#ifndef BLOCHCL_TESTS_RELEASED_API_H
#define BLOCHCL_TESTS_RELEASED_API_H

#include <stdbool.h>
#include <stddef.h>

typedef enum blochcl_status {
    BLOCHCL_OK = 0,
    BLOCHCL_CHECK_FAILED = 1,
    BLOCHCL_BAD_INPUT = 2,
    BLOCHCL_SYSTEM_FAILURE = 3,
    BLOCHCL_CANCELLED = 4
} blochcl_status;
enum { BLOCHCL_MESSAGE_SIZE = 2048 };
typedef struct blochcl_report {
    blochcl_status status;
    char message[BLOCHCL_MESSAGE_SIZE];
    void (*on_warning)(void *user, const char *message);
    bool (*on_progress)(void *user, double fraction);
    void *user;
} blochcl_report;
typedef enum blochcl_fact_kind {
    BLOCHCL_FACT_NUMBER,
    BLOCHCL_FACT_COUNT,
    BLOCHCL_FACT_TRUTH,
    BLOCHCL_FACT_TEXT
} blochcl_fact_kind;
typedef struct blochcl_fact {
    const char *key;
    const char *label;
    blochcl_fact_kind kind;
    double value;
    const char *text;
    const char *unit;
    double scale;
} blochcl_fact;
typedef struct blochcl_facts blochcl_facts;
const blochcl_fact *blochcl_facts_at(const blochcl_facts *facts, size_t index);
const blochcl_fact *blochcl_facts_find(const blochcl_facts *facts, const char *key);
blochcl_status blochcl_facts_set(blochcl_facts *facts, const char *key, double value,
                                 blochcl_report *report);
blochcl_status blochcl_facts_json(const blochcl_facts *facts, char **json, blochcl_report *report);
void blochcl_facts_free(blochcl_facts *facts);
typedef enum blochcl_option_kind {
    BLOCHCL_OPTION_VALUE,
    BLOCHCL_OPTION_SWITCH,
    BLOCHCL_OPTION_INPUT_PATH,
    BLOCHCL_OPTION_NAMED_INPUT,
    BLOCHCL_OPTION_OUTPUT_PATH
} blochcl_option_kind;
typedef struct blochcl_option {
    const char *name;
    const char *placeholder;
    const char *help;
    const char *group;
    blochcl_option_kind kind;
    bool repeats;
} blochcl_option;
typedef struct blochcl_job blochcl_job;
#define BLOCHCL_GROUP_FILE "Reading the input"
#define BLOCHCL_GROUP_PULSE "Scaling the waveform"
#define BLOCHCL_GROUP_NUCLEUS "Nucleus and field"
#define BLOCHCL_GROUP_SCANNER "Scanner imperfections"
#define BLOCHCL_GROUP_SPINS "Spins"
#define BLOCHCL_GROUP_SIMULATION "Simulation"
#define BLOCHCL_GROUP_DEVICE "Back end"
#define BLOCHCL_GROUP_OUTPUT "Output"
#define BLOCHCL_GROUP_FIGURE "Figures"
#define BLOCHCL_GROUP_COMPARISON "Comparing, with blochcl compare"
const blochcl_option *blochcl_options(void);
blochcl_status blochcl_job_create(blochcl_job **job, blochcl_report *report);
void blochcl_job_free(blochcl_job *job);
blochcl_status blochcl_job_set(blochcl_job *job, const char *name, const char *value,
                               blochcl_report *report);
const char *blochcl_job_get(const blochcl_job *job, const char *name);
const char *blochcl_job_get_at(const blochcl_job *job, const char *name, size_t index);
blochcl_status blochcl_job_load(blochcl_job *job, const char *path, blochcl_report *report);
blochcl_status blochcl_job_check_paths(const blochcl_job *job, const char *const *paths,
                                       size_t count, blochcl_report *report);
typedef struct blochcl_design {
    const char *name, *summary;
    const char *reference;
    const blochcl_option *options;
} blochcl_design;
bool blochcl_design_at(size_t index, blochcl_design *design);
blochcl_status blochcl_design_find(const char *name, blochcl_design *design,
                                   blochcl_report *report);
blochcl_status blochcl_job_add_design(blochcl_job *job, const char *design, blochcl_report *report);
blochcl_status blochcl_job_set_design(blochcl_job *job, const char *name, const char *value,
                                      blochcl_report *report);
typedef struct blochcl_samples {
    size_t count, channels;
    const double *dt;
    const double *b1;
    const double *gradient;
    const double *b1_freq;
    const double *df;
    const double *adc_phase;
    const unsigned char *adc;
} blochcl_samples;
blochcl_status blochcl_job_set_waveform(blochcl_job *job, const blochcl_samples *samples,
                                        blochcl_report *report);
blochcl_status blochcl_job_set_sweep(blochcl_job *job, const char *parameter, const double *values,
                                     size_t count, blochcl_report *report);
blochcl_status blochcl_job_set_list(blochcl_job *job, const char *parameter, const double *values,
                                    size_t count, blochcl_report *report);
blochcl_status blochcl_job_set_map(blochcl_job *job, const char *parameter, const double *values,
                                   size_t count, blochcl_report *report);
blochcl_status blochcl_job_set_sensitivity(blochcl_job *job, size_t channel, const double *values,
                                           size_t voxels, blochcl_report *report);
typedef struct blochcl_result blochcl_result;
typedef struct blochcl_axis {
    const char *name;
    size_t length;
    const double *values;
    const char *unit;
    double scale;
} blochcl_axis;
bool blochcl_is_result_file(const char *path);
blochcl_status blochcl_result_load(const char *path, blochcl_result **result,
                                   blochcl_report *report);
void blochcl_result_free(blochcl_result *result);
bool blochcl_result_axis(const blochcl_result *result, size_t index, blochcl_axis *axis);
size_t blochcl_result_components(const blochcl_result *result);
size_t blochcl_result_size(const blochcl_result *result);
const double *blochcl_result_values(const blochcl_result *result);
blochcl_status blochcl_result_read(const blochcl_result *result, size_t first, size_t count,
                                   double *values, blochcl_report *report);
const double *blochcl_result_signal(const blochcl_result *result, blochcl_axis *time);
blochcl_facts *blochcl_result_facts(blochcl_result *result);
const char *blochcl_result_job(const blochcl_result *result);
blochcl_status blochcl_result_save(const blochcl_result *result, const char *path,
                                   const blochcl_job *style, blochcl_report *report);
blochcl_status blochcl_result_save_signal(const blochcl_result *result, const char *path,
                                          const blochcl_job *style, blochcl_report *report);
bool blochcl_is_figure(const char *path);
blochcl_status blochcl_results_plot(const blochcl_result *const *results, const char *const *titles,
                                    size_t count, const char *path, const blochcl_job *style,
                                    blochcl_report *report);
blochcl_status blochcl_results_compare(const blochcl_result *a, const blochcl_result *b,
                                       const blochcl_job *options, const char *figure,
                                       blochcl_facts **facts, blochcl_report *report);
typedef struct blochcl_simulator blochcl_simulator;
blochcl_status blochcl_simulator_create(blochcl_simulator **simulator, blochcl_report *report);
void blochcl_simulator_free(blochcl_simulator *simulator);
blochcl_status blochcl_run(blochcl_simulator *simulator, const blochcl_job *job,
                           blochcl_result **result, blochcl_report *report);
blochcl_status blochcl_compare(blochcl_simulator *simulator, const blochcl_job *job,
                               const char *figure, blochcl_facts **facts, blochcl_report *report);
blochcl_status blochcl_device_count(blochcl_simulator *simulator, size_t *count,
                                    blochcl_report *report);
blochcl_status blochcl_device_facts(blochcl_simulator *simulator, size_t index,
                                    blochcl_facts **facts, blochcl_report *report);
const char *blochcl_driver_advice(void);
typedef struct blochcl_derivatives {
    size_t count, channels;
    double loss;
    double *b1;
    double *gradient;
    double *magnetization;
} blochcl_derivatives;
blochcl_status blochcl_gradient(blochcl_simulator *simulator, const blochcl_job *job,
                                const double *target, const double *weights, size_t voxels,
                                blochcl_derivatives *derivatives, blochcl_report *report);
typedef struct blochcl_sequence blochcl_sequence;
blochcl_status blochcl_sequence_create(const blochcl_job *job, blochcl_sequence **sequence,
                                       blochcl_report *report);
void blochcl_sequence_free(blochcl_sequence *sequence);
blochcl_status blochcl_sequence_facts(const blochcl_sequence *sequence, blochcl_facts **facts,
                                      blochcl_report *report);
blochcl_status blochcl_sequence_samples(blochcl_sequence *sequence, blochcl_samples *samples,
                                        blochcl_report *report);
blochcl_status blochcl_sequence_table(const blochcl_sequence *sequence, char **table,
                                      blochcl_report *report);
blochcl_status blochcl_sequence_save(const blochcl_sequence *sequence, const char *path,
                                     const blochcl_job *style, blochcl_report *report);
blochcl_status blochcl_sequence_plot_kspace(const blochcl_sequence *sequence, const char *path,
                                            const blochcl_job *style, blochcl_report *report);
enum { BLOCHCL_MAX_AXES = 20 };
typedef struct blochcl_shape {
    size_t count, channels;
    size_t rank, lengths[BLOCHCL_MAX_AXES];
} blochcl_shape;
blochcl_status blochcl_job_shape(const blochcl_job *job, blochcl_shape *shape,
                                 blochcl_report *report);
const char *blochcl_option_unit(const blochcl_option *option);
typedef struct blochcl_batch_options {
    const char *shard;
    const char *checkpoint;
    bool verify;
    bool dry_run;
    void (*on_job)(void *user, const char *name, const char *outcome, const blochcl_facts *facts);
    void *user;
} blochcl_batch_options;
blochcl_status blochcl_batch(blochcl_simulator *simulator, const char *file, const char *folder,
                             const blochcl_job *overrides, const blochcl_batch_options *options,
                             blochcl_facts **facts, blochcl_report *report);
blochcl_status blochcl_run_shard(blochcl_simulator *simulator, const blochcl_job *job,
                                 const blochcl_batch_options *options, blochcl_facts **facts,
                                 blochcl_report *report);
blochcl_status blochcl_merge(const char *const *paths, size_t count, const blochcl_job *options,
                             blochcl_facts **facts, blochcl_report *report);
typedef struct blochcl_bench_options {
    const char *device;
    size_t voxels;
    size_t rounds;
    bool tune;
} blochcl_bench_options;
blochcl_status blochcl_bench(blochcl_simulator *simulator, const blochcl_bench_options *options,
                             blochcl_facts **facts, blochcl_report *report);
blochcl_status blochcl_forget_tuning(blochcl_simulator *simulator, const char *device,
                                     blochcl_report *report);
blochcl_status blochcl_device_check(blochcl_simulator *simulator, size_t index,
                                    blochcl_facts **facts, blochcl_report *report);
blochcl_status blochcl_job_set_points(blochcl_job *job, const double *const xyz[3], size_t count,
                                      blochcl_report *report);
blochcl_status blochcl_job_prefer_reference(blochcl_job *job, size_t voxels,
                                            blochcl_report *report);
typedef struct blochcl_matrix {
    size_t rows, columns;
    const double *real, *imaginary;
} blochcl_matrix;
blochcl_status blochcl_job_set_hargreaves(blochcl_job *job, const blochcl_matrix *arguments,
                                          size_t count, size_t shape[3], blochcl_report *report);
const char *blochcl_version(void);
void blochcl_free(void *memory);
const char *blochcl_nearest(const char *wanted, const char *const *names, size_t count);

#endif
