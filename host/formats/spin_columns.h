/* The names that people give the columns of a spin list. */
#ifndef BLOCHCL_FORMATS_SPIN_COLUMNS_H
#define BLOCHCL_FORMATS_SPIN_COLUMNS_H

#include "formats/text/table.h"
#include "model/spins.h"

/* Beside the parameters. */
enum { COLUMN_T2_STAR = NAMED_PARAMS, COLUMN_POSITION, COLUMN_R1, COLUMN_R2 };

/* A Param, one of those, or -1. A plain name can mean nothing else, as "B0" can. */
int spin_column_find(const char *name, bool only_plain);

Dimension spin_column_dimension(int column);

/* Takes "T1_ms" apart, and gives whether the name is known. */
bool spin_column_split(Label *label);

/* The same, but one column named "position" is not known: it is more likely a label. */
bool spin_column_recognise(Label *label);

#endif
