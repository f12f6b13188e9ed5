#include "model/objective.h"

#include "model/number.h"

#include <math.h>

static double weight_at(const SquaredError *error, size_t at)
{
    return error->weights ? error->weights[at] : 1;
}

bool squared_error_check(const SquaredError *error, size_t voxel, Report *report)
{
    for (int k = 0; k < 3; k++) {
        const double weight = weight_at(error, 3 * voxel + k);
        if (!isfinite(weight) || weight < 0) {
            return fail_input(report,
                              "weights: M%c of voxel %zu (from 0) has %s; give a finite weight of "
                              "0 or more",
                              'x' + k, voxel, number_format(weight, 6).text);
        }
        if (weight > 0 && !isfinite(error->target[3 * voxel + k])) {
            return fail_input(report,
                              "target: M%c of voxel %zu (from 0) is not finite; give a number, or "
                              "a weight of 0 to leave it free",
                              'x' + k, voxel);
        }
    }
    return true;
}

static double add_squares(void *user, size_t voxel, const double m[3], double slope[3])
{
    const SquaredError *error = user;
    double loss = 0;
    for (size_t k = 0; k < 3; k++) {
        const size_t at = 3 * voxel + k;
        const double weight = weight_at(error, at);
        const double difference = weight > 0 ? m[k] - error->target[at] : 0;
        loss += weight * difference * difference;
        slope[k] = 2 * weight * difference;
        if (error->magnetization) {
            error->magnetization[at] = m[k];
        }
    }
    return loss;
}

Objective squared_error_objective(SquaredError *error)
{
    return (Objective){add_squares, error};
}
