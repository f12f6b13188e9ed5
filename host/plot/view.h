/* Which part of a result a figure shows, and how: decided from its axes and the settings alone. */
#ifndef BLOCHCL_PLOT_VIEW_H
#define BLOCHCL_PLOT_VIEW_H

#include "model/result.h"
#include "plot/figure.h"

enum { MAX_PLANES = 24, MAX_SERIES = 6, MAX_SHOWN = MAX_COLUMNS, NO_AXIS = -1 };

typedef enum {
    KIND_MAGNITUDE, /* of a component and the next */
    KIND_PHASE,
    KIND_TRANSVERSE, /* one of such a pair */
    KIND_LONGITUDINAL,
    KIND_DIFFERENCE,
    KIND_FLIP
} PanelKind;

/* What one panel shows. */
typedef struct {
    const char *key; /* in "show" */
    const char *name;
    size_t component;
    PanelKind kind;
    bool usual; /* shown unless the user chooses */
} PanelContent;

typedef enum { SUBJECT_RESULT, SUBJECT_DIFFERENCE, SUBJECT_SIGNAL } Subject;
typedef enum { NORMALISE_NONE, NORMALISE_PEAK, NORMALISE_ROW } Normalise;

/* A swept axis, or time. */
typedef struct {
    Axis axis;                            /* borrows its values */
    size_t stride;                        /* in values */
    size_t picks[MAX_PLANES], pick_count; /* the indices at which it is sliced */
} ViewAxis;

typedef struct {
    ViewAxis axes[MAX_AXES + 1];
    int rank;
    size_t components;
    int across, up; /* NO_AXIS where there is none */
    bool image;     /* otherwise each value of `up` is a line */
    size_t planes;  /* slices in all */

    const PanelContent *channels[MAX_SHOWN];
    size_t channel_count;
    const PanelContent *parts; /* two that are drawn thinly behind the first channel, or NULL */
    Subject subject;
    bool waveform;
    bool decibels;
    Normalise normalise;
} View;

/* Sets the axes and slices of a zeroed view. */
bool view_choose_axes(View *view, const Result *result, const Settings *settings, Report *report);

/* Then sets the rest. */
bool view_choose_panels(View *view, const Result *result, Subject subject, const Settings *settings,
                        Report *report);

bool view_shows_flip(const View *view);

/* The place among the result's values where a slice starts. */
size_t view_plane_start(const View *view, size_t plane);

/* "Δf = 50 Hz, t = 4 ms" */
PlotText view_plane_heading(const View *view, size_t plane);

PlotText axis_label(const Axis *axis);
PlotText axis_value_label(const Axis *axis, size_t index);

/* The one of µs, ms and s that suits a duration. */
Unit time_unit(double duration);

#endif
