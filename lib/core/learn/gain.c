#include "learn/gain.h"

/* Frames: that must be seen before a step can be told from fading, and in the averages. */
enum { LEAST_FRAMES = 8, GAIN_AVERAGE = 32 };

/* A step is so many deviations, and this share of the amplitude more: 0.4 dB, which does no harm.
 */
static const double STEP_DEVIATIONS = 5, LEAST_STEP = 0.05;
/* Keeps the rows within single precision. */
static const double MOST_GAIN = 1e8;

double dfrc_gain_follow(dfrc_gain *gain, double amplitude) {
    dfrc_gain *g = gain;
    if (g->frames == 0)
        *g = (dfrc_gain){.gain = 1, .usual = amplitude};
    const double change = amplitude / g->gain - g->usual,
                 limit = STEP_DEVIATIONS * sqrt(g->variance) + LEAST_STEP * g->usual;
    g->stepped = g->frames >= LEAST_FRAMES && fabs(change) > limit;
    g->frames = min_int(g->frames + 1, GAIN_AVERAGE);
    /* A step counts a little, so that an antenna that has turned to noise soon makes no more. */
    g->variance += (square(g->stepped ? limit / 2 : change) - g->variance) / g->frames;
    if (g->stepped)
        g->gain = clamp(amplitude / g->usual, 1 / MOST_GAIN, MOST_GAIN);
    else
        g->usual += change / g->frames;
    return g->gain;
}
