/* FFTW plans, made safely beside other users of FFTW in the process. */
#ifndef DFRC_FFT_H
#define DFRC_FFT_H

#include "common/common.h"

#include <fftw3.h>

/* A forward transform, in place, of each of the `columns` columns of a size x columns matrix. */
fftwf_plan dfrc_fft_columns(dfrc_cf32 *matrix, int size, int columns, dfrc_error *error);

/* Accepts NULL. */
void dfrc_fft_destroy(fftwf_plan plan);

#endif
