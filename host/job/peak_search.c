/* The lowest peak B1 at which every voxel reaches an inversion efficiency, (1 - Mz/M0)/2.
 *
 * Efficiency need not rise with B1, so bisection alone could miss the first window. But no spin's
 * angle from +z grows faster with the peak than the nominal flip of |B1| does. Climbing from 0 by
 * the angle still missing therefore steps over no window wider than the least step. */
#include "job/run.h"

#include "analysis/flip.h"
#include "engine/plan.h"
#include "formats/result_files.h"
#include "model/memory.h"
#include "model/number.h"
#include "system/clock.h"

#include <math.h>
#include <string.h>

#define LEAST_STEP 0.005     /* of the peak */
#define RESOLUTION 1e-4      /* of the peak */
#define MOST_FLIP (100 * PI) /* of |B1|, where the search gives up */

typedef struct {
    Run *run;
    Problem problem;
    double complex *shape; /* the RF, with a peak of 1 */
    Report *caller;
    Plan *plan;
    Result result;
} PeakSearch;

static bool keep_going(void *user, double fraction)
{
    (void)fraction;
    return report_progress(((PeakSearch *)user)->caller, 0);
}

static void set_peak(const PeakSearch *search, Waveform *waveform, double peak)
{
    for (size_t i = 0; i < waveform->count * waveform->channels; i++) {
        waveform->b1[i] = peak * search->shape[i];
    }
}

static bool worst_efficiency(const Spins *spins, const Result *result, double *worst,
                             Report *report)
{
    enum { BLOCK = 512 };
    double values[BLOCK][3];
    const size_t voxels = grid_voxels(&result->grid);
    *worst = 1;
    for (size_t v = 0; v < voxels; v++) {
        if (v % BLOCK == 0 &&
            !result_read(result, 3 * v, 3 * smaller_of(BLOCK, voxels - v), values[0], report)) {
            return false;
        }
        size_t index[MAX_AXES];
        grid_locate(&spins->grid, v, index);
        const double m0 = field_at(&spins->fields[PARAM_M0], index, spins->grid.rank);
        /* fmin passes over the NaN of a skipped voxel. */
        *worst = m0 > 0 ? fmin(*worst, (1 - values[v % BLOCK][2] / m0) / 2) : *worst;
    }
    return true;
}

/* Its warnings are left to the run that follows, which gives each once. */
static bool try_peak(PeakSearch *search, double peak, double *efficiency, Report *report)
{
    Waveform *waveform = &search->run->waveform;
    Result *result = &search->result;
    Report quiet = {.on_progress = keep_going, .user = search};
    set_peak(search, waveform, peak);
    const bool ok =
        plan_set_waveform(search->plan, waveform->b1, NULL, &quiet) &&
        plan_execute(search->plan, (VoxelRange){0, grid_voxels(&result->grid)}, result, &quiet) &&
        worst_efficiency(search->problem.spins, result, efficiency, &quiet);
    return ok || report_failed(report_set(report, quiet.status, "%s", quiet.message));
}

static bool start_search(PeakSearch *search, Engine *engine, Report *report)
{
    Execution execution = search->run->execution;
    execution.is_reused = true;
    search->problem.record = RECORD_END;
    search->problem.signal = false;
    search->problem.noise = 0;
    return search->shape && engine_describe(&search->problem, &search->result, report) &&
           result_make_store(&search->result, NULL, report) &&
           (search->plan = plan_create(engine, &search->problem, &execution, report)) != NULL;
}

/* The most, over the voxels, that the RF can turn a spin, in rad per tesla of its peak. */
static double flip_per_tesla(const PeakSearch *search)
{
    const Waveform *waveform = search->problem.waveform;
    const size_t channels = waveform->channels;
    double areas[MAX_CHANNELS] = {0};
    for (size_t i = 0; i < waveform->count * channels; i++) {
        areas[i % channels] += cabs(search->shape[i]) * waveform->samples[i / channels].dt;
    }
    double most = 0;
    for (size_t v = 0; v < grid_voxels(&search->problem.spins->grid); v++) {
        Spin spin;
        double area = 0;
        const bool is_used = spins_get(search->problem.spins, v, channels, &spin);
        for (size_t c = 0; is_used && c < channels; c++) {
            const double *sensitivity = &spin.value[PARAM_SENSITIVITY + 2 * c];
            area += areas[c] * hypot(sensitivity[0], sensitivity[1]);
        }
        most = fmax(most, area * fabs(spin.value[PARAM_B1_SCALE]));
    }
    return TWO_PI * fabs(search->problem.gamma) * most;
}

static double angle_from_z(double efficiency)
{
    return acos(fmax(-1, fmin(1, 1 - 2 * efficiency)));
}

static bool search_peak(PeakSearch *search, double *peak, double *reached, Report *report)
{
    const double wanted = search->run->inversion, rate = flip_per_tesla(search);
    if (!(rate > 0)) {
        return fail_input(report, "no RF reaches the spins; check the waveform and the B1 scale");
    }
    double low = 0, best = 0, best_peak = 0;
    for (*peak = *reached = 0; *reached < wanted;) {
        if (*peak * rate > MOST_FLIP) {
            return fail_input(report,
                              "no peak up to %s uT inverts every voxel that well; the best is %s, "
                              "at %s uT. Ask for less, or keep the grid within the pulse's band",
                              number_format(*peak * 1e6, 4).text, number_format(best, 4).text,
                              number_format(best_peak * 1e6, 4).text);
        }
        low = *peak;
        const double missing = angle_from_z(wanted) - angle_from_z(*reached);
        *peak += fmax(fmax(missing, 1e-6) / rate, LEAST_STEP * *peak);
        if (!try_peak(search, *peak, reached, report)) {
            return false;
        }
        best_peak = *reached > best ? *peak : best_peak;
        best = fmax(best, *reached);
    }
    while (*peak - low > RESOLUTION * *peak) {
        const double middle = (low + *peak) / 2;
        double efficiency = 0;
        if (!try_peak(search, middle, &efficiency, report)) {
            return false;
        }
        *(efficiency < wanted ? &low : peak) = middle;
        *reached = efficiency < wanted ? *reached : efficiency;
    }
    return true;
}

static double complex *unit_shape(const Waveform *waveform, Report *report)
{
    const size_t count = waveform->count * waveform->channels;
    double complex *shape = allocate(count, sizeof *shape, report);
    const double peak = peak_b1(waveform);
    for (size_t i = 0; shape && peak > 0 && i < count; i++) {
        shape[i] = waveform->b1[i] / peak;
    }
    return shape;
}

bool run_find_peak(Engine *engine, Run *run, Result *result, Report *report)
{
    if (run->inversion == 0) {
        return true;
    }
    const char *place = settings_find(&run->job->settings, "find-peak-b1")->place;
    const Problem *problem = &run->problem;
    if (problem->quantity != QUANTITY_MAGNETIZATION || run->spins.has_initial ||
        problem->repetition.steady_state || problem->repetition.count > 1) {
        return fail_input(report,
                          "%s: measures one inversion from equilibrium; leave out --quantity, "
                          "--initial, --repeat and --steady-state",
                          place);
    }
    PeakSearch search = {run, *problem, unit_shape(&run->waveform, report), .caller = report};
    const double start = clock_seconds();
    double peak = 0, reached = 0;
    const bool ok =
        start_search(&search, engine, report) && search_peak(&search, &peak, &reached, report);
    if (ok) {
        set_peak(&search, &run->waveform, peak);
        set_peak(&search, &result->waveform, peak);
        facts_number(&result->details, "metrics.lowest_peak_b1", "lowest peak B1", peak,
                     (Unit){"uT", 1e-6});
        facts_number(&result->details, "metrics.worst_inversion", "worst inversion at that peak",
                     reached, (Unit){"%", 0.01});
        facts_number(&result->details, "seconds.search", "search", clock_seconds() - start,
                     unit_si(DIM_TIME));
    }
    plan_free(search.plan);
    result_free(&search.result);
    free(search.shape);
    return ok || fail_at(report, "%s", place);
}
