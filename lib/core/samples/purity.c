/* Measures radios by a tone and by silence. Each figure is a median over stretches of the samples,
 * so that a neighbour's bursts drop out. */
#include "common/common.h"

#include <dfrc/samples.h>
#include <stdlib.h>

enum { STRETCH = 1 << 14, MOST_STRETCHES = 255, COARSE_BLOCK = 256, FLOOR_STRETCH = 1024 };
enum { POWER, PHASE_VARIANCE, IMAGE_RE, IMAGE_IM, FIGURES };

/* A figure must be so many standard errors from 0 to count. */
static const double SIGNIFICANT = 3;

static int compare(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static double median(double *values, int count) {
    qsort(values, (size_t)count, sizeof *values, compare);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* Of that median, for Gaussian values. It spoils them. */
static double standard_error(double *values, int count, double middle) {
    for (int i = 0; i < count; i++)
        values[i] = fabs(values[i] - middle);
    return 1.4826 * median(values, count) * sqrt(DFRC_PI / 2 / count);
}

static cf64 mean_of(const dfrc_cf32 *samples, int count) {
    cf64 sum = 0;
    for (int n = 0; n < count; n++)
        sum += samples[n];
    return sum / count;
}

static void mix_down(dfrc_cf32 *stretch, double frequency) {
    const cf64 step = turn(-frequency);
    cf64 rotation = 1;
    for (int n = 0; n < STRETCH; n++, rotation *= step)
        stretch[n] = (dfrc_cf32)(stretch[n] * rotation);
}

/* From the turn between one block and the next, which must be under half a cycle. */
static double frequency_left(const dfrc_cf32 *stretch, int block) {
    cf64 turned = 0;
    for (int n = block; n < STRETCH; n += block)
        turned += mean_of(stretch + n, block) * conj(mean_of(stretch + n - block, block));
    return carg(turned) / (2 * DFRC_PI * block);
}

static void measure_stretch(const dfrc_cf32 *samples, double tone, dfrc_cf32 *work,
                            double figures[FIGURES]) {
    const cf64 dc = mean_of(samples, STRETCH);
    cf64 squared = 0;
    for (int n = 0; n < STRETCH; n++) {
        work[n] = (dfrc_cf32)(samples[n] - dc);
        squared += (cf64)work[n] * work[n] / STRETCH;
    }
    mix_down(work, tone);
    mix_down(work, frequency_left(work, COARSE_BLOCK));
    mix_down(work, frequency_left(work, STRETCH / 2));
    const cf64 carrier = mean_of(work, STRETCH);
    const double power = max_real(norm(carrier), 1e-30);
    /* Noise, other tones and the image lie as much along the carrier as across it. Phase noise lies
     * across it alone. */
    double excess = 0;
    for (int n = 0; n < STRETCH; n++) {
        const cf64 error = (work[n] - carrier) * conj(carrier) / power;
        excess += square(cimag(error)) - square(creal(error));
    }
    figures[POWER] = power;
    figures[PHASE_VARIANCE] = excess / STRETCH;
    /* The mean square of x + b conj(x) is 2 b |x|^2, whatever the phase of x does. */
    figures[IMAGE_RE] = creal(squared) / (2 * power);
    figures[IMAGE_IM] = cimag(squared) / (2 * power);
}

static bool are_finite(const dfrc_cf32 *samples, size_t count) {
    for (size_t n = 0; n < count; n++)
        if (!isfinite(normf(samples[n])))
            return false;
    return true;
}

static double degrees_of(double variance) {
    return sqrt(max_real(0, variance)) * 180 / DFRC_PI;
}

bool dfrc_samples_measure_tone(const dfrc_cf32 *samples, size_t count, double tone,
                               dfrc_tone_purity *purity, size_t size, dfrc_error *error) {
    if (count < DFRC_TONE_SAMPLES)
        return dfrc_fail(error, "a tone is measured on %d samples or more, and there are %zu",
                         DFRC_TONE_SAMPLES, count);
    if (!dfrc_check_range("the size of the tone's frequency", fabs(tone), 0.02, 0.48, error))
        return false;
    const int stretches = (int)min_size(count / STRETCH, MOST_STRETCHES);
    if (!are_finite(samples, (size_t)stretches * STRETCH))
        return dfrc_fail(error, "some of the tone's samples are not finite");
    dfrc_cf32 *work = malloc(STRETCH * sizeof *work);
    if (!work)
        return dfrc_fail(error, "there is not enough memory to measure a tone");
    double all[FIGURES][MOST_STRETCHES], middle[FIGURES], doubt[FIGURES];
    for (int i = 0; i < stretches; i++) {
        measure_stretch(samples + i * STRETCH, tone, work, middle);
        for (int figure = 0; figure < FIGURES; figure++)
            all[figure][i] = middle[figure];
    }
    free(work);
    for (int figure = 0; figure < FIGURES; figure++) {
        middle[figure] = median(all[figure], stretches);
        doubt[figure] = SIGNIFICANT * standard_error(all[figure], stretches, middle[figure]);
    }
    const dfrc_tone_purity found = {
        .size = sizeof found,
        .power_db = to_db(middle[POWER]),
        .phase_noise_deg = degrees_of(middle[PHASE_VARIANCE]),
        .least_phase_noise_deg = degrees_of(doubt[PHASE_VARIANCE]),
        .image_db = to_db(square(middle[IMAGE_RE]) + square(middle[IMAGE_IM])),
        .least_image_db = to_db(square(doubt[IMAGE_RE]) + square(doubt[IMAGE_IM]))};
    dfrc_sized_write(purity, size, &found, sizeof found);
    return true;
}

double dfrc_samples_noise_floor_db(const dfrc_cf32 *samples, size_t count) {
    if (count == 0 || !are_finite(samples, count))
        return NAN;
    const int length = (int)min_size(count, FLOOR_STRETCH),
              stretches = (int)min_size(count / (size_t)length, MOST_STRETCHES);
    double powers[MOST_STRETCHES] = {0};
    for (int i = 0; i < stretches; i++) {
        const dfrc_cf32 *stretch = samples + (size_t)i * (count / (size_t)stretches);
        const cf64 dc = mean_of(stretch, length);
        for (int n = 0; n < length; n++)
            powers[i] += norm(stretch[n] - dc) / length;
    }
    return to_db(median(powers, stretches));
}
