/* RF power and the specific absorption rate (SAR). A matrix Q gives the SAR wᴴQw of the drive w,
 * which holds one complex b1 for each transmit channel. */
#ifndef BLOCHCL_ANALYSIS_SAR_H
#define BLOCHCL_ANALYSIS_SAR_H

#include "model/array.h"
#include "model/facts.h"
#include "model/waveform.h"

/* Start from {0}, which holds none. */
typedef struct {
    size_t count, channels;
    /* W/kg per T², exactly Hermitian. Row r, column c of matrix m is
     * q[(m * channels + r) * channels + c]. */
    double complex *q;
} SarMatrices;

/* Start from {0}. */
typedef struct {
    SarMatrices local, global;
    double tr; /* s, to average over; 0 for the waveform's own duration */
} SarModel;

/* From (count, channels, channels) or (channels, channels, count), in W/kg per µT². Refuses other
 * shapes and matrices that are not Hermitian; the caller adds the place. */
bool sar_matrices_from_array(const Array *array, size_t channels, SarMatrices *matrices,
                             Report *report);
void sar_model_free(SarModel *model);

/* s */
double sar_averaging_time(const SarModel *model, const Waveform *waveform);

/* T²: mean[r * channels + c] = ∫ conj(w_r)·w_c dt / time. Its diagonal is each channel's power. */
void rf_correlation(const Waveform *waveform, double time, double complex *mean);

/* W/kg: the mean of wᴴQw for one matrix, from rf_correlation. */
double sar_of_matrix(const SarMatrices *matrices, size_t index, const double complex *correlation);

/* W/kg: the largest of those, and in *index (which may be NULL) its matrix. */
double sar_largest(const SarMatrices *matrices, const double complex *correlation, size_t *index);

/* Adds "power.*", and "sar.*" for the matrices that the model has. */
void describe_power(const Waveform *waveform, const SarModel *model, Facts *facts);

#endif
