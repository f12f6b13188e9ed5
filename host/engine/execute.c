/* Running a plan forwards or backwards, and going on when a processor fails. */
#include "engine/plan_state.h"

#include "engine/receiver.h"
#include "model/memory.h"
#include "model/number.h"

#include <string.h>

/* What a spot check may find. The rest of the promise is for the voxels between those checked. */
static const double CHECKED_ERROR = 2.5e-5;

/* One call of plan_execute or plan_differentiate. */
typedef struct {
    VoxelRange range;
    bool is_backward;
    bool is_direct; /* another method has failed its check */
    bool has_failure;
} Pass;

/* A processor's workers are kept from call to call. */
static Worker *worker_on(Plan *plan, size_t processor, size_t index, Report *report)
{
    for (size_t i = 0; i < plan->worker_count; i++) {
        if (plan->workers[i]->processor == processor && index-- == 0) {
            return plan->workers[i];
        }
    }
    Worker *worker = reserve((void *)&plan->workers, &plan->worker_capacity, plan->worker_count + 1,
                             sizeof(Worker *), report)
                         ? allocate(1, sizeof *worker, report)
                         : NULL;
    if (worker) {
        worker->workload = &plan->workload;
        worker->processor = processor;
        plan->workers[plan->worker_count++] = worker;
    }
    return worker;
}

static size_t first_working(const Processors *processors, size_t from)
{
    while (from < processors->count && processors->items[from].is_dropped) {
        from++;
    }
    return from;
}

static bool add_thread(Plan *plan, const Pass *pass, size_t processor, size_t index, Report *report)
{
    Worker *worker = worker_on(plan, processor, index, report);
    bool ok = worker && reserve(&plan->threads, &plan->thread_capacity, plan->thread_count + 1,
                                sizeof(WorkerThread), report);
    for (int s = 0; ok && s < STAGE_COUNT; s++) {
        Stage *stage = &plan->workload.stages[s];
        ok = !stage_is_used(stage) || stage_open(stage, processor, &worker->stages[s], report);
    }
    if (ok) {
        plan->threads[plan->thread_count++] =
            (WorkerThread){worker, .tile_size = pass->is_backward ? backward_tile_size(worker)
                                                                  : forward_tile_size(worker)};
    }
    return ok;
}

static bool add_threads(Plan *plan, const Pass *pass, Report *report)
{
    Processors *processors = &plan->processors;
    bool ok = true;
    for (size_t p = first_working(processors, 0); ok && p < processors->count;
         p = first_working(processors, p + 1)) {
        const Processor *processor = &processors->items[p];
        size_t count = 1;
        for (size_t k = 0; ok && k < count; k++) {
            ok = add_thread(plan, pass, p, k, report);
            const size_t size = ok ? plan->threads[plan->thread_count - 1].tile_size : 1;
            count =
                processor->backend->threads(processor->device, divide_up(pass->range.count, size));
        }
        ok = ok && (!pass->is_backward ||
                    encoding_clear(&plan->workload.stages[STAGE_ADJOINT].encodings[p], report));
    }
    return ok;
}

/* Making tables and checking take an unknown time, so they show no progress, but can be cancelled.
 */
typedef struct {
    Report *caller;
    double fraction;
} Pause;

static bool on_paused_progress(void *user, double fraction)
{
    (void)fraction;
    const Pause *pause = user;
    return report_progress(pause->caller, pause->fraction);
}

static void on_paused_warning(void *user, const char *message)
{
    report_warn(((const Pause *)user)->caller, "%s", message);
}

/* Before the tiles are run it chooses the method, and after them it checks it. */
static bool use_first_worker(Plan *plan, const Pass *pass, bool is_done, Report *report)
{
    Stage *play = &plan->workload.stages[STAGE_PLAY];
    if (!stage_is_used(play) || pass->is_direct) {
        return true;
    }
    Pause pause = {report, is_done};
    Report own = {
        .on_warning = on_paused_warning, .on_progress = on_paused_progress, .user = &pause};
    Worker *worker = worker_on(plan, first_working(&plan->processors, 0), 0, &own);
    StageWorker *first = worker ? &worker->stages[STAGE_PLAY] : NULL;
    return (first && (is_done ? stage_check(play, first, &plan->checked_error, &own)
                              : stage_choose(play, &plan->problem, first, pass->range, &own))) ||
           report_failed(report_set(report, own.status, "%s", own.message));
}

static bool run_tiles(Plan *plan, Pass *pass, Report *report)
{
    const bool is_even = plan->processors.count == 1;
    const bool has_sums = pass->is_backward || plan->problem.signal;
    const TileTask task = {pass->is_backward ? backward_run : forward_run,
                           pass->is_backward ? backward_commit : forward_commit, is_even,
                           is_even && has_sums};
    plan->processors.at_work = NULL;
    plan->workload.skipped = 0;
    plan->workload.loss = 0;
    const bool ok = schedule_tiles(plan->threads, plan->thread_count, task, pass->range, report);
    for (size_t i = 0; i < plan->thread_count; i++) {
        const WorkerThread *thread = &plan->threads[i];
        const Worker *worker = thread->worker;
        plan->processors.items[worker->processor].voxels_done += thread->done;
        pass->has_failure |= thread->report.status == BLOCHCL_SYSTEM_FAILURE;
    }
    return ok;
}

static bool attempt(Plan *plan, Pass *pass, Report *report)
{
    Stage *stages = plan->workload.stages;
    plan->thread_count = 0;
    plan->checked_error = NAN;
    plan->processors.at_work = NULL;
    for (size_t p = 0; p < plan->processors.count; p++) {
        plan->processors.items[p].voxels_done = 0;
    }
    const bool ok = plan_encode(plan, pass->is_backward, report) &&
                    use_first_worker(plan, pass, false, report) &&
                    add_threads(plan, pass, report) && run_tiles(plan, pass, report) &&
                    use_first_worker(plan, pass, true, report);
    for (int s = 0; s < STAGE_COUNT; s++) {
        if (ok && stage_is_used(&stages[s])) {
            plan->method = plan_method_name(plan, stages[s].method);
            plan->arithmetic = stages[s].encodings[first_working(&plan->processors, 0)].arithmetic;
        }
        for (size_t i = 0; i < plan->worker_count; i++) {
            stage_close(&stages[s], &plan->workers[i]->stages[s]);
        }
        stage_release(&stages[s]);
    }
    return ok;
}

/* After a processor has failed to prepare: the others go on, or else the reference if its programs
 * give wrong answers and nobody asked for it. */
static bool recover(Plan *plan, Report *report)
{
    Processors *processors = &plan->processors;
    Processor *failed = processors->at_work;
    if (!failed || report->status == BLOCHCL_CANCELLED) {
        return false;
    }
    failed->is_dropped = true;
    if (first_working(processors, 0) < processors->count) {
        report_warn(report, "%s. The run goes on without it", report->message);
    } else if (plan->may_fall_back && failed->device && failed->device->is_untrusted) {
        report_warn(report, "%s. The much slower CPU reference is used instead", report->message);
        *failed = (Processor){.backend = &reference_backend};
    } else {
        return false;
    }
    plan_reset(plan);
    report->status = BLOCHCL_OK;
    return true;
}

static bool run_pass(Plan *plan, Pass *pass, Report *report)
{
    for (;;) {
        if (!attempt(plan, pass, report)) {
            pass->has_failure |= report->status == BLOCHCL_SYSTEM_FAILURE;
            if (!recover(plan, report)) {
                return false;
            }
        } else if (plan->checked_error > CHECKED_ERROR) {
            pass->is_direct = true;
        } else {
            return true;
        }
    }
}

/* A context may be dead after a failure, so the next call makes a new one, and tries all again. */
static void end_pass(Plan *plan, const Pass *pass, bool ok, EngineTimes start)
{
    if (!ok || pass->has_failure) {
        plan_reset(plan);
    }
    plan_add_time(plan, start);
    if (pass->has_failure) {
        engine_reset_devices(plan->engine);
    }
    for (size_t p = 0; !ok && p < plan->processors.count; p++) {
        plan->processors.items[p].is_dropped = false;
    }
}

bool plan_execute(Plan *plan, VoxelRange range, Result *result, Report *report)
{
    const EngineTimes start = engine_times(plan->engine);
    Pass pass = {.range = range};
    plan->workload.result = result;
    const bool ok = run_pass(plan, &pass, report);
    if (ok) {
        result->skipped += plan->workload.skipped;
    }
    if (ok && range.first == 0 && range.count > 0) {
        signal_add_noise(&plan->problem, result);
    }
    end_pass(plan, &pass, ok, start);
    return ok;
}

bool check_differentiable(const Problem *problem, Report *report)
{
    const char *option = problem->record != RECORD_END              ? "--record"
                         : problem->signal                          ? "--signal or --keep-signal"
                         : problem->quantity == QUANTITY_PROPAGATOR ? "--quantity propagator"
                                                                    : NULL;
    if (option) {
        return fail_input(report,
                          "%s: derivatives are of the final magnetization or spin echo only; leave "
                          "the option out",
                          option);
    }
    return repetition_plays(problem) <= MAX_SAMPLES / problem->waveform->count ||
           fail_input(report,
                      "--repeat: derivatives play every repetition, and these pass the limit of %d "
                      "samples; use fewer, or --steady-state",
                      MAX_SAMPLES);
}

static bool collect_derivatives(Plan *plan, Derivatives *derivatives, Report *report)
{
    const Stage *stage = &plan->workload.stages[STAGE_ADJOINT];
    const size_t samples = stage->problem.waveform->count;
    const size_t rf = samples * stage->problem.waveform->channels;
    const bool is_unrolled = repetition_plays(&plan->problem) > 1;
    Derivatives played = *derivatives;
    if (is_unrolled) {
        if (!scratch_reserve(&plan->by_unrolled, 2 * rf + 3 * samples, report)) {
            return false;
        }
        played.b1 = (double complex *)plan->by_unrolled.values;
        played.gradient = plan->by_unrolled.values + 2 * rf;
    }
    memset(played.b1, 0, rf * sizeof *played.b1);
    memset(played.gradient, 0, 3 * samples * sizeof *played.gradient);
    for (size_t p = 0; p < plan->processors.count; p++) {
        const Processor *processor = &plan->processors.items[p];
        if (processor->voxels_done > 0) {
            processor->backend->derive(&stage->encodings[p], &played);
        }
    }
    if (is_unrolled) {
        repetition_fold(&plan->problem, &played, derivatives);
    }
    derivatives->loss = plan->workload.loss;
    return true;
}

bool plan_differentiate(Plan *plan, Objective objective, Derivatives *derivatives, Report *report)
{
    if (!check_differentiable(&plan->problem, report)) {
        return false;
    }
    const EngineTimes start = engine_times(plan->engine);
    Pass pass = {{0, grid_voxels(&plan->problem.spins->grid)}, .is_backward = true};
    plan->workload.objective = objective;
    const bool ok = run_pass(plan, &pass, report) && collect_derivatives(plan, derivatives, report);
    end_pass(plan, &pass, ok, start);
    return ok;
}
