#include "opencl/launch_size.h"

#include "model/number.h"

#include <math.h>

static const double LAUNCH_SECONDS = 0.1;
static const double MOST_GROWTH = 8;

LaunchSize launch_size_first(const Device *device)
{
    /* A step in pairs of floats, on a small GPU whose fma is done in software, can be a thousand
     * times slower than usual. */
    return device->is_cpu ? (LaunchSize){4096, 4096} : (LaunchSize){128, 2048};
}

double launch_steps(LaunchSize size, size_t voxels)
{
    return size.steps * fmin(size.voxels / (double)voxels, 1);
}

size_t launch_voxels(LaunchSize size, double steps, size_t group, size_t most)
{
    if (steps <= launch_steps(size, most)) {
        return most;
    }
    const size_t groups = (size_t)fmin(size.voxels * size.steps / steps, (double)most) / group;
    return larger_of(groups, 1) * group;
}

void launch_size_update(LaunchSize *size, double steps, size_t voxels, double seconds)
{
    const double affordable = steps * LAUNCH_SECONDS / fmax(seconds, 1e-6);
    *size =
        (LaunchSize){fmin(affordable, MOST_GROWTH * launch_steps(*size, voxels)), (double)voxels};
}
