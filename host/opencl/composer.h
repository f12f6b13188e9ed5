/* Composes a waveform's factors on a device with kernels/compose.cl. */
#ifndef BLOCHCL_OPENCL_COMPOSER_H
#define BLOCHCL_OPENCL_COMPOSER_H

#include "model/factors.h"
#include "model/tile.h"
#include "opencl/devices.h"

typedef struct Composer Composer;

/* How many lines of so many voxels a tile takes, given the table_capacity; 0 if not even one fits.
 */
size_t composer_lines(size_t capacity, size_t columns);

/* The factors must outlive the result. */
Composer *composer_open(Device *device, const Factors *factors, Report *report);
void composer_close(Composer *composer);

/* The tile holds at most composer_tile_size voxels. */
bool composer_run(Composer *composer, const Tile *tile, Report *report);
size_t composer_tile_size(const Composer *composer);

#endif
