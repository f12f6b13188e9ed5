/* A problem's loss and its derivatives, on either back end. */
#ifndef BLOCHCL_ADJOINT_ADJOINT_H
#define BLOCHCL_ADJOINT_ADJOINT_H

#include "model/objective.h"
#include "opencl/devices.h"
#include "plan/plan.h"

/* For a problem that engine_describe accepts, which plays once and keeps the final magnetization of
 * single spins. A NULL device is the reference. */
bool adjoint_differentiate(const Problem *problem, Device *device, Accuracy accuracy,
                           Objective objective, Derivatives *derivatives, Report *report);

#endif
