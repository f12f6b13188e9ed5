#include "design/simulate.h"

#include "model/number.h"
#include "reference/reference.h"

#include <math.h>

CayleyKlein simulate_rotation(const Waveform *waveform, double gamma, const TestSpin *spin)
{
    Spins spins;
    spins_init(&spins);
    for (int axis = 0; axis < 3; axis++) {
        spins.fields[PARAM_X + axis].constant = spin->at[axis];
    }
    spins.fields[PARAM_DF].constant = spin->at[AXIS_DF];
    for (size_t c = 0; spin->sensitivity && c < waveform->channels; c++) {
        spins.fields[PARAM_SENSITIVITY + 2 * c].constant = creal(spin->sensitivity[c]);
        spins.fields[PARAM_SENSITIVITY + 2 * c + 1].constant = cimag(spin->sensitivity[c]);
    }
    const Problem problem = {
        .waveform = waveform, .spins = &spins, .gamma = gamma, .quantity = QUANTITY_PROPAGATOR};
    double values[4] = {1, 0, 0, 0};
    reference_run(&problem, &(Tile){.spins = &spins, .count = 1, .values = values});
    return (CayleyKlein){CMPLX(values[0], values[1]), CMPLX(values[2], values[3])};
}

double simulate_flip(const Waveform *waveform, double gamma, const TestSpin *spin)
{
    const CayleyKlein rotation = simulate_rotation(waveform, gamma, spin);
    return 2 * atan2(cabs(rotation.beta), cabs(rotation.alpha));
}

bool flip_inverts(double flip)
{
    return flip > TWO_PI / 3 + 1e-9;
}

double profile_at_flip(double flip, bool inverts)
{
    return inverts ? pow(sin(flip / 2), 2) : sin(flip);
}

double half_maximum_flip(double peak_flip, bool inverts)
{
    return inverts ? 2 * asin(sin(fmin(peak_flip, PI) / 2) / sqrt(2))
                   : asin(sin(fmin(peak_flip, PI / 2)) / 2);
}

double line_flip(const ProfileLine *line, double offset)
{
    TestSpin spin = line->centre;
    spin.at[line->axis] += offset;
    return simulate_flip(line->waveform, line->gamma, &spin);
}

/* Brackets the edge on one side, and closes in by false position. */
static double find_edge(const ProfileLine *line, double level, double side, double start,
                        double step)
{
    enum { MAX_STEPS = 64, REFINEMENTS = 3 };
    double near = start, near_excess = line_flip(line, side * near) - level;
    double far = near, far_excess = near_excess;
    for (int i = 0; i < MAX_STEPS && far_excess > 0; i++) {
        near = far;
        near_excess = far_excess;
        far += step;
        far_excess = line_flip(line, side * far) - level;
    }
    for (int i = 0; i < MAX_STEPS && near_excess <= 0 && near > 0; i++) {
        far = near;
        far_excess = near_excess;
        near = fmax(near - step, 0);
        near_excess = line_flip(line, side * near) - level;
    }
    if (far_excess > 0 || near_excess <= 0) {
        return near;
    }
    for (int i = 0;; i++) {
        const double edge = near + (far - near) * near_excess / (near_excess - far_excess);
        if (i == REFINEMENTS) {
            return edge;
        }
        const double excess = line_flip(line, side * edge) - level;
        *(excess > 0 ? &near : &far) = edge;
        *(excess > 0 ? &near_excess : &far_excess) = excess;
    }
}

double line_width(const ProfileLine *line, double level, double expected, double detail)
{
    return find_edge(line, level, -1, expected / 2, detail) +
           find_edge(line, level, 1, expected / 2, detail);
}
