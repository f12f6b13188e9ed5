/* What the scanner plays: samples of any length, one after another from t = 0. */
#ifndef BLOCHCL_MODEL_WAVEFORM_H
#define BLOCHCL_MODEL_WAVEFORM_H

#include "model/report.h"

#include <complex.h>

enum { MAX_CHANNELS = 32, MAX_SAMPLES = 30000000 };

/* s. The shortest sample that a reader makes. */
#define INSTANT 1e-12

/* What a file says that a pulse is for. It does not change the physics. */
typedef enum { RF_USE_UNKNOWN, RF_USE_EXCITATION, RF_USE_REFOCUSING, RF_USE_OTHER } RfUse;

typedef struct {
    double dt;          /* s, above 0 */
    double gradient[3]; /* T/m, at the sample's centre, which is also its mean */
    /* T/m/s: a linear ramp through that centre. Without RF the back ends take its moments exactly.
     * Under RF they take the centre's field, so steps/steps.h first divides it. */
    double slew[3];
    double b1_freq;            /* Hz, frequency modulation */
    double df;                 /* Hz, off-resonance shared by all spins */
    double complex transverse; /* T, Bx + iBy that no transmit sensitivity scales */
    double complex b1_ramp; /* 1/s: b1 is b1·(1 + b1_ramp·t) from the centre; only if continuous */
    double adc_phase;       /* rad; the signal is the sum of Mxy·exp(-i·adc_phase) */
    bool adc;               /* the signal is taken at this sample's end */
    bool spoil;             /* then Mxy is set to 0 */
    /* It describes its fields and is no step of a simulation, so it may be cut. Only steps/steps.h
     * reads b1_ramp, and everything else is given what that makes of it. */
    bool is_continuous;
    unsigned char rf_use; /* an RfUse */
} Sample;

static inline bool sample_has_slew(const Sample *sample)
{
    return sample->slew[0] != 0 || sample->slew[1] != 0 || sample->slew[2] != 0;
}

/* Start from {.channels = n}. */
typedef struct blochcl_waveform {
    size_t channels, count;
    Sample *samples;
    double complex *b1; /* T; channel c of sample i is b1[i * channels + c] */
    size_t sample_capacity, b1_capacity;
    double b0;                     /* T: the field that its file was made for, or 0 */
    struct WaveformOwners *owners; /* NULL unless it is frozen */
} Waveform;

/* Makes room for `count` samples in all, or refuses more than MAX_SAMPLES. */
bool waveform_reserve(Waveform *waveform, size_t count, Report *report);

/* `b1` holds one value per channel; NULL is no RF. */
bool waveform_append(Waveform *waveform, const Sample *sample, const double complex *b1,
                     Report *report);

/* Appends all of `other`, which has as many channels. */
bool waveform_extend(Waveform *waveform, const Waveform *other, Report *report);

bool waveform_copy(Waveform *copy, const Waveform *source, Report *report);

/* Promises that the samples will neither change nor grow, so that waveform_share need not copy. */
bool waveform_freeze(Waveform *waveform, Report *report);

/* A copy that is only to be read. That of a frozen source is the same memory, which the last of
 * them to be freed releases. */
bool waveform_share(Waveform *copy, const Waveform *source, Report *report);

void waveform_free(Waveform *waveform);

/* Moves `made` into `waveform` if `ok`, and otherwise frees it. */
void waveform_replace(Waveform *waveform, Waveform *made, bool ok);

double waveform_duration(const Waveform *waveform);
size_t waveform_adc_count(const Waveform *waveform);

/* Whether sample i has any transverse field (Lauzon's regime II). */
bool waveform_has_rf(const Waveform *waveform, size_t i);

/* Refuses an empty waveform, a length that is not positive and any value that is not finite. */
bool waveform_check(const Waveform *waveform, Report *report);

#endif
