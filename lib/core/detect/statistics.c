/* A fitted frame's noise, and its detection statistics for the source and for modulated echoes. */
#include "detect/fitter.h"

/* Phase noise moves the direct path at right angles to itself. Up to this share of its energy,
 * which is 1.8 degrees rms, such movement is not taken for an echo. */
static const double PHASE_NOISE_ALLOWANCE = 1e-3;
/* Shares of the direct path's power, and of the power that changes from pulse to pulse, that
 * single precision can fake as noise. The last keeps the variance a normal float above 0. */
static const double DIRECT_ROUNDING = 1e-9, CHANGE_ROUNDING = 1e-7, LEAST_NOISE_VAR = 1e-36;
/* A row that keeps this share of its energy in its correlation with a shifted copy is a tone. A
 * tone keeps all of it, and a radar word next to none. */
static const double TONE_SHARE = 0.7;
/* So is a row of which the chip before predicts this share. */
static const double SMOOTH_SHARE = 0.8;
/* The share of what repeats that the word must explain: WORD_SHARE, plus CHANCE_WEIGHT times the
 * share that any word explains by chance. A right word in a window that cuts off some paths still
 * explains MOST_WORD_SHARE. */
static const double WORD_SHARE = 0.4, CHANCE_WEIGHT = 0.5, MOST_WORD_SHARE = 0.6;
/* Deviations by which what repeats can fall short of the noise. Any more means that the noise is
 * something that turns from pulse to pulse, as the source does on another carrier. The rest of the
 * shortfall then counts against the word. */
static const double LEAST_REPEATS = 2;
/* A pulse stands alone if it differs from the mean by this many times what the others do. Noise
 * does not come near that. */
static const double LONE_PULSE = 2.5;
/* The word turns steadily if each pulse foretells the first share of the next, and the second
 * share at right angles. A tag's flips have nothing there. */
static const double STEADY_TURN = 0.7, SIDEWAYS = 0.1;

/* Turns a ratio of two mean energies, over so many complex dimensions each, into deviations: the
 * cube root of an F-distributed ratio is very nearly normal (Paulson, 1942). */
static double ratio_in_deviations(double ratio, double dimensions, double reference_dimensions) {
    const double a = 1 / (9 * dimensions), b = 1 / (9 * reference_dimensions),
                 root = cbrt(max_real(ratio, 0));
    return ((1 - b) * root - (1 - a)) / sqrt(b * root * root + a);
}

/* What changes from pulse to pulse, other than steadily, is noise or a modulated echo. The echo
 * lies in the span of the source's word, so the ratio of the energies in and out of that span is an
 * F test that needs no decision on any tag's word. Returns the energy in the span. */
static double measure_noise_and_echo(dfrc_fitter *f, dfrc_fit *fit) {
    const int pulses = f->link->spec.pulses, stride = row_stride(f->chips),
              taps = f->link->spec.taps;
    const dfrc_cf32 *direct = fitter_response(f, DIRECT), *steady = fitter_response(f, RAMP);
    cf64 ramp[DFRC_MAX_PULSES];
    fill_ramp(ramp, pulses);
    const double ramp_length = dfrc_fit_response(f, ramp, RAMP),
                 direct_energy = row_energy(f, direct);
    const double total = f->kernels->sum_rows((float *)fitter_response(f, SPARE),
                                              (const float *)f->rows, pulses, 2 * stride) -
                         ramp_length * row_energy(f, steady);
    double inside = -ramp_length * dfrc_window_energy(f, steady),
           quadrature = -ramp_length * square(cimagf(f->kernels->dot(direct, steady, f->chips)));
    for (int p = 0; p < pulses; p++) {
        inside += dfrc_window_energy(f, f->rows + p * stride);
        quadrature += square(cimagf(f->kernels->dot(direct, f->rows + p * stride, f->chips)));
    }
    /* The mean and the ramp took two of the pulses' dimensions. */
    const double free_pulses = pulses - 2, dimensions = free_pulses * taps,
                 others = free_pulses * (f->chips - taps);
    fit->noise_var =
        max_real((total - inside) / others, DIRECT_ROUNDING * direct_energy / f->chips +
                                                CHANGE_ROUNDING * total / others + LEAST_NOISE_VAR);
    quadrature = direct_energy > 0 ? quadrature / direct_energy - fit->noise_var * free_pulses : 0;
    inside -= clamp(quadrature, 0, PHASE_NOISE_ALLOWANCE * fit->energy[DIRECT]) +
              f->min_echo * fit->energy[DIRECT];
    fit->echo_statistic =
        ratio_in_deviations(inside / dimensions / fit->noise_var, dimensions, others);
    return inside;
}

/* With many taps, a word can explain much of a tone. A tone, unlike a pulse, is as like itself half
 * a row later as one chip later, and then explains more than the word does. What the front end
 * leaves of a tone that changes is not as steady, but each chip still foretells the next. */
static bool is_a_tone(const dfrc_fitter *f, double word_energy) {
    const dfrc_cf32 *row = fitter_response(f, DIRECT);
    const double energy = row_energy(f, row),
                 word_share = word_energy / f->link->spec.pulses / energy;
    const int lags[] = {1, f->chips / 2};
    double likeness[COUNT_OF(lags)];
    for (int i = 0; i < COUNT_OF(lags); i++) {
        const int overlap = f->chips - lags[i];
        likeness[i] =
            cabs(f->kernels->dot(row, row + lags[i], overlap)) * f->chips / overlap / energy;
    }
    return min_real(likeness[0], likeness[1]) > max_real(TONE_SHARE, word_share) ||
           square(likeness[0]) > max_real(SMOOTH_SHARE, word_share);
}

/* A source that has moved by a cycle a frame or more still leaves some of its word in the mean, and
 * the carrier's loop can settle there. Most of the word then turns from pulse to pulse. */
static bool word_turns(const dfrc_fitter *f) {
    const int taps = f->link->spec.taps;
    cf64 paths[2][DFRC_MAX_TAPS], foretold = 0;
    double energy = 0;
    for (int p = 0; p < f->link->spec.pulses; p++) {
        cf64 *now = paths[p % 2], *before = paths[1 - p % 2];
        correlate_word(f, f->rows + p * row_stride(f->chips), f->margin, taps, now);
        for (int t = 0; t < taps; t++) {
            energy += norm(now[t]);
            foretold += p > 0 ? conj(before[t]) * now[t] : 0;
        }
    }
    return cabs(foretold) > STEADY_TURN * energy && fabs(cimag(foretold)) > SIDEWAYS * energy;
}

/* Returns a pulse that stands alone, or -1. */
static int find_lone_pulse(const dfrc_fitter *f) {
    const int pulses = f->link->spec.pulses;
    double sum = 0, most = 0;
    int loudest = 0;
    for (int p = 0; p < pulses; p++) {
        const double energy = row_energy(f, f->rows + p * row_stride(f->chips));
        loudest = energy > most ? p : loudest;
        most = max_real(energy, most);
        sum += energy;
    }
    return most * (pulses - 1) > LONE_PULSE * (sum - most) ? loudest : -1;
}

/* What repeats from pulse to pulse, over the noise. */
typedef struct {
    double all, explained;
} repeating;

/* The beacon comes once a frame, and a word fits it in part. Half a PRI off, that would keep up a
 * lock for ever. So a pulse that stands alone is left out of the mean. */
static repeating measure_repeats(const dfrc_fitter *f, const dfrc_fit *fit) {
    const int pulses = f->link->spec.pulses, lone = find_lone_pulse(f);
    const dfrc_cf32 *mean = fitter_response(f, DIRECT);
    if (lone < 0) {
        const double all = pulses * row_energy(f, mean) / fit->noise_var - f->chips,
                     least = -LEAST_REPEATS * sqrt(f->chips);
        return (repeating){least + fabs(all - least), fit->energy[DIRECT] / fit->noise_var};
    }
    dfrc_cf32 *others = fitter_response(f, SPARE);
    for (int k = 0; k < f->chips; k++)
        others[k] = mean[k] - f->rows[lone * row_stride(f->chips) + k] / (float)(pulses - 1);
    const double scale = (pulses - 1) / fit->noise_var;
    return (repeating){max_real(scale * row_energy(f, others) - f->chips, 0),
                       scale * dfrc_window_energy(f, others)};
}

/* The decoded word must explain a good share of all that repeats. That turns down tones, other
 * radars, and this source seen through a misplaced window. Energies are in units of the noise.
 * `changing` is the word's energy that does not repeat. */
static double source_statistic(const dfrc_fitter *f, const dfrc_fit *fit, double changing) {
    const int taps = f->link->spec.taps;
    const double search = word_search_gain(f->link, DFRC_SOURCE) + sqrt(taps);
    const double share =
        min_real(MOST_WORD_SHARE, WORD_SHARE + CHANCE_WEIGHT * (taps + search) / f->chips);
    const repeating repeats = measure_repeats(f, fit);
    const bool foreign =
        is_a_tone(f, fit->energy[DIRECT]) || (changing > fit->energy[DIRECT] && word_turns(f));
    const double explained = foreign ? 0 : repeats.explained - taps;
    return (explained - share * repeats.all - (1 - share) * search) /
           sqrt(square(1 - share) * (taps + search) + square(share) * (f->chips - taps));
}

dfrc_fit dfrc_fit_frame(dfrc_fitter *fitter) {
    dfrc_fit fit = dfrc_fit_words(fitter);
    if (fit.usable) {
        const double changing = measure_noise_and_echo(fitter, &fit);
        fit.source_statistic = source_statistic(fitter, &fit, changing);
    }
    return fit;
}
