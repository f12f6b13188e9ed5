/* Colours, designed in OKLab (Ottosson, 2020), where equal steps look equal. */
#ifndef BLOCHCL_PLOT_COLOUR_H
#define BLOCHCL_PLOT_COLOUR_H

#include <stddef.h>
#include <stdint.h>

typedef uint32_t Colour; /* sRGB, 0xRRGGBB */

enum {
    COLOUR_INK = 0x1A1A1A,
    COLOUR_PAPER = 0xFFFFFF,
    COLOUR_RULE = 0xE4E4E4,
    COLOUR_SKIPPED = 0x9A9A9A,
    COLOUR_IDLE = 0xB4B4B4, /* a path with nothing played on it */
    COLOUR_WORST = 0xE0202A,
    COLOUR_ADC = 0xFDE9BF
};

typedef enum {
    MAP_SEQUENTIAL, /* lightness rises evenly: violet, blue, green, yellow */
    MAP_CYCLIC,     /* once round the hues */
    MAP_DIVERGING   /* blue, white, red */
} ColourMap;

/* `fraction` is from 0 to 1. */
Colour colour_from_map(ColourMap map, double fraction);

/* For line `index` of `count`. */
Colour colour_of_line(size_t index, size_t count);

/* Paper at strength 0, the colour at 1. */
Colour colour_faded(Colour colour, double strength);

#endif
