/* What each column of a waveform can be, for tables, shapes and arrays alike. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_ROLES_H
#define BLOCHCL_FORMATS_WAVEFORM_ROLES_H

#include "model/units.h"
#include "model/waveform.h"

typedef enum {
    ROLE_T,
    ROLE_DT,
    ROLE_B1_RE, /* these four exist for each channel */
    ROLE_B1_IM,
    ROLE_B1_AMP,
    ROLE_B1_PHASE,
    ROLE_GX,
    ROLE_GY,
    ROLE_GZ,
    ROLE_SLEW_X,
    ROLE_SLEW_Y,
    ROLE_SLEW_Z,
    ROLE_B1_FREQ,
    ROLE_DF,
    ROLE_BX,
    ROLE_BY,
    ROLE_ADC_PHASE,
    ROLE_ADC,
    ROLE_SPOIL,
    ROLE_GATE, /* 0 switches the RF off */
    ROLE_COUNT
} Role;

typedef struct {
    const char *name;
    Dimension dimension;
} RoleInfo;

static inline bool role_has_channels(Role role)
{
    return role >= ROLE_B1_RE && role <= ROLE_B1_PHASE;
}

const RoleInfo *role_info(Role role);

/* The part of a sample that the role stands for, in SI. The roles of t, RF and the gate have none.
 */
double role_get(const Sample *sample, Role role);
void role_set(Sample *sample, Role role, double value);

#endif
