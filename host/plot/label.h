/* Text for figures: always valid UTF-8, with subscripts marked by two control characters that no
 * user's text can hold. */
#ifndef BLOCHCL_PLOT_LABEL_H
#define BLOCHCL_PLOT_LABEL_H

#include "model/report.h"

#define SUB_START "\016"
#define SUB_END "\017"
#define SUB(text) SUB_START text SUB_END
#define MINUS "\u2212"

typedef struct {
    char text[400];
} PlotText;

/* Any bytes. Invalid ones become U+FFFD and control characters spaces; a text that is too long ends
 * in an ellipsis. */
PlotText label_plain(const char *text);

/* As label_plain, but keeps subscripts: pass users' text through label_plain first. */
PlotText label_format(const char *format, ...) PRINTF_LIKE(1);

/* Title `index` of several that stand side by side. Long ones lose the start and the end that all
 * share, since a panel would cut off what tells them apart; equal ones are numbered. */
PlotText label_among(const char *const *titles, size_t count, size_t index);

/* With a true minus sign, and ∞. */
PlotText label_number(double value, int digits);

/* As printed: "us" gives µs, "m/s2" gives m/s². */
PlotText label_unit(const char *unit);

#endif
