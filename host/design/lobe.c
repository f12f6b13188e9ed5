#include "design/lobe.h"

double lobe_at(Lobe lobe, size_t i)
{
    const size_t from_edge = smaller_of(i, lobe_length(lobe) - 1 - i);
    return from_edge < lobe.ramp ? lobe.amplitude * ((double)from_edge + 0.5) / (double)lobe.ramp
                                 : lobe.amplitude;
}

double lobe_progress(Lobe lobe, size_t i)
{
    const size_t from_edge = smaller_of(i, lobe_length(lobe) - 1 - i);
    const double t = (double)from_edge + 0.5, ramp = (double)lobe.ramp;
    const double area = t < ramp ? (t * t + 0.25) / (2 * ramp) : t - ramp / 2;
    const double to_centre = 1 - 2 * area / (double)(lobe.ramp + lobe.flat);
    return from_edge == i ? -to_centre : to_centre;
}

Lobe lobe_with_flat(const PieceBuilder *builder, double amplitude, size_t flat)
{
    const size_t ramp = builder_samples_in(builder, fabs(amplitude) / builder->limits.slew);
    return (Lobe){larger_of(ramp, 1), flat, amplitude};
}

static double capacity_with_ramp(const PieceBuilder *builder, size_t length, size_t ramp)
{
    const double amplitude =
        fmin(builder->limits.gradient, builder->limits.slew * (double)ramp * builder->dt);
    return amplitude * (double)(length - ramp) * builder->dt;
}

static size_t longest_ramp(const PieceBuilder *builder, size_t length)
{
    return smaller_of(length / 2, lobe_with_flat(builder, builder->limits.gradient, 0).ramp);
}

double lobe_capacity(const PieceBuilder *builder, size_t length)
{
    return capacity_with_ramp(builder, length, longest_ramp(builder, length));
}

size_t lobe_shortest(const PieceBuilder *builder, double area)
{
    size_t low = 0, high = MAX_SAMPLES + 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (lobe_capacity(builder, middle) * ROUNDING >= fabs(area)) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

Lobe lobe_with_area(const PieceBuilder *builder, double area, size_t length)
{
    const size_t longest = longest_ramp(builder, length);
    size_t ramp = 0;
    while (ramp < longest && capacity_with_ramp(builder, length, ramp) * ROUNDING < fabs(area)) {
        ramp++;
    }
    const double amplitude = area == 0 ? 0 : area / ((double)(length - ramp) * builder->dt);
    return (Lobe){ramp, length - 2 * ramp, amplitude};
}

void lobe_add(PieceBuilder *builder, Lobe lobe, int axis, size_t first)
{
    for (size_t i = 0; i < lobe_length(lobe); i++) {
        builder->waveform.samples[first + i].gradient[axis] += lobe_at(lobe, i);
    }
}

bool lobe_append(PieceBuilder *builder, Lobe lobe, int axis, Report *report)
{
    const size_t first = builder->waveform.count;
    if (!builder_append(builder, lobe_length(lobe), report)) {
        return false;
    }
    lobe_add(builder, lobe, axis, first);
    return true;
}

bool lobe_append_areas(PieceBuilder *builder, const double area[3], Report *report)
{
    const size_t first = builder->waveform.count;
    const size_t length =
        lobe_shortest(builder, fmax(fabs(area[0]), fmax(fabs(area[1]), fabs(area[2]))));
    if (!builder_append(builder, length, report)) {
        return false;
    }
    for (int axis = 0; axis < 3; axis++) {
        lobe_add(builder, lobe_with_area(builder, area[axis], length), axis, first);
    }
    return true;
}
