#include "waveform/shapes.h"

const dfrc_cf32 dfrc_beacon_word[DFRC_BEACON_CHIPS] = {1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1};

int dfrc_chip_span(const dfrc_link *link) {
    const int samples = link->spec.samples_per_chip;
    return link->spec.pulse_shape == DFRC_RECTANGULAR ? samples : 2 * SHAPE_REACH * samples + 1;
}

/* `t` is in chips from the middle. The small step keeps clear of the formula's 0/0 points. */
static double root_raised_cosine(double t, double rolloff) {
    t = fabs(t) + 1e-6;
    const double x = 4 * rolloff * t;
    return (sin(DFRC_PI * t * (1 - rolloff)) + x * cos(DFRC_PI * t * (1 + rolloff))) /
           (DFRC_PI * t * (1 - x * x));
}

double dfrc_chip_shape(const dfrc_link *link, double time) {
    const int samples = link->spec.samples_per_chip;
    if (link->spec.pulse_shape == DFRC_RECTANGULAR)
        return time > -0.5 && time < samples - 0.5;
    const double t = time / samples - SHAPE_REACH;
    return fabs(t) <= SHAPE_REACH ? root_raised_cosine(t, link->spec.rolloff) : 0;
}

double dfrc_chip_slope(const dfrc_link *link, int chips) {
    if (chips == 0)
        return 0;
    const double sinc_slope = (chips % 2 ? -1.0 : 1.0) / chips;
    if (link->spec.samples_per_chip == 1)
        return sinc_slope;
    /* A triangle, with its corner rounded by the sampling. */
    if (link->spec.pulse_shape == DFRC_RECTANGULAR)
        return chips * chips == 1 ? 0.6 * sinc_slope : 0;
    const double x = 2 * link->spec.rolloff * chips + 1e-6;
    return sinc_slope * cos(DFRC_PI * x / 2) / (1 - x * x);
}

static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; k < 16; k++) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

double dfrc_windowed_sinc(double time, int reach, double beta) {
    if (fabs(time - round(time)) < 1e-9)
        return fabs(time) < 0.5;
    if (fabs(time) >= reach)
        return 0;
    return sin(DFRC_PI * time) / (DFRC_PI * time) *
           bessel_i0(beta * sqrt(1 - time * time / (reach * reach))) / bessel_i0(beta);
}

float *dfrc_interpolator_table(dfrc_arena *arena, int reach, double beta) {
    float *table = TAKE(arena, float, INTERPOLATOR_PHASES * 2 * reach);
    for (int phase = 0; table && phase < INTERPOLATOR_PHASES; phase++)
        for (int i = 0; i < 2 * reach; i++)
            table[phase * 2 * reach + i] = (float)dfrc_windowed_sinc(
                i - reach + 1 - (double)phase / INTERPOLATOR_PHASES, reach, beta);
    return table;
}
