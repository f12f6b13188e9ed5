/* How strongly a pulse acts along one or two axes of position or frequency, from 0 to 1. */
#ifndef BLOCHCL_ANALYSIS_PROFILE_H
#define BLOCHCL_ANALYSIS_PROFILE_H

#include "analysis/cases.h"
#include "model/result.h"

#include <math.h>

typedef enum { PROFILE_EXCITATION, PROFILE_INVERSION, PROFILE_REFOCUSING } ProfileKind;

typedef struct {
    ProfileKind kind;
    double start;    /* the magnetization that the pulse acts on */
    bool refocusing; /* the profile is |β|², the crushed spin echo */
} Response;

static inline double response_to(const Response *response, double mxy, double mz)
{
    const double scale = 1 / response->start;
    return response->kind == PROFILE_INVERSION ? (1 - mz * scale) / 2 : mxy * fabs(scale);
}

typedef struct {
    const Axis *axis;
    size_t length;
    double *at; /* strictly ascending */
} ProfileAxis;

/* A very large grid is thinned to every nth point. */
typedef struct {
    Response response;
    size_t rank; /* 0 where the grid has no profile */
    ProfileAxis axes[2];
    float *height;      /* C order; NaN for a skipped voxel, which a line leaves out instead */
    float complex *mxy; /* of a line */
} Profile;

typedef bool ProfileVisitor(void *context, size_t index, const Profile *profile, Report *report);

/* Visits the profile of each case in turn. */
bool profiles_visit(const Result *result, const AxisSubset *cases, Response response,
                    ProfileVisitor *visit, void *context, Report *report);

/* Lobes above this share of the highest count as its equals, and the one nearest 0 is the main. */
#define MAIN_LOBE_SHARE 0.8

/* Of the peak: a smaller bump may be the rounding of single precision. */
#define NOISE 1e-5

/* Where a profile passes a level between two points. NaN where it does not. */
typedef struct {
    double at, doubt;
} Crossing;

Crossing crossing_between(const double at[2], const double height[2], double level, double peak);

/* Whether two half-maximum crossings fix the width between them. */
bool width_is_resolved(Crossing low, Crossing high);

/* Exactly 0 where only rounding keeps it from that. */
double centre_between(Crossing low, Crossing high);

/* Whether a maximum's two neighbours show that its top was sampled. */
static inline bool top_is_resolved(double before, double top, double after)
{
    return before + after >= 1.4 * top;
}

typedef struct {
    double at, height;
} Vertex;

/* Of the parabola through a top and its two neighbours. */
Vertex vertex_through(const double at[3], const double height[3]);

/* Adds the efficiencies of a response whose value at the centre is `height`. */
void add_efficiency(const Response *response, double height, Facts *facts);

void measure_line(const Profile *profile, const Result *result, Facts *facts);
bool measure_plane(const Profile *profile, Facts *facts, Report *report);

#endif
