/* A result as a NIfTI image: x, y and z, swept or not, then the other axes, then the components. */
#ifndef BLOCHCL_FORMATS_RESULT_IMAGE_H
#define BLOCHCL_FORMATS_RESULT_IMAGE_H

#include "formats/result/record.h"

bool image_check(const char *path, const Result *result, Report *report);
bool image_save(const char *path, const Result *result, Report *report);

/* One value for each voxel of `grid`, which has no time axis. */
bool image_save_flip_map(const char *path, const Result *grid, const Store *flips, Report *report);

/* Gives a restored result its values. */
bool image_load_values(const Saved *saved, Result *result, Report *report);

#endif
