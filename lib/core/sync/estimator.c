#include "sync/estimator.h"

#include "common/algebra.h"
#include "waveform/shapes.h"

/* Fading makes the direct path's own delay and Doppler wander, so no measurement is trusted beyond
 * these, however strong the signal. */
static const double TIMING_FLOOR = 0.03;   /* chips */
static const double CARRIER_FLOOR = 0.002; /* cycles a frame */
/* Chips. Past this, the next whole delay is nearer, and the slope no longer tells the error. */
static const double MOST_TIMING_ERROR = 0.5;
/* Of a word's energy: keeps the solve over the margins regular for any word. */
static const double MARGIN_RIDGE = 1e-4;

bool dfrc_estimator_init(dfrc_estimator *estimator, dfrc_arena *arena, dfrc_sampler *sampler,
                         double min_echo_db, dfrc_error *error) {
    const dfrc_link *link = sampler->link;
    dfrc_estimator *e = estimator;
    const int delays = link->spec.taps + 2 * MARGIN;
    *e = (dfrc_estimator){.link = link, .sampler = sampler, .delays = delays};
    e->factor = TAKE(arena, cf64, delays * delays);
    e->slopes = TAKE(arena, double, 2 * delays);
    for (int path = 0; path < link->senders; path++)
        e->taps[path] = TAKE(arena, cf64, delays);
    if (!dfrc_fitter_init(&e->fitter, arena, link, sampler->kernels, MARGIN, min_echo_db, error))
        return false;
    for (int i = 0; i < 2 * delays; i++)
        e->slopes[i] = dfrc_chip_slope(link, i - delays);
    return true;
}

void dfrc_estimator_free(dfrc_estimator *estimator) {
    dfrc_fitter_free(&estimator->fitter);
}

void dfrc_estimator_sample(dfrc_estimator *estimator, const dfrc_track *track, int64_t frame,
                           int pulse, cf64 phase, dfrc_cf32 *rows) {
    const dfrc_region region = {.antenna = track->antenna,
                                .frame = frame,
                                .pulse = pulse,
                                .rows = estimator->link->spec.pulses,
                                .first = -MARGIN,
                                .chips = estimator->fitter.chips,
                                .phase = phase};
    dfrc_sample(estimator->sampler, track, &region, rows);
}

dfrc_fit dfrc_estimate_words(dfrc_estimator *estimator, const dfrc_track *track, int64_t frame,
                             int pulse) {
    dfrc_estimator_sample(estimator, track, frame, pulse, 1, estimator->fitter.rows);
    return dfrc_fit_words(&estimator->fitter);
}

static dfrc_fit fit_frame(dfrc_estimator *e, const dfrc_track *track, int64_t frame) {
    dfrc_estimator_sample(e, track, frame, 0, 1, e->fitter.rows);
    return dfrc_fit_frame(&e->fitter);
}

double dfrc_estimate_source(dfrc_estimator *estimator, const dfrc_track *track, int64_t frame) {
    return fit_frame(estimator, track, frame).source_statistic;
}

/* A carrier error of e radians a pulse adds j e p alpha_SR to row p. The ramp is first made
 * orthogonal to the tags' words, or a tag with a favourite word would pull the estimate. */
static void estimate_carrier_error(dfrc_fitter *f, dfrc_estimate *estimate) {
    const int pulses = f->link->spec.pulses;
    cf64 ramp[DFRC_MAX_PULSES];
    fill_ramp(ramp, pulses);
    for (int sender = DFRC_TAG; sender < f->link->senders; sender++)
        dfrc_take_out_pattern(f, sender, ramp);
    const dfrc_cf32 *direct = fitter_response(f, DIRECT);
    const double ramp_length = dfrc_fit_response(f, ramp, RAMP), cycles = pulses / (2 * DFRC_PI);
    estimate->carrier_error = cycles *
                              cimagf(f->kernels->dot(direct, fitter_response(f, RAMP), f->chips)) /
                              row_energy(f, direct);
    estimate->carrier_var = square(cycles) * estimate->fit.noise_var /
                                (2 * ramp_length * estimate->fit.energy[DIRECT] / pulses) +
                            square(CARRIER_FLOOR);
}

static void estimate_taps(dfrc_estimator *e, dfrc_estimate *estimate) {
    const dfrc_fitter *f = &e->fitter;
    (void)dfrc_cholesky_toeplitz(e->factor, e->delays, e->delays, f->lags, 1,
                                 MARGIN_RIDGE * creal(f->lags[0]));
    for (int path = 0; path < e->link->senders; path++) {
        correlate_word(f, fitter_response(f, path), 0, e->delays, e->taps[path]);
        dfrc_solve(e->factor, e->delays, e->delays, e->taps[path]);
        estimate->taps[path] = e->taps[path];
    }
    /* The last pivot is what is left of one delay once the others are fitted. */
    estimate->tap_noise =
        estimate->fit.noise_var / e->link->spec.pulses * norm(e->factor[e->delays * e->delays - 1]);
}

/* Sampling late by d chips puts d times the window's taps, filtered by the chip's slope, into the
 * margins. Whatever else is there counts against the measurement. */
static void estimate_timing_error(const dfrc_estimator *e, dfrc_estimate *estimate) {
    const cf64 *h = e->taps[DIRECT];
    double match = 0, slope_energy = 0, outside = 0;
    for (int m = 0; m < e->delays; m++) {
        if (in_window(m, e->delays))
            continue;
        cf64 slope = 0;
        for (int q = MARGIN; q < e->delays - MARGIN; q++)
            slope += h[q] * e->slopes[e->delays + m - q];
        match += real_dot(slope, h[m]);
        slope_energy += norm(slope);
        outside += norm(h[m]);
    }
    const double late = match / slope_energy, chip = e->link->spec.samples_per_chip;
    const double unexplained = max_real(estimate->tap_noise, (outside - late * match) / 2);
    estimate->timing_error = -chip * clamp(late, -MOST_TIMING_ERROR, MOST_TIMING_ERROR);
    estimate->timing_var = square(chip) * (unexplained / (2 * slope_energy) + square(TIMING_FLOOR));
}

static void estimate_centre(const dfrc_estimator *e, dfrc_estimate *estimate) {
    const double noise = estimate->tap_noise, chip = e->link->spec.samples_per_chip;
    double total = 0, moment = 0, spread = 0;
    for (int m = 0; m < e->delays; m++) {
        const double power = max_real(norm(e->taps[DIRECT][m]) - noise, 0);
        total += power;
        moment += m * power;
    }
    const double centre = moment / total;
    for (int m = 0; m < e->delays; m++)
        spread += square(m - centre) * noise * (noise + 2 * norm(e->taps[DIRECT][m]));
    estimate->centre = chip * (centre - MARGIN);
    estimate->centre_var = square(chip / total) * spread;
}

dfrc_estimate dfrc_estimate_frame(dfrc_estimator *estimator, const dfrc_track *track,
                                  int64_t frame) {
    dfrc_estimate estimate = {.fit = fit_frame(estimator, track, frame)};
    if (estimate.fit.usable) {
        estimate_carrier_error(&estimator->fitter, &estimate);
        estimate_taps(estimator, &estimate);
        estimate_timing_error(estimator, &estimate);
        estimate_centre(estimator, &estimate);
    }
    return estimate;
}
