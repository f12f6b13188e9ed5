#include "formats/spin_columns.h"

#include "formats/text/labels.h"
#include "model/text.h"

/* The first `plain` names of each mean nothing else. KomaMRI adds Δw/γ to Bz, as we add df/γ, so
 * the sign is ours. */
static const struct {
    int column;
    size_t plain;
    const char *names[18];
} aliases[] = {
    {PARAM_M0,
     3,
     {"ρ", "rho", "pd", "density", "proton density", "spin density", "M₀", "fraction", "weight"}},
    {PARAM_DF,
     4,
     {"Δw", "Δω", "dw", "offres", "off-resonance", "offset", "Δf", "delta f", "frequency", "freq",
      "frequency offset", "freq offset", "b0", "db0", "Δb0", "delta b0", "chemical shift"}},
    {PARAM_B1_SCALE,
     1,
     {"b1", "b1+", "b1+ scale", "b1 rel", "rel b1", "relative b1", "b1 factor", "b1 map",
      "rf scale", "kappa"}},
    {PARAM_T1, 0, {"T₁", "t1 time"}},
    {PARAM_T2, 0, {"T₂", "t2 time"}},
    {COLUMN_T2_STAR, 3, {"t2s", "t2star", "t2*", "T₂*"}},
    {COLUMN_POSITION, 3, {"position", "pos", "r", "xyz"}},
    {COLUMN_R1, 0, {"r1"}},
    {COLUMN_R2, 0, {"r2"}},
};

/* "pos_x", "x position" and "velocity z". */
static int find_along_axis(const char *name)
{
    static const char *const words[] = {"pos", "position", "coord",        "loc",
                                        "vel", "velocity", "acceleration", "acc"};
    static const Param params[] = {PARAM_X,  PARAM_X,  PARAM_X,  PARAM_X,
                                   PARAM_VX, PARAM_VX, PARAM_AX, PARAM_AX};
    for (size_t i = 0; i < 6 * COUNT_OF(words); i++) {
        char spelling[32] = "";
        const char axis[2] = {"xyz"[i % 3]};
        const bool is_first = i / 3 % 2;
        text_append_to(spelling, sizeof spelling, "%s%s%s", is_first ? axis : "", words[i / 6],
                       is_first ? "" : axis);
        if (names_match(name, spelling)) {
            return (int)(params[i / 6] + i % 3);
        }
    }
    return -1;
}

int spin_column_find(const char *name, bool only_plain)
{
    for (int param = 0; param < NAMED_PARAMS; param++) {
        if (names_match(name, param_info((Param)param)->name)) {
            return param;
        }
    }
    for (size_t i = 0; i < COUNT_OF(aliases); i++) {
        for (size_t n = 0; only_plain ? n < aliases[i].plain : aliases[i].names[n] != NULL; n++) {
            if (names_match(name, aliases[i].names[n])) {
                return aliases[i].column;
            }
        }
    }
    return only_plain ? -1 : find_along_axis(name);
}

Dimension spin_column_dimension(int column)
{
    return column == COLUMN_T2_STAR    ? DIM_TIME
           : column == COLUMN_POSITION ? DIM_LENGTH
           : column >= COLUMN_R1       ? DIM_FREQUENCY
                                       : param_info((Param)column)->dimension;
}

static bool find_dimension(const char *name, Dimension *dimension)
{
    const int column = spin_column_find(name, false);
    *dimension = column >= 0 ? spin_column_dimension(column) : DIM_NONE;
    return column >= 0;
}

bool spin_column_split(Label *label)
{
    return label_split_unit(label, find_dimension);
}

bool spin_column_recognise(Label *label)
{
    return spin_column_split(label) && spin_column_find(label->name, false) != COLUMN_POSITION;
}
