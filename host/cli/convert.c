#include "cli.h"

#include <string.h>
#include <strings.h>

static size_t count_outputs(const Arguments *arguments, const char *ending)
{
    size_t count = 0;
    for (size_t i = 0; i < arguments->output_count; i++) {
        const char *extension = strrchr(arguments->outputs[i], '.');
        count += extension && strcasecmp(extension, ending) == 0;
    }
    return count;
}

/* The scanners' formats hold fields in Hz, or state a flip angle. */
static bool writes_only_tesla(const Arguments *arguments)
{
    static const char *const endings[] = {".csv", ".tsv",  ".npy", ".npz", ".mat",
                                          ".h5",  ".hdf5", ".png", ".svg", ".pdf"};
    size_t count = 0;
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        count += count_outputs(arguments, endings[i]);
    }
    return count == arguments->output_count;
}

static bool same_values(const double *a, const double *b, size_t count)
{
    size_t i = 0;
    while (i < count && a[i] == b[i]) {
        i++;
    }
    return i == count;
}

static bool same_fields(blochcl_sequence *one, blochcl_sequence *other)
{
    blochcl_report ignored = {0};
    blochcl_samples a, b;
    blochcl_sample_extras a_extras, b_extras;
    return !blochcl_sequence_full_samples(one, &a, &a_extras, &ignored) &&
           !blochcl_sequence_full_samples(other, &b, &b_extras, &ignored) && a.count == b.count &&
           same_values(a.b1, b.b1, 2 * a.count * a.channels) &&
           same_values(a.gradient, b.gradient, 3 * a.count) &&
           same_values(a.b1_freq, b.b1_freq, a.count) && same_values(a.df, b.df, a.count) &&
           same_values(a_extras.transverse, b_extras.transverse, 2 * a.count);
}

void warn_of_idle_nucleus(const Arguments *arguments, blochcl_sequence *sequence,
                          const blochcl_report *report)
{
    const char *name = NULL;
    for (const Flag *flag = arguments->flags; flag < arguments->flags + arguments->flag_count;
         flag++) {
        const bool is_of_nucleus =
            flag->kind == FLAG_OF_JOB && (strcmp(flag->option->name, "nucleus") == 0 ||
                                          strcmp(flag->option->name, "gamma") == 0);
        name = is_of_nucleus ? flag->option->name : name;
    }
    blochcl_report ignored = {0};
    blochcl_job *job = NULL;
    blochcl_sequence *other = NULL;
    /* The ratio is that of no nucleus. */
    if (name && report->on_warning &&
        !arguments_job(arguments, arguments->inputs[0], &job, &ignored) &&
        !blochcl_job_set(job, "nucleus", NULL, &ignored) &&
        !blochcl_job_set(job, "gamma", NULL, &ignored) &&
        !blochcl_job_set(job, "gamma", "47.11MHz/T", &ignored) &&
        !blochcl_sequence_create(job, &other, &ignored) && same_fields(sequence, other)) {
        char message[128];
        snprintf(message, sizeof message, "--%s: has no effect on a waveform that stays in tesla",
                 name);
        report->on_warning(report->user, message);
    }
    blochcl_sequence_free(other);
    blochcl_job_free(job);
}

static void warn_of_limits(const Arguments *arguments, const blochcl_report *report)
{
    for (const Flag *flag = arguments->flags; flag < arguments->flags + arguments->flag_count;
         flag++) {
        if (flag->kind != FLAG_OF_JOB || strcmp(flag->option->group, BLOCHCL_GROUP_LIMITS) != 0) {
            continue;
        }
        const bool is_of_ini = strcmp(flag->option->name, "rf-raster") == 0 ||
                               strcmp(flag->option->name, "gradient-raster") == 0;
        if (report->on_warning && !(is_of_ini && count_outputs(arguments, ".ini"))) {
            char message[128];
            snprintf(message, sizeof message, "--%s: has no effect unless a .seq file is written",
                     flag->option->name);
            report->on_warning(report->user, message);
        }
    }
}

/* A design is meant for a scanner, so it gets the usual dead times. */
static blochcl_status set_dead_times(const Arguments *arguments, blochcl_job *job,
                                     blochcl_report *report)
{
    static const char *const usual[][2] = {
        {"rf-dead-time", "100us"}, {"rf-ringdown", "30us"}, {"adc-dead-time", "20us"}};
    blochcl_status status = BLOCHCL_OK;
    for (size_t i = 0; !status && i < sizeof usual / sizeof usual[0]; i++) {
        const Flag *flag = arguments->flags, *end = flag + arguments->flag_count;
        while (flag < end &&
               (flag->kind != FLAG_OF_JOB || strcmp(flag->option->name, usual[i][0]) != 0)) {
            flag++;
        }
        status = flag < end ? status : blochcl_job_set(job, usual[i][0], usual[i][1], report);
    }
    return status;
}

blochcl_status write_sequence(const Arguments *arguments, const char *input, blochcl_report *report)
{
    blochcl_job *job = NULL;
    blochcl_sequence *sequence = NULL;
    char *table = NULL;
    bool failed = arguments_job(arguments, input, &job, report);
    if (!count_outputs(arguments, ".seq")) {
        warn_of_limits(arguments, report);
    } else if (!input) {
        failed = failed || set_dead_times(arguments, job, report);
    }
    for (size_t i = 0; !failed && i < arguments->output_count; i++) {
        failed = blochcl_sequence_save(NULL, arguments->outputs[i], job, report);
    }
    failed = failed || blochcl_sequence_create(job, &sequence, report);
    for (size_t i = 0; !failed && i < arguments->output_count; i++) {
        failed = blochcl_sequence_save(sequence, arguments->outputs[i], job, report);
    }
    if (!failed && input && writes_only_tesla(arguments)) {
        warn_of_idle_nucleus(arguments, sequence, report);
    }
    if (!failed && !arguments->output_count) {
        failed = blochcl_sequence_table(sequence, &table, report);
        fputs(failed ? "" : table, stdout);
    }
    blochcl_free(table);
    blochcl_sequence_free(sequence);
    blochcl_job_free(job);
    return failed ? report->status : BLOCHCL_OK;
}

static blochcl_status convert_result(const Arguments *arguments, blochcl_report *report)
{
    const char *input = arguments->inputs[0];
    if (!arguments->output_count) {
        return refuse(report, "%s: is a saved result; name the file to write, as in -o m.csv",
                      input);
    }
    blochcl_job *job = NULL;
    blochcl_result *result = NULL;
    bool failed =
        arguments_allow_only(arguments, (const char *const[]){NULL}, "a saved result", report) ||
        blochcl_job_create(&job, report) || blochcl_job_set(job, "input", input, report) ||
        blochcl_job_check_paths(job, arguments->outputs, arguments->output_count, report) ||
        blochcl_result_load(input, &result, report);
    for (size_t i = 0; !failed && i < arguments->output_count; i++) {
        failed = blochcl_result_save(result, arguments->outputs[i], NULL, report);
    }
    blochcl_result_free(result);
    blochcl_job_free(job);
    return failed ? report->status : BLOCHCL_OK;
}

static blochcl_status convert(const Arguments *arguments, blochcl_report *report)
{
    Arguments whole = *arguments;
    if (arguments->input_count == 2) {
        if (arguments->output_count) {
            return refuse(report, "%s: convert takes one input; put -o before each output",
                          arguments->inputs[1]);
        }
        whole.outputs = arguments->inputs + 1;
        whole.output_count = 1;
    }
    if (arguments_get(arguments, "waveform") && !blochcl_is_result_file(arguments->inputs[0])) {
        report->on_warning(report->user,
                           "--waveform: has no effect, as the input is not a saved result");
    }
    return !arguments_get(arguments, "waveform") &&
                   is_saved_result(arguments, arguments->inputs[0], false)
               ? convert_result(&whole, report)
               : write_sequence(&whole, arguments->inputs[0], report);
}

const Command convert_command = {
    .name = "convert",
    .summary = "Write a waveform or a saved result in another format",
    .usage = "INPUT [options] [-o FILE]...\nINPUT OUTPUT [options]",
    .details = "The extension picks the format, and a warning names whatever that format cannot\n"
               "hold. Without an output, the table goes to standard output. A .seq file keeps\n"
               "the waveform's exact timing, unless a raster or a dead time is given.\n\n"
               "Examples:\n"
               "  blochcl convert sinc.pta --duration 3ms --flip 90deg -o sinc.csv\n"
               "  blochcl convert gre.seq --pulse 1 -o excitation.csv\n"
               "  blochcl convert m.h5 -o m.npy\n",
    .options =
        (const blochcl_option[]){
            OUTPUT_OPTION("Write the waveform or result, or draw it: .png .svg .pdf", true),
            SWITCH_OPTION("waveform", "Of a saved result, write the waveform of its job"),
            {0}},
    .groups = (const char *const[]){WAVEFORM_GROUPS, BLOCHCL_GROUP_LIMITS, NULL},
    .least_inputs = 1,
    .most_inputs = 2,
    .run = convert,
};
