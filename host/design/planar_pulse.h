/* What the files behind planar_make share. */
#ifndef BLOCHCL_DESIGN_PLANAR_PULSE_H
#define BLOCHCL_DESIGN_PLANAR_PULSE_H

#include "design/planar.h"
#include "design/simulate.h"
#include "design/target.h"

/* A shape reaches its size at any flip and window if this many resolutions fit across it. */
#define CELLS_ACROSS_TARGET 3.2

typedef double PlanePoint[2];

typedef struct {
    ExcitationPlane plane;
    Trajectory *trajectory;
    SweptAxes sweeps;
    PulseUse use;
    double flip, phase; /* rad */
    double size[2];     /* m, as asked for */

    /* What planar_calibrate adjusts: the size of the target whose spectrum is played, and the
     * small-tip flip at one point, counted from the target's centre. */
    PlanarTarget target;
    PlanePoint anchor;
    double anchor_flip;

    /* For a pulse that is fitted to spins: those of transmit maps, or else a lattice. */
    const TransmitMaps *maps;
    size_t fitted;               /* the first so many of them */
    const double complex *ideal; /* from planar_ideal_flips, for all of them */
    bool has_free_phase;
    size_t iterations; /* of the optimiser */
} PlanarPulse;

/* Replaces the waveform with the trajectory, `slowdown` times slower than the limits allow. */
bool planar_trajectory(PieceBuilder *builder, const PlanarPulse *planar, double slowdown,
                       Report *report);

/* Cycles/m at the centre of each sample. The caller frees it. */
PlanePoint *planar_trace_k(const PieceBuilder *builder, const ExcitationPlane *plane,
                           Report *report);

/* Turns the trajectory's weights into the RF of one channel. */
bool planar_fill_rf(PieceBuilder *builder, const PlanarPulse *planar, Report *report);

/* Adjusts the pulse until it has its size and flip in simulation, and leaves it in the builder at
 * full speed. With `linear`, the simulation is of small tips, scaled up. */
bool planar_calibrate(PieceBuilder *builder, PlanarPulse *planar, bool linear, Report *report);

/* Simulates the finished pulse of one channel, and warns where it misses its size or flip. */
bool planar_check(const PieceBuilder *builder, const PlanarPulse *planar, Report *report);

/* The best that this resolution and window can give at each spin, free of side lobes: the flip in
 * rad, with the phase of the RF. */
bool planar_ideal_flips(const PieceBuilder *builder, const PlanarPulse *planar,
                        const TestSpin *spins, size_t count, double complex *flips, Report *report);

/* Turns the trajectory into the RF of all the maps' channels. */
bool planar_fill_channels(PieceBuilder *builder, const PlanarPulse *planar, Report *report);

/* As planar_check, on the voxels of the maps. */
void planar_check_channels(const PieceBuilder *builder, const PlanarPulse *planar, Report *report);

/* Spins of one channel on a lattice, to half the fov from the target's centre or just around it. */
bool planar_cover_plane(const PieceBuilder *builder, const PlanarPulse *planar, TransmitMaps *maps,
                        Report *report);

/* Starts the path at k = 0, as a pulse must that leaves its echo without a phase slope. */
bool planar_prewind(PieceBuilder *builder, Report *report);

/* Varies the RF until it refocuses or inverts as the ideal flips would. */
bool planar_optimise(PieceBuilder *builder, const PlanarPulse *planar, Report *report);

#endif
