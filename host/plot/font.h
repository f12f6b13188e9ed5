#ifndef BLOCHCL_PLOT_FONT_H
#define BLOCHCL_PLOT_FONT_H

#if BLOCHCL_HAVE_CAIRO
#include <cairo.h>

/* The font that the build carries (-DBLOCHCL_FONT), or else the machine's DejaVu Sans. */
void font_select(cairo_t *cairo);
#endif

#endif
