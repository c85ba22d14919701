#include "front/image.h"

enum {
    OPENING_FRAMES = 64, /* that are all learnt from */
    INTERVAL = 8,        /* frames from one lesson to the next after those */
    AVERAGE = 256        /* lessons. An image changes only with gain, tuning and temperature */
};

/* No working radio has an image over -15 dB, and most are under the first figure. */
static const double USUAL_IMAGE = 0.05, MOST_IMAGE = 0.18;
/* An image that moves by less within a frame cannot be told from a fading direct path. */
static const double LEAST_MOTION = 1e-3;
/* kappa is used once its squared size is this many times its variance. */
static const double SURE = 12;
/* The variance of a pulse's size, over that size squared, that single precision can fake. */
static const double ROUNDING = 1e-12;

/* Re(kappa turns[p]) is what an image adds to pulse p, as a share of the direct path. */
static double fill_turns(const dfrc_link *link, const dfrc_turned_frame *frame,
                         const dfrc_cf32 *direct, double energy, cf64 *turns) {
    const int pulses = link->spec.pulses;
    const cf64 pulse_turn = turn(-2 * frame->carrier / pulses),
               chip_turn = turn(-2 * frame->carrier / pulses / link->spec.pri);
    cf64 first = 0, mean = 0;
    for (int k = link->sizes.window - 1; k >= 0; k--)
        first = first * chip_turn + conj((cf64)direct[k] * direct[k]);
    for (int p = 0; p < pulses; p++) {
        turns[p] = p ? turns[p - 1] * pulse_turn : first * frame->phase * frame->phase / energy;
        mean += turns[p] / pulses;
    }
    double motion = 0;
    for (int p = 0; p < pulses; p++) {
        turns[p] -= mean;
        motion += norm(turns[p]) / pulses;
    }
    return motion;
}

static void solve(dfrc_image *image) {
    const double prior = 2 / square(USUAL_IMAGE), *m = image->information, a = m[0] + prior,
                 b = m[1], d = m[2] + prior, determinant = a * d - b * b;
    const double re = creal(image->evidence), im = cimag(image->evidence);
    const cf64 kappa = CMPLX(d * re - b * im, a * im - b * re) / determinant;
    image->doubt = (a + d) / determinant;
    image->kappa = real_dot(kappa, image->evidence) > 2 * SURE
                       ? kappa * min_real(1, MOST_IMAGE / cabs(kappa))
                       : 0;
}

bool dfrc_image_learn(dfrc_image *image, const dfrc_link *link, const dfrc_kernels *kernels,
                      const dfrc_turned_frame *frame, dfrc_cf32 *spare) {
    if (image->frames++ >= OPENING_FRAMES) {
        if (image->frames < OPENING_FRAMES + INTERVAL)
            return false;
        image->frames = OPENING_FRAMES;
    }
    const int pulses = link->spec.pulses, stride = row_stride(link->sizes.window);
    dfrc_cf32 *sum = spare;
    (void)kernels->sum_rows((float *)sum, (const float *)frame->rows, pulses, 2 * stride);
    const double energy = crealf(kernels->dot(sum, sum, stride));
    if (!(energy > 0 && isfinite(energy)))
        return false;
    cf64 turns[DFRC_MAX_PULSES];
    image->motion = fill_turns(link, frame, sum, energy, turns);
    double swells[DFRC_MAX_PULSES], variance = ROUNDING;
    for (int p = 0; p < pulses; p++) {
        swells[p] =
            crealf(kernels->dot(sum, frame->rows + p * stride, stride)) * pulses / energy - 1;
        variance += square(swells[p]) / (pulses - 1);
    }
    if (image->motion < LEAST_MOTION || !isfinite(variance))
        return false;
    for (int i = 0; i < COUNT_OF(image->information); i++)
        image->information[i] *= 1 - 1.0 / AVERAGE;
    image->evidence *= 1 - 1.0 / AVERAGE;
    for (int p = 0; p < pulses; p++) {
        const cf64 slope = conj(turns[p]);
        image->information[0] += square(creal(slope)) / variance;
        image->information[1] += creal(slope) * cimag(slope) / variance;
        image->information[2] += square(cimag(slope)) / variance;
        image->evidence += slope * (swells[p] + real_dot(slope, frame->removed)) / variance;
    }
    solve(image);
    return norm(image->kappa - frame->removed) * image->motion > variance;
}
