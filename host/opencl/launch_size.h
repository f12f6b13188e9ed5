/* How much one launch may do. Display drivers kill a launch after about 2 s, so the first is one
 * that the slowest device ends in time, and later ones follow the measured speed. */
#ifndef BLOCHCL_OPENCL_LAUNCH_SIZE_H
#define BLOCHCL_OPENCL_LAUNCH_SIZE_H

#include "opencl/devices.h"

/* So many steps on so many voxels are safe. More voxels take at worst longer in proportion, but
 * fewer need not be any quicker, as they may leave the device partly idle. */
typedef struct {
    double steps, voxels;
} LaunchSize;

LaunchSize launch_size_first(const Device *device);

/* The steps that a launch on `voxels` may take. */
double launch_steps(LaunchSize size, size_t voxels);

/* The voxels, in whole groups and at most `most`, that a launch of `steps` may take. */
size_t launch_voxels(LaunchSize size, double steps, size_t group, size_t most);

/* After a launch. */
void launch_size_update(LaunchSize *size, double steps, size_t voxels, double seconds);

#endif
