/* Two-dimensional pulses from excitation k-space (Pauly, Nishimura and Macovski, J Magn Reson
 * 81:43, 1989). With k(t) = -γ·∫ G from t to the end, small tips give
 *
 *     Mxy(r) = i·2πγ·∫ b1(t)·exp(i2π·k(t)·r) dt,
 *
 * so b1 is the target's spectrum at k(t), times the area of k-space that the sample stands for. */
#ifndef BLOCHCL_DESIGN_PLANAR_H
#define BLOCHCL_DESIGN_PLANAR_H

#include "design/transmit.h"
#include "design/window.h"

/* clang-format off */
#define TARGET_OPTIONS \
    OPTION("shape", "NAME", "disc (default), rectangle or gaussian"), \
    PATH_OPTION("pattern", "array or image of the wanted flip, in place of a shape"), \
    OPTION("size", "LENGTH[,LENGTH]", \
           "full width on each axis (default 0.3 fov; a pattern spans the fov)"), \
    OPTION("centre", "LENGTH,LENGTH", "where the target lies (default 0,0)"), \
    OPTION("use", "NAME", "excitation (default); refocusing or inversion, which are optimised"), \
    OPTION("flip", "ANGLE", "flip angle (default 90deg for excitation, else 180deg)"), \
    OPTION("iterations", "COUNT", "of the optimiser (default 100)"), \
    PHASE_OPTION, WINDOW_OPTION, \
    OPTION("duration", "TIME", "slow down to this length (default the shortest within the limits)"), \
    MAP_OPTION("fit", "NAME", "magnitude (default) leaves the phase free; mxy does not"), \
    TRANSMIT_OPTIONS
/* clang-format on */

typedef struct {
    int axis[2];
    double fov;           /* m, 1/Δk */
    double resolution[2]; /* m, 1/(the width of k-space) */
    WindowKind window;
} ExcitationPlane;

/* Fills an empty builder with gradients within its limits, and leaves in b1 each sample's windowed
 * area of k-space, in any unit. */
typedef bool Trajectory(PieceBuilder *builder, const ExcitationPlane *plane, Report *report);

/* Where k moves while the RF is on. */
typedef enum { SWEEPS_SECOND_AXIS, SWEEPS_BOTH_AXES } SweptAxes;

/* Plays the trajectory as fast as the limits, B1's too, and "duration" allow. */
bool planar_make(PieceBuilder *builder, Trajectory *trajectory, SweptAxes sweeps, Report *report);

#endif
