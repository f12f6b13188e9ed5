/* The raster times that hold a timeline exactly: the usual ones where they do. */
#include "formats/pulseq/timeline.h"

#include "model/number.h"

Ticks divisor_of_times(const EventTrack *track, Ticks origin, Ticks divisor)
{
    for (size_t i = 0; i < track->count; i++) {
        divisor = common_divisor(track->corners[i].time - origin, divisor);
    }
    return divisor;
}

/* Whether every corner but the two ends is in the middle of a cell. */
static bool is_centred(const EventTrack *track, Ticks cell)
{
    for (size_t i = 1; i + 1 < track->count; i++) {
        if (track->corners[i].time % cell != cell / 2) {
            return false;
        }
    }
    return true;
}

/* Corners lie on the raster, or all in the middles of its cells, as those of a table do. */
static Ticks choose_gradient_raster(const Timeline *timeline)
{
    const EventTrack inner_cuts = {.corners = timeline->cuts.corners,
                                   .count = timeline->cuts.count - 1};
    const Ticks edges = divisor_of_times(&inner_cuts, 0, timeline->duration);
    Ticks divisor = edges;
    size_t corners = 0;
    for (int axis = 0; axis < 3; axis++) {
        if (track_peak(&timeline->gradients[axis]) > 0) {
            divisor = divisor_of_times(&timeline->gradients[axis], 0, divisor);
            corners += timeline->gradients[axis].count;
        }
    }
    if (corners == 0 || divisor % USUAL_GRADIENT_RASTER == 0) {
        return USUAL_GRADIENT_RASTER;
    }
    const Ticks cell = 2 * divisor;
    bool centred =
        edges % cell == 0 &&
        timeline->duration / cell <= (Ticks)larger_of(MOST_POINTS_PER_CORNER * corners, 100000);
    for (int axis = 0; axis < 3; axis++) {
        centred = centred && is_centred(&timeline->gradients[axis], cell);
    }
    return centred ? cell : divisor;
}

Rasters timeline_rasters(const Timeline *timeline)
{
    Ticks rf = 0, adc = USUAL_ADC_RASTER;
    const RfShape *steps = &timeline->rf;
    for (size_t i = 0; i < steps->count; i++) {
        rf = rf_piece_is_on(steps, i)
                 ? common_divisor(steps->pieces[i].end - rf_piece_start(steps, i), rf)
                 : rf;
    }
    for (size_t i = 0; i < timeline->readout_count; i++) {
        adc = common_divisor(timeline->readouts[i].dwell, adc);
    }
    if (rf % USUAL_RF_RASTER == 0 || rf < USUAL_RF_RASTER / 100) {
        rf = USUAL_RF_RASTER;
    }
    return (Rasters){.rf = rf,
                     .gradient = choose_gradient_raster(timeline),
                     .block = divisor_of_times(&timeline->cuts, 0, USUAL_GRADIENT_RASTER),
                     .adc = adc};
}
