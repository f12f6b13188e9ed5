/* Tapers that trade a profile's sharpness for less ringing. */
#ifndef BLOCHCL_DESIGN_WINDOW_H
#define BLOCHCL_DESIGN_WINDOW_H

#include "design/builder.h"

typedef enum { WINDOW_HAMMING, WINDOW_HANN, WINDOW_BLACKMAN, WINDOW_NONE } WindowKind;

#define WINDOW_OPTION OPTION("window", "NAME", "hamming (default), hann, blackman or none")

bool window_read(const PieceBuilder *builder, WindowKind *window, Report *report);

/* 1 at u = 0; the ends are at u = ±1. */
double window_at(WindowKind window, double u);

/* sin(πx)/(πx) */
double sinc(double x);

/* The centre of part i of `count` equal parts of -1..1. */
static inline double centred(size_t i, size_t count)
{
    return (2 * (double)i + 1 - (double)count) / (double)count;
}

#endif
