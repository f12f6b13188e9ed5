#include "bench/tune_costs.h"

#include "bench/known_answer.h"
#include "model/memory.h"
#include "model/number.h"
#include "opencl/costs.h"
#include "opencl/direct.h"
#include "opencl/evaluator.h"
#include "opencl/tables.h"
#include "system/clock.h"

enum { SPIRAL_VOXELS = 1 << 18, SIDE = 512, NODES = 128 };

/* By the device's clock, so that the host's share of a call does not count. */
static BusyTimes busy_since(const Device *device, BusyTimes start)
{
    const BusyTimes now = device_busy_times(device);
    return (BusyTimes){now.kernels - start.kernels, now.transfers - start.transfers};
}

static bool time_steps(Device *device, size_t rounds, DeviceCosts *costs, Report *report)
{
    KnownAnswer known;
    known_init(&known);
    KernelPlan plan = {0};
    Direct *direct = NULL;
    bool ok = known_spiral(&known, SPIRAL_VOXELS, report);
    const size_t voxels = grid_voxels(&known.spins.grid);
    double *values = ok ? allocate(3 * voxels, sizeof *values, report) : NULL;
    if (values) {
        const Bounds bounds = bounds_of(&known.problem);
        ok = direct_plan(&plan, &known.problem, &bounds, ACCURACY_SINGLE, device, report) &&
             (direct = direct_open(device, &plan, report)) != NULL;
    }
    const double steps = (double)(voxels * plan.steps);
    for (size_t round = 0; (ok = ok && values) && round < rounds; round++) {
        const BusyTimes start = device_busy_times(device);
        ok = direct_run(direct, &(Tile){&known.spins, 0, voxels, values, NULL}, report);
        costs->step = fmin(costs->step, busy_since(device, start).kernels / steps);
    }
    direct_close(direct);
    kernel_plan_free(&plan);
    free(values);
    known_free(&known);
    return ok;
}

/* Opening uploads the values. A launch is timed on one voxel, with its results. */
static bool time_tables(Device *device, const Interpolant *interpolant, DeviceCosts *costs,
                        Report *report)
{
    BusyTimes start = device_busy_times(device);
    Evaluator *evaluator = evaluator_open(device, interpolant, report);
    const double floats = (double)(3 * interpolant->nodes + SIDE * NODES);
    costs->transfer = fmin(costs->transfer, busy_since(device, start).transfers / floats);

    start = device_busy_times(device);
    bool ok = evaluator && evaluator_planes(evaluator, report);
    const double products = (double)(3 * interpolant->nodes * SIDE);
    costs->product = fmin(costs->product, busy_since(device, start).kernels / products);

    double values[3];
    const double begun = clock_seconds();
    ok = ok && evaluator_run(evaluator, &(Tile){NULL, 0, 1, values, NULL}, report);
    costs->launch = fmin(costs->launch, clock_seconds() - begun);
    evaluator_close(evaluator);
    return ok;
}

static bool keep(Device *device, DeviceCosts costs, Report *report)
{
    return costs_keep(device, costs) ||
           fail_system(report, "the measured costs cannot be saved in the cache; set BLOCHCL_CACHE "
                               "to a folder that you can write");
}

bool tune_costs(Device *device, size_t rounds, Facts *facts, Report *report)
{
    const size_t rows = smaller_of(SIDE, larger_of(table_capacity(device) / SIDE, 1));
    const Grid grid = {2, {{.length = rows}, {.length = SIDE}}};
    Interpolant interpolant = {
        &grid, {{.nodes = rows}, {.nodes = NODES}}, 3, rows * NODES, .unit = 1};
    interpolant.values = allocate(3 * interpolant.nodes, sizeof(float), report);
    interpolant.axes[1].weights = allocate(SIDE * NODES, sizeof(float), report);
    DeviceCosts costs = {INFINITY, INFINITY, INFINITY, INFINITY};
    bool ok = interpolant.values && interpolant.axes[1].weights &&
              time_steps(device, rounds, &costs, report);
    /* These are short, and the first may hold a build. */
    for (size_t round = 0; ok && round < 4 * rounds; round++) {
        ok = time_tables(device, &interpolant, &costs, report);
    }
    interpolant_free(&interpolant);
    if (ok && !(costs.step > 0 && costs.product > 0)) {
        report_warn(report,
                    "device %zu (%s) does not time its kernels, so --method auto keeps its "
                    "usual costs",
                    device->index, device->name);
        return tune_forget_costs(device, report);
    }
    if (ok) {
        const Unit seconds = unit_si(DIM_TIME);
        facts_number(facts, "tuning.costs.step", "cost of a step", costs.step, seconds);
        facts_number(facts, "tuning.costs.product", "cost of a product", costs.product, seconds);
        facts_number(facts, "tuning.costs.launch", "cost of a launch", costs.launch, seconds);
        facts_number(facts, "tuning.costs.transfer", "cost of moving a float", costs.transfer,
                     seconds);
    }
    return ok && keep(device, costs, report);
}

bool tune_forget_costs(Device *device, Report *report)
{
    return device->tuned_costs.step == 0 || keep(device, (DeviceCosts){0}, report);
}
