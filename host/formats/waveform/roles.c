#include "formats/waveform/roles.h"

static const RoleInfo roles[ROLE_COUNT] = {
    {"t", DIM_TIME},
    {"dt", DIM_TIME},
    {"b1_re", DIM_FIELD},
    {"b1_im", DIM_FIELD},
    {"b1_amp", DIM_FIELD},
    {"b1_phase", DIM_ANGLE},
    {"gx", DIM_GRADIENT},
    {"gy", DIM_GRADIENT},
    {"gz", DIM_GRADIENT},
    {"slew_x", DIM_SLEW},
    {"slew_y", DIM_SLEW},
    {"slew_z", DIM_SLEW},
    {"b1_freq", DIM_FREQUENCY},
    {"df", DIM_FREQUENCY},
    {"bx", DIM_FIELD},
    {"by", DIM_FIELD},
    {"adc_phase", DIM_ANGLE},
    {"adc", DIM_NONE},
    {"spoil", DIM_NONE},
    {"gate", DIM_NONE},
};

const RoleInfo *role_info(Role role)
{
    return &roles[role];
}

/* A complex number is stored as two reals. */
static double *number_of(Sample *sample, Role role)
{
    switch (role) {
    case ROLE_DT:
        return &sample->dt;
    case ROLE_GX:
    case ROLE_GY:
    case ROLE_GZ:
        return &sample->gradient[role - ROLE_GX];
    case ROLE_SLEW_X:
    case ROLE_SLEW_Y:
    case ROLE_SLEW_Z:
        return &sample->slew[role - ROLE_SLEW_X];
    case ROLE_B1_FREQ:
        return &sample->b1_freq;
    case ROLE_DF:
        return &sample->df;
    case ROLE_BX:
    case ROLE_BY:
        return (double *)&sample->transverse + (role - ROLE_BX);
    case ROLE_ADC_PHASE:
        return &sample->adc_phase;
    default:
        return NULL;
    }
}

double role_get(const Sample *sample, Role role)
{
    const double *number = number_of((Sample *)sample, role);
    return number ? *number
                  : (role == ROLE_ADC && sample->adc) || (role == ROLE_SPOIL && sample->spoil);
}

void role_set(Sample *sample, Role role, double value)
{
    double *number = number_of(sample, role);
    if (number) {
        *number = value;
    } else if (role == ROLE_ADC) {
        sample->adc = value != 0;
    } else if (role == ROLE_SPOIL) {
        sample->spoil = value != 0;
    }
}
