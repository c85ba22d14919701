/* What can be said of a signal without a link. */
#include "common/fft.h"

#include <dfrc/samples.h>

enum { BINS = DFRC_SURVEY_BINS, LEAST_REPEATS = 8, PEAK_REACH = 2 /* samples */ };

static dfrc_cf32 finite_or(dfrc_cf32 sample, cf64 other) {
    return isfinite(normf(sample)) ? sample : (dfrc_cf32)other;
}

static void measure_spectrum(const dfrc_cf32 *samples, int count, cf64 dc, dfrc_cf32 *work,
                             fftwf_plan plan, dfrc_survey *survey) {
    double power[BINS] = {0}, total = 0;
    float window[BINS];
    const int blocks = (count + BINS - 1) / BINS;
    for (int n = 0; n < BINS; n++)
        window[n] = (float)((1 - creal(turn((double)n / BINS))) / BINS);
    for (int block = 0; block < blocks; block++) {
        for (int n = 0; n < BINS; n++)
            work[n] =
                block * BINS + n < count ? window[n] * finite_or(samples[block * BINS + n], dc) : 0;
        fftwf_execute(plan);
        for (int n = 0; n < BINS; n++)
            power[(n + BINS / 2) % BINS] += norm(work[n]) / blocks;
    }
    int peak = 1;
    for (int n = 0; n < BINS; n++) {
        survey->spectrum_db[n] = (float)to_db(power[n]);
        if (n >= BINS / 2 - 1 && n <= BINS / 2 + 1)
            power[n] = 0;
        total += power[n];
        peak = n > 0 && n < BINS - 1 && power[n] > power[peak] ? n : peak;
    }
    survey->tone = (double)peak / BINS - 0.5;
    survey->tone_share = total > 0 ? (power[peak - 1] + power[peak] + power[peak + 1]) / total : 0;
}

/* A peak n periods out gives the period n times as finely. */
static double refine_period(const dfrc_cf32 *correlation, int last, int lag) {
    double period = lag;
    for (int repeats = 2; repeats * period + PEAK_REACH < last; repeats *= 2) {
        const int middle = (int)lround(repeats * period);
        int peak = middle;
        for (int other = middle - PEAK_REACH; other <= middle + PEAK_REACH; other++)
            peak = crealf(correlation[other]) > crealf(correlation[peak]) ? other : peak;
        if (crealf(correlation[peak]) < 0.5f * crealf(correlation[lag]))
            break;
        period = (double)peak / repeats;
    }
    return period;
}

/* The first peak of the envelope's autocorrelation that is nearly as high as any. */
static void measure_period(const dfrc_cf32 *samples, int count, cf64 dc, double power,
                           dfrc_cf32 *work, int size, fftwf_plan plan, dfrc_survey *survey) {
    for (int n = 0; n < size; n++)
        work[n] = n < count ? (float)(norm(finite_or(samples[n], dc) - dc) / power - 1) : 0;
    fftwf_execute(plan);
    for (int n = 0; n < size; n++)
        work[n] = normf(work[n]);
    fftwf_execute(plan);
    const int last = count / LEAST_REPEATS;
    int first = 1, best;
    while (first < last && crealf(work[first]) > 0)
        first++;
    best = first;
    for (int lag = first; lag < last; lag++)
        best = crealf(work[lag]) > crealf(work[best]) ? lag : best;
    if (!(crealf(work[best]) > crealf(work[0]) * max_real(0.02, 7 / sqrt(count))) ||
        crealf(work[0]) < 1e-4 * count * size)
        return;
    int lag = first;
    while (crealf(work[lag]) < 0.8f * crealf(work[best]))
        lag++;
    for (int later = lag, end = min_int(last, lag + lag / 4); later < end; later++)
        lag = crealf(work[later]) > crealf(work[lag]) ? later : lag;
    survey->period = refine_period(work, last, lag);
}

bool dfrc_samples_survey(const dfrc_cf32 *samples, size_t count, dfrc_survey *survey,
                         dfrc_error *error) {
    if (count == 0)
        return dfrc_fail(error, "there are no samples to look at");
    const int n = (int)min_size(count, DFRC_SURVEY_SAMPLES);
    int size = 2 * BINS, finite = 0;
    while (size < 2 * n)
        size *= 2;
    cf64 dc = 0;
    double power = 0;
    for (int i = 0; i < n; i++) {
        finite += isfinite(normf(samples[i])) != 0;
        dc += finite_or(samples[i], 0);
    }
    dc /= max_int(1, finite);
    for (int i = 0; i < n; i++)
        power += norm(finite_or(samples[i], dc) - dc) / max_int(1, finite);
    *survey = (dfrc_survey){
        .power_db = to_db(power), .dc_db = to_db(norm(dc)), .not_finite = 1 - (double)finite / n};

    dfrc_arena *arena = dfrc_object_create(sizeof *arena, error);
    if (!arena)
        return false;
    dfrc_cf32 *work = TAKE(arena, dfrc_cf32, size);
    fftwf_plan short_plan =
        dfrc_arena_check(arena, error) ? dfrc_fft_columns(work, BINS, 1, error) : NULL;
    fftwf_plan long_plan = short_plan ? dfrc_fft_columns(work, size, 1, error) : NULL;
    if (long_plan)
        measure_spectrum(samples, n, dc, work, short_plan, survey);
    if (long_plan && power > 0)
        measure_period(samples, n, dc, power, work, size, long_plan, survey);
    const bool done = long_plan != NULL;
    dfrc_fft_destroy(short_plan);
    dfrc_fft_destroy(long_plan);
    dfrc_object_destroy(arena);
    return done;
}

double dfrc_survey_find_band(const dfrc_survey *survey, double width) {
    const int half = (int)(clamp(width, 0, 1) * BINS / 2);
    int best = BINS / 2;
    double most = -INFINITY;
    /* A sum of decibels, under a window that falls off so that a wider band has a middle too. */
    for (int middle = 0; middle < BINS; middle++) {
        double sum = 0;
        for (int n = -half; n <= half; n++)
            sum += (1 - square(n / (half + 1.0))) * survey->spectrum_db[(middle + n + BINS) % BINS];
        best = sum > most ? middle : best;
        most = max_real(most, sum);
    }
    return (double)best / BINS - 0.5;
}
