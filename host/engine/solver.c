#include "engine/solver.h"

#include "model/number.h"
#include "reference/reference.h"

enum { REFERENCE_STEPS_PER_TILE = 1 << 21 };

bool solver_open(Solver *solver, const Problem *problem, const Bounds *bounds, Accuracy accuracy,
                 Device *device, Report *report)
{
    solver->problem = *problem;
    if (!device) {
        return true;
    }
    return direct_plan(&solver->plan, problem, bounds, accuracy, device, report) &&
           (solver->direct = direct_open(device, &solver->plan, report)) != NULL;
}

void solver_close(Solver *solver)
{
    direct_close(solver->direct);
    kernel_plan_free(&solver->plan);
    *solver = (Solver){0};
}

bool solver_run(Solver *solver, const Tile *tile, Report *report)
{
    if (solver->direct) {
        return direct_run(solver->direct, tile, report);
    }
    reference_run(&solver->problem, tile);
    return true;
}

size_t solver_tile_size(const Solver *solver)
{
    return solver->direct ? direct_tile_size(solver->direct)
                          : divide_up(REFERENCE_STEPS_PER_TILE, solver->problem.waveform->count);
}
