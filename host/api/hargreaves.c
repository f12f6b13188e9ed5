/* The arguments of Hargreaves' bloch, as a job. */
#include "api/api.h"

#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <blochcl/compat.h>
#include <math.h>

typedef blochcl_matrix Argument;

enum { B1, GR, TP, T1, T2, DF, DP, MODE, MX, MY, MZ, ARGUMENTS };
enum { STEADY_STATE = 1, ALL_TIMES = 2 };

static const char *const names[ARGUMENTS] = {"b1", "gr",   "tp", "t1", "t2", "df",
                                             "dp", "mode", "mx", "my", "mz"};

#define ITS_GAMMA "26753rad/s/G"
#define GAUSS 1e-4      /* T */
#define CENTIMETRE 1e-2 /* m */
#define NO_TIME 1e-30   /* s; stands for an interval of 0, which a waveform cannot hold */

static size_t size_of(const Argument *matrix)
{
    return matrix->rows * matrix->columns;
}

static bool check_values(const Argument *matrix, int which, Report *report)
{
    const bool is_time_constant = which == T1 || which == T2;
    if (size_of(matrix) == 0) {
        return fail_input(report, "%s: is empty; give it a value", names[which]);
    }
    if ((is_time_constant || which == MODE) && size_of(matrix) > 1) {
        return fail_input(report, "%s: has %zu values; give one", names[which], size_of(matrix));
    }
    for (size_t i = 0; i < size_of(matrix); i++) {
        const double real = matrix->real[i];
        if (is_time_constant ? !(real > 0) : !isfinite(real)) {
            return fail_input(report, "%s: holds %s; give %s", names[which],
                              number_format(real, 6).text,
                              is_time_constant ? "a time above 0, or inf" : "finite numbers");
        }
        if (which != B1 && matrix->imaginary && matrix->imaginary[i] != 0) {
            return fail_input(report, "%s: is complex; give real numbers", names[which]);
        }
    }
    return true;
}

static bool check_lengths(const Argument *arguments, Report *report)
{
    const Argument *gr = &arguments[GR];
    const size_t samples = size_of(&arguments[B1]), times = size_of(&arguments[TP]);
    const bool is_vector = gr->rows == 1 || gr->columns == 1;
    if (size_of(gr) % samples != 0 || size_of(gr) > 3 * samples ||
        !(is_vector || gr->rows == samples)) {
        return fail_input(report,
                          "gr: is %zu by %zu; give a row for each of the %zu samples of b1, and 1, "
                          "2 or 3 columns",
                          gr->rows, gr->columns, samples);
    }
    return times == 1 || times == samples ||
           fail_input(report, "tp: has %zu values; give one, or one for each of the %zu of b1",
                      times, samples);
}

/* Times that rise throughout from above 0 are the ends of the intervals. */
static bool read_intervals(const Argument *tp, size_t samples, double *dt, Report *report)
{
    const double *times = tp->real;
    bool rises = size_of(tp) > 1;
    for (size_t i = 1; i < size_of(tp); i++) {
        rises = rises && times[i] > times[i - 1];
    }
    if (rises && times[0] == 0 && samples > 2) {
        report_warn(report, "tp: rises from 0, so its values count as lengths, as in the original; "
                            "if they are times, give the end of each interval");
    }
    for (size_t i = 0; i < samples; i++) {
        const double start = rises && times[0] > 0 && i > 0 ? times[i - 1] : 0;
        dt[i] = times[size_of(tp) > 1 ? i : 0] - start;
        if (dt[i] < 0) {
            return fail_input(report, "tp: holds a negative time; give lengths or rising ends");
        }
        dt[i] = fmax(dt[i], NO_TIME);
    }
    return true;
}

/* The original's field is (Re b1, −Im b1). */
static bool set_waveform(Job *job, const Argument *arguments, Report *report)
{
    const Argument *rf = &arguments[B1], *gr = &arguments[GR];
    const size_t count = size_of(rf);
    double *dt = allocate(count, (1 + 2 + 3) * sizeof(double), report);
    if (!dt) {
        return false;
    }
    double *b1 = dt + count, *gradient = b1 + 2 * count;
    for (size_t i = 0; i < count; i++) {
        b1[2 * i] = GAUSS * rf->real[i];
        b1[2 * i + 1] = rf->imaginary ? -GAUSS * rf->imaginary[i] : 0;
        for (size_t k = 0; k < 3; k++) {
            const size_t at = k * count + i;
            gradient[3 * i + k] = at < size_of(gr) ? GAUSS / CENTIMETRE * gr->real[at] : 0;
        }
    }
    const blochcl_samples samples = {.count = count, .dt = dt, .b1 = b1, .gradient = gradient};
    const bool ok = read_intervals(&arguments[TP], count, dt, report) &&
                    !blochcl_job_set_waveform(job, &samples, report);
    free(dt);
    return ok;
}

/* The longest interval if all are equal, but for the rounding of end times; otherwise 0. */
static double common_interval(const Waveform *waveform)
{
    double shortest = INFINITY, longest = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        shortest = fmin(shortest, waveform->samples[i].dt);
        longest = fmax(longest, waveform->samples[i].dt);
    }
    return longest - shortest <= 1e-9 * longest ? longest : 0;
}

/* The original decays by exp(−dt/T) after each rotation. Linear relaxation applies 1 − dt/T′ there,
 * which for one dt is the same factor with T′ = dt/(1 − exp(−dt/T)). */
static bool set_relaxation(Job *job, const Argument *arguments, Report *report)
{
    const double dt = common_interval(&job->waveform);
    bool ok = true;
    for (int which = T1; ok && which <= T2; which++) {
        const double given = arguments[which].real[0];
        if (isfinite(given)) {
            const double time = dt > 0 ? dt / -expm1(-dt / given) : given;
            char text[64] = "";
            text_append_to(text, sizeof text, "%ss", number_format(time, 0).text);
            ok = job_set(job, names[which], text, names[which], report) &&
                 (dt == 0 || job_set(job, "relaxation", "linear", NULL, report));
        }
    }
    return ok;
}

/* Any matrix but one of 2 or 3 columns is a list of x. */
static size_t position_count(const Argument *dp)
{
    return dp->columns <= 3 ? dp->rows : size_of(dp);
}

static bool set_positions(Job *job, const Argument *dp, Report *report)
{
    double *metres = allocate(size_of(dp), sizeof(double), report);
    if (!metres) {
        return false;
    }
    for (size_t i = 0; i < size_of(dp); i++) {
        metres[i] = CENTIMETRE * dp->real[i];
    }
    const size_t count = position_count(dp);
    const double *xyz[3] = {0};
    for (size_t k = 0; k * count < size_of(dp); k++) {
        xyz[k] = metres + k * count;
    }
    const bool ok = !blochcl_job_set_points(job, xyz, count, report);
    free(metres);
    return ok;
}

/* One start for all spins stays an option, as maps would rule out the faster methods. */
static bool set_start(Job *job, const Argument *arguments, size_t voxels, Report *report)
{
    bool varies = false;
    char text[128] = "";
    for (int which = MX; which <= MZ; which++) {
        const Argument *m = &arguments[which];
        if (size_of(m) != voxels && size_of(m) != 1) {
            return fail_input(report,
                              "%s: has %zu values; give one, or one for each position and "
                              "frequency, which makes %zu",
                              names[which], size_of(m), voxels);
        }
        for (size_t i = 0; i < size_of(m); i++) {
            varies = varies || m->real[i] != m->real[0];
        }
        text_append_to(text, sizeof text, "%s%s", *text ? "," : "",
                       number_format(m->real[0], 0).text);
    }
    bool ok = varies || job_set(job, "initial", text, "mx, my, mz", report);
    for (int k = 0; ok && varies && k < 3; k++) {
        const Argument *m = &arguments[MX + k];
        ok = job_set_array(job, PARAM_MX + k, m->real, voxels, size_of(m) > 1, false, report);
    }
    return ok;
}

static bool set_mode(Job *job, const Argument *arguments, size_t count, int *mode, Report *report)
{
    const double given = count > MODE ? arguments[MODE].real[0] : 0;
    if (given != floor(given) || given < 0 || given > (STEADY_STATE | ALL_TIMES)) {
        return fail_input(report,
                          "mode: is %s; give 0, or add 1 for the steady state and 2 for "
                          "every time point",
                          number_format(given, 6).text);
    }
    *mode = (int)given;
    return (!(*mode & STEADY_STATE) || job_set(job, "steady-state", "true", "mode", report)) &&
           (!(*mode & ALL_TIMES) || job_set(job, "record", "all", "mode", report));
}

blochcl_status blochcl_job_set_hargreaves(blochcl_job *job, const blochcl_matrix *arguments,
                                          size_t count, size_t shape[3], blochcl_report *report)
{
    if (count != MODE && count != MX && count != ARGUMENTS) {
        fail_input(report,
                   "there are %zu arguments; give b1, gr, tp, t1, t2, df and dp, then mode "
                   "if you wish, and then all or none of mx, my and mz",
                   count);
        return report->status;
    }
    for (size_t i = 0; i < count; i++) {
        if (!check_values(&arguments[i], (int)i, report)) {
            return report->status;
        }
    }
    const size_t frequencies = size_of(&arguments[DF]), positions = position_count(&arguments[DP]);
    const size_t voxels = positions * frequencies;
    int mode = 0;
    job->is_drop_in = true;
    const bool ok =
        check_lengths(arguments, report) && set_mode(job, arguments, count, &mode, report) &&
        job_set(job, "gamma", ITS_GAMMA, NULL, report) &&
        job_set(job, "skip-metrics", "true", NULL, report) &&
        set_waveform(job, arguments, report) && set_relaxation(job, arguments, report) &&
        !blochcl_job_set_sweep(job, "df", arguments[DF].real, frequencies, report) &&
        set_positions(job, &arguments[DP], report) &&
        (count < ARGUMENTS || mode & STEADY_STATE || set_start(job, arguments, voxels, report)) &&
        !blochcl_job_prefer_reference(job, voxels, report);

    const size_t times = mode & ALL_TIMES ? size_of(&arguments[B1]) : 1;
    const bool is_cube = times > 1 && positions > 1 && frequencies > 1;
    shape[0] = times > 1 ? times : positions;
    shape[1] = is_cube ? positions : times > 1 ? voxels : frequencies;
    shape[2] = is_cube ? frequencies : 1;
    return status_of(ok, report);
}
