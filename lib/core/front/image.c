#include "front/image.h"

enum {
    OPENING_FRAMES = 64, /* that are all learnt from */
    INTERVAL = 8,        /* frames from one lesson to the next after those */
    AVERAGE = 256,       /* lessons. An image changes only with gain, tuning and temperature */
    PULL_AVERAGE = 16
};

/* No working radio has an image over -15 dB, and most are under the first figure. */
static const double USUAL_IMAGE = 0.05, MOST_IMAGE = 0.18;
/* An image that moves by less within a frame cannot be told from a fading direct path. */
static const double LEAST_MOTION = 1e-3;
/* kappa is used once its squared size is this many times its variance. */
static const double SURE = 12;
/* The square of the mean pull at which every frame is learnt from, and at which the image has
 * changed; chance gives 0.03. No lesson pulls by more than so many deviations, however many pulses
 * it has. */
static const double SUSPECT = 0.12, CHANGED = 1, MOST_PULL = 3;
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

static cf64 solve(const dfrc_image_fit *fit, double *doubt) {
    const double prior = 2 / square(USUAL_IMAGE), *m = fit->information, a = m[0] + prior, b = m[1],
                 d = m[2] + prior, determinant = a * d - b * b;
    const double re = creal(fit->evidence), im = cimag(fit->evidence);
    *doubt = (a + d) / determinant;
    return CMPLX(d * re - b * im, a * im - b * re) / determinant;
}

/* An image that is left in makes each lesson count for little, so the fit would take seconds to
 * follow a change. It starts again instead. */
static void notice_change(dfrc_image *image, const dfrc_image_fit *lesson) {
    double doubt;
    const cf64 kappa = solve(&image->fit, &doubt);
    const double *m = lesson->information, re = creal(kappa), im = cimag(kappa);
    const cf64 pull = lesson->evidence - CMPLX(m[0] * re + m[1] * im, m[1] * re + m[2] * im);
    const double deviation = sqrt(max_real(m[0] + m[2], norm(pull) / square(MOST_PULL)));
    image->pull += (pull / deviation - image->pull) / PULL_AVERAGE;
    if (norm(image->pull) > CHANGED)
        *image = (dfrc_image){.motion = image->motion};
}

static void learn(dfrc_image *image, const dfrc_image_fit *lesson) {
    dfrc_image_fit *fit = &image->fit;
    const double kept = 1 - 1.0 / AVERAGE;
    for (int i = 0; i < COUNT_OF(fit->information); i++)
        fit->information[i] = kept * fit->information[i] + lesson->information[i];
    fit->evidence = kept * fit->evidence + lesson->evidence;
    const cf64 kappa = solve(fit, &image->doubt);
    image->kappa = real_dot(kappa, fit->evidence) > 2 * SURE
                       ? kappa * min_real(1, MOST_IMAGE / cabs(kappa))
                       : 0;
}

bool dfrc_image_learn(dfrc_image *image, const dfrc_link *link, const dfrc_kernels *kernels,
                      const dfrc_turned_frame *frame, dfrc_cf32 *spare) {
    if (image->frames++ >= OPENING_FRAMES) {
        if (image->frames < OPENING_FRAMES + INTERVAL && norm(image->pull) < SUSPECT)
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
    dfrc_image_fit lesson = {{0}, 0};
    for (int p = 0; p < pulses; p++) {
        const cf64 slope = conj(turns[p]);
        lesson.information[0] += square(creal(slope)) / variance;
        lesson.information[1] += creal(slope) * cimag(slope) / variance;
        lesson.information[2] += square(cimag(slope)) / variance;
        lesson.evidence += slope * (swells[p] + real_dot(slope, frame->removed)) / variance;
    }
    notice_change(image, &lesson);
    learn(image, &lesson);
    return norm(image->kappa - frame->removed) * image->motion > variance;
}
