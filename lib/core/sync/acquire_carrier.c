/* Acquisition of the carrier offset, and of the delay that goes with it. */
#include "sync/acquire.h"

enum {
    SPECTRUM_FRAMES = 32, /* at most, spread over those held; more would only cost time */
    /* Chips on each side of the candidate, whose energy window is that unsure of a weak pulse. */
    DELAY_REACH = 7
};

/* Another alias must explain this many times the energy. Where a pulse is too short to tell them
 * apart, the smallest offset then stands. */
static const double ALIAS_PREFERENCE = 1.005;

/* The direct path is a line in the spectrum across the pulses. A tag's words spread its echo, so
 * even a strong tag does not hide the line. */
void dfrc_find_carrier(dfrc_acquirer *acquirer, dfrc_span frames) {
    dfrc_acquirer *a = acquirer;
    const int stride = row_stride(a->estimator->fitter.chips), bins = a->bins;
    const int64_t step = (frames.last - frames.first + SPECTRUM_FRAMES - 1) / SPECTRUM_FRAMES;
    memset(a->powers, 0, sizeof(double) * (size_t)bins);
    for (int64_t frame = frames.last - 1; frame >= frames.first; frame -= step) {
        memset(a->spectra, 0, sizeof(dfrc_cf32) * (size_t)(bins * stride));
        dfrc_estimator_sample(a->estimator, a->track, frame, 0, 1, a->spectra);
        fftwf_execute(a->plan);
        for (int bin = 0; bin < bins; bin++) {
            const dfrc_cf32 *row = a->spectra + bin * stride;
            const float power = crealf(a->kernels->dot(row, row, stride));
            a->powers[bin] += isfinite(power) ? power : 0;
        }
    }
    /* A parabola through the peak and its neighbours. */
    const int peak = index_of_largest(a->powers, bins);
    const double below = a->powers[(peak + bins - 1) % bins], above = a->powers[(peak + 1) % bins],
                 curvature = 2 * a->powers[peak] - below - above;
    const double bin = (peak > bins / 2 ? peak - bins : peak) +
                       (curvature > 0 ? (above - below) / (2 * curvature) : 0);
    a->track->carrier.value = bin / CARRIER_OVERSAMPLING;
}

/* Tries delays half a chip apart, at each carrier offset that the pulses alone cannot tell from the
 * one found: those differ in their turn along a pulse. */
void dfrc_find_delay_and_alias(dfrc_acquirer *acquirer, dfrc_span frames) {
    dfrc_acquirer *a = acquirer;
    const int pulses = a->link->spec.pulses, aliases = (int)ceil(a->max_carrier / pulses - 0.5);
    const dfrc_track rough = *a->track;
    double most = 0;
    for (int i = 0; i <= 2 * aliases; i++)
        for (int halves = -2 * DELAY_REACH; halves <= 2 * DELAY_REACH; halves++) {
            dfrc_track trial = rough;
            trial.carrier.value += (i % 2 ? (i + 1) / 2 : -i / 2) * pulses;
            trial.time.value += halves * a->link->spec.samples_per_chip / 2.0;
            double energy = 0;
            for (int64_t frame = frames.first; frame < frames.last; frame++)
                energy += dfrc_estimate_words(a->estimator, &trial, frame, 0).energy[DIRECT];
            if (energy >
                most * (trial.carrier.value == a->track->carrier.value ? 1 : ALIAS_PREFERENCE)) {
                most = energy;
                *a->track = trial;
            }
        }
}
