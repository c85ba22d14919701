#include "common/fft.h"

fftwf_plan dfrc_fft_columns(dfrc_cf32 *matrix, int size, int columns, dfrc_error *error) {
    fftwf_make_planner_thread_safe();
    /* A measured plan would round differently from one run to the next. */
    fftwf_plan plan =
        fftwf_plan_many_dft(1, &size, columns, (fftwf_complex *)matrix, NULL, columns, 1,
                            (fftwf_complex *)matrix, NULL, columns, 1, FFTW_FORWARD, FFTW_ESTIMATE);
    if (!plan)
        dfrc_set_error(error, "FFTW could not plan %d transforms of %d points", columns, size);
    return plan;
}

void dfrc_fft_destroy(fftwf_plan plan) {
    if (plan)
        fftwf_destroy_plan(plan);
}
