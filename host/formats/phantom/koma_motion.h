/* The motions of a KomaMRI phantom, as its KomaMRIBase/src/motion defines them. */
#ifndef BLOCHCL_FORMATS_PHANTOM_KOMA_MOTION_H
#define BLOCHCL_FORMATS_PHANTOM_KOMA_MOTION_H

#include "formats/array/variables.h"

typedef enum { ACTION_ROTATE, ACTION_TRANSLATE, ACTION_PATH } KomaAction;

/* How far an action has come, from 0 to 1, is linear between the knots and constant outside. */
typedef struct {
    double *times, *progress;
    size_t count;
    bool is_periodic;
} KomaCurve;

typedef struct {
    KomaAction action;
    double amount[3];      /* m, or for a rotation rad about x, y and z */
    double centre[3];      /* m */
    bool turns_about_mean; /* of its spins, in place of the centre */
    const double *path[3]; /* m, (steps, spins); borrowed */
    size_t steps;
    size_t first, stride, count; /* its spins */
    KomaCurve curve;
} KomaMotion;

/* Start from {0}. */
typedef struct {
    KomaMotion *items;
    size_t count, capacity;
    Variables variables;
    char names[256]; /* of the actions, for messages */
} KomaMotions;

/* Warns of each motion that it leaves out. Free the motions either way. */
bool koma_motions_read(const char *path, size_t spins, KomaMotions *motions, Report *report);

/* The same, once motions->variables lists the file. */
bool koma_motions_parse(const char *path, size_t spins, KomaMotions *motions, Report *report);
void koma_motions_free(KomaMotions *motions);

/* Moves x, y and z of each spin, side by side, from where the file has them to time t. */
void koma_motions_apply(const KomaMotions *motions, double t, double *positions);

#endif
