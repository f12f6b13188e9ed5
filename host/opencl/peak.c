#include "opencl/peak.h"

#include "model/number.h"
#include "opencl/queue.h"
#include "system/clock.h"

#include <math.h>
#include <stdio.h>

/* Long enough to hide the cost of a launch, and far from a display watchdog's limit. */
static const double LAUNCH_SECONDS = 0.05;

enum {
    ROUND = 8,          /* multiply-adds of each chain per pass of the loop */
    MOST_ROUNDS = 4096, /* so that a work-item's sum is a whole number that a float holds */
    MOST_ITEMS = 1 << 22,
    MOST_WIDTH = 16,
    TIMED_LAUNCHES = 4
};

enum { FACTORS, SUMS };

typedef struct {
    Queue queue;
    Buffer buffers[2];
    Shape shape; /* its groups are the chains */
    size_t items, rounds;
    double seconds; /* of the last launch */
} Peak;

/* A CPU needs its latency times its pipes in chains, 8 on x86 and 16 on ARM, and with AVX2 they
 * share 16 registers with the two factors. */
static Shape shape_of(const Device *device)
{
    if (!device->is_cpu) {
        return (Shape){1, 16, smaller_of(device->max_group, 128)};
    }
    const size_t width = device->vector_floats >= 16 ? 16 : device->vector_floats >= 8 ? 8 : 4;
    return (Shape){width, width == 8 ? 12 : 16, 1};
}

static double work_per_item(const Peak *peak)
{
    return (double)(peak->shape.width * peak->shape.groups * ROUND * peak->rounds);
}

/* Chain k starts at k, and each multiply-add adds 1, so every launch is a self-test. */
static bool launch(void *user, Verdict *verdict, Report *report)
{
    Peak *peak = user;
    Buffer *buffers = peak->buffers;
    const size_t bytes = peak->items * sizeof(float);
    const KernelArgument arguments[] = {
        {.buffer = &buffers[FACTORS]}, {.buffer = &buffers[SUMS]}, {.number = peak->rounds}};
    if (!buffer_reserve(&peak->queue, &buffers[SUMS], bytes, report)) {
        return false;
    }
    const double start = clock_seconds();
    const bool ok = queue_launch(&peak->queue, 0, arguments, COUNT_OF(arguments), peak->items,
                                 peak->shape.group_size, report) &&
                    queue_wait(&peak->queue, report);
    peak->seconds = fmax(clock_seconds() - start, 1e-9);
    const size_t starts = peak->shape.width * peak->shape.groups * (peak->shape.groups - 1) / 2;
    const double expected = work_per_item(peak) + (double)starts;
    const float *sums = ok ? buffer_map(&peak->queue, &buffers[SUMS], bytes, report) : NULL;
    for (size_t i = 0; sums && i < peak->items; i++) {
        verdict_add(verdict, &(double){sums[i]}, &expected, 1, 0.5);
    }
    return sums && buffer_unmap(&peak->queue, &buffers[SUMS], sums, report);
}

static bool open_peak(Peak *peak, Device *device, Report *report)
{
    char definitions[96];
    snprintf(definitions, sizeof definitions,
             "#define WIDTH %zu\n#define CHAINS %zu\n#define ROUND %d\n", peak->shape.width,
             peak->shape.groups, ROUND);
    float ones[2 * MOST_WIDTH];
    for (size_t i = 0; i < COUNT_OF(ones); i++) {
        ones[i] = 1;
    }
    const Program program = {"peak.cl", definitions, {"multiply_add"}, launch, peak};
    return queue_open(&peak->queue, device, report) &&
           buffer_upload(&peak->queue, &peak->buffers[FACTORS], ones, sizeof ones, report) &&
           session_program(device, &program, peak->queue.kernels, report);
}

/* False at the limit. */
static bool double_work(Peak *peak)
{
    if (peak->rounds < MOST_ROUNDS) {
        peak->rounds *= 2;
        return true;
    }
    const size_t most = smaller_of(MOST_ITEMS, peak->queue.device->max_allocation / sizeof(float));
    const bool fits = 2 * peak->items <= most;
    peak->items *= fits ? 2 : 1;
    return fits;
}

bool peak_measure(Device *device, double *per_second, Report *report)
{
    Peak peak = {.shape = shape_of(device), .rounds = 1};
    peak.items = 64 * larger_of(device->compute_units, 1) * peak.shape.group_size;
    Verdict verdict = {0};
    /* Some drivers finish compiling at the first launch. */
    bool ok = open_peak(&peak, device, report) && launch(&peak, &verdict, report);
    *per_second = 0;
    for (int timed = 0; ok && timed < TIMED_LAUNCHES;) {
        ok = launch(&peak, &verdict, report);
        *per_second = fmax(*per_second, (double)peak.items * work_per_item(&peak) / peak.seconds);
        timed += peak.seconds >= LAUNCH_SECONDS || !double_work(&peak);
    }
    queue_close(&peak.queue, peak.buffers, COUNT_OF(peak.buffers));
    return ok && (verdict.error == 0 ||
                  fail_system(report,
                              "device %zu (%s) gave a wrong sum of multiply-adds; update its "
                              "driver, or use another --device",
                              device->index, device->name));
}
