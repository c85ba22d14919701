#include "front/tone_search.h"

/* The share of the power that must be like the sample one or two before, or no spectrum is made.
 * A tone with less is 10 dB under the noise. */
static const double LEAST_LIKENESS = 0.1;
/* A tone keeps this share of its power from one stretch to the next. */
static const double LEAST_COHERENCE = 0.6;
/* It also has this share of all that keeps its phase. The echo of a word keeps its phase too, but
 * is spread over the band. */
static const double LEAST_SHARE = 0.2;
/* Of the strongest tone's amplitude: anything weaker is rounding. */
static const double ROUNDING = 1e-5;
/* Cycles over all the stretches. A tone that turns by less is DC. */
static const double AT_REST = 0.1;
/* Deviations of the rough frequency that must lie between two of the exact one's aliases. */
static const double ALIAS_SPACING = 6;
/* Beyond this, the sums of products overflow single precision. */
static const double MOST_ENERGY = 1e30;

bool dfrc_tone_search_init(dfrc_tone_search *search, dfrc_arena *arena, const dfrc_kernels *kernels,
                           int length, int pri, dfrc_error *error) {
    *search = (dfrc_tone_search){.kernels = kernels, .length = length, .pri = pri, .bins = 1};
    while (search->bins < 3 * length / 2)
        search->bins *= 2;
    search->spectra = TAKE(arena, dfrc_cf32, search->bins * STRETCHES);
    search->phasors = TAKE(arena, dfrc_cf32, length);
    if (dfrc_arena_check(arena, error))
        search->plan = dfrc_fft_columns(search->spectra, search->bins, STRETCHES, error);
    return search->plan != NULL;
}

void dfrc_tone_search_free(dfrc_tone_search *search) {
    dfrc_fft_destroy(search->plan);
}

/* Sets the weights, and returns a quiet stretch's energy. Clears stretches that are not finite. */
static double weigh(dfrc_tone_search *s, dfrc_cf32 *stretches) {
    double energies[STRETCHES], least = INFINITY;
    for (int m = 0; m < STRETCHES; m++) {
        dfrc_cf32 *stretch = stretches + m * s->length;
        energies[m] = crealf(s->kernels->dot(stretch, stretch, s->length));
        if (!(energies[m] > 0 && energies[m] < MOST_ENERGY)) {
            memset(stretch, 0, sizeof *stretch * (size_t)s->length);
            energies[m] = INFINITY;
        }
        least = min_real(least, energies[m]);
    }
    least = isfinite(least) ? least : 0;
    for (int m = 0; m < STRETCHES; m++)
        s->weights[m] = stretch_weight(energies[m], least);
    return least;
}

/* The weighted mean, against the phasors. */
static cf64 mean_amplitude(const dfrc_tone_search *s, const dfrc_cf32 *stretches) {
    cf64 sum = 0;
    double weight = 0;
    for (int m = 0; m < STRETCHES; m++) {
        sum += s->weights[m] * s->kernels->dot(s->phasors, stretches + m * s->length, s->length);
        weight += s->weights[m] * s->length;
    }
    return weight > 0 ? sum / weight : 0;
}

static bool is_worth_a_spectrum(dfrc_tone_search *s, const dfrc_cf32 *stretches) {
    fill_phasors(s->phasors, 0, s->length);
    const cf64 dc = mean_amplitude(s, stretches);
    cf64 lags[3] = {0};
    for (int m = 0; m < STRETCHES; m++) {
        dfrc_cf32 *stretch = s->spectra;
        cf64 own[COUNT_OF(lags)];
        memcpy(stretch, stretches + m * s->length, sizeof *stretch * (size_t)s->length);
        s->kernels->subtract(stretch, s->phasors, dc, s->length);
        s->kernels->correlate(own, stretch, stretch, s->length - 2, COUNT_OF(lags));
        for (int lag = 0; lag < COUNT_OF(lags); lag++)
            lags[lag] += s->weights[m] * own[lag];
    }
    return max_real(cabs(lags[1]), cabs(lags[2])) >
           LEAST_LIKENESS * creal(lags[0]) + square(ROUNDING) * norm(dc) * STRETCHES * s->length;
}

static void transform(dfrc_tone_search *s, const dfrc_cf32 *stretches) {
    memset(s->spectra, 0, sizeof *s->spectra * (size_t)(s->bins * STRETCHES));
    for (int m = 0; m < STRETCHES; m++) {
        const float scale = (float)sqrt(s->weights[m]);
        for (int n = 0; n < s->length; n++)
            s->spectra[n * STRETCHES + m] = scale * stretches[m * s->length + n];
    }
    fftwf_execute(s->plan);
}

/* Returns whether the spectra hold a tone, and writes its bin's frequency. */
static bool find_peak(const dfrc_tone_search *s, double *frequency) {
    double most = 0, total = 0;
    const dfrc_cf32 *peak = s->spectra;
    for (int bin = 0; bin < s->bins; bin++) {
        const dfrc_cf32 *row = s->spectra + bin * STRETCHES;
        const double steady = sqrt(norm(s->kernels->dot(row, row + 1, STRETCHES - 1)));
        total += steady;
        if (steady > most) {
            most = steady;
            peak = row;
            *frequency = (double)bin / s->bins;
        }
    }
    return most > LEAST_COHERENCE * crealf(s->kernels->dot(peak, peak, STRETCHES)) &&
           most > LEAST_SHARE * total * s->length / s->bins;
}

static double cycles_of(cf64 z) {
    return carg(z) / (2 * DFRC_PI);
}

/* The turn between the two halves of a stretch. */
static double rough_frequency(dfrc_tone_search *s, const dfrc_cf32 *stretches, double frequency) {
    const int half = s->length / 2;
    cf64 sum = 0;
    fill_phasors(s->phasors, frequency, s->length);
    for (int m = 0; m < STRETCHES; m++) {
        const dfrc_cf32 *stretch = stretches + m * s->length;
        sum += s->weights[m] * conj(s->kernels->dot(s->phasors, stretch, half)) *
               s->kernels->dot(s->phasors + half, stretch + half, half);
    }
    return frequency + cycles_of(sum) / half;
}

/* Each stretch's weighted amplitude at a frequency, turned on to the last stretch. */
static void demodulate(dfrc_tone_search *s, const dfrc_cf32 *stretches, double frequency,
                       cf64 *amplitudes) {
    fill_phasors(s->phasors, frequency, s->length);
    const cf64 step = turn(frequency * s->pri);
    cf64 onward = 1.0 / s->length;
    for (int m = STRETCHES - 1; m >= 0; m--, onward *= step)
        amplitudes[m] = s->weights[m] * onward *
                        s->kernels->dot(s->phasors, stretches + m * s->length, s->length);
}

static dfrc_tone measure(dfrc_tone_search *s, const dfrc_cf32 *stretches, double near) {
    dfrc_tone tone = {.frequency = rough_frequency(s, stretches, near)};
    cf64 amplitudes[STRETCHES];
    for (int lag = 1; lag < STRETCHES; lag *= STRETCHES / 4) {
        cf64 sum = 0;
        demodulate(s, stretches, tone.frequency, amplitudes);
        for (int m = lag; m < STRETCHES; m++)
            sum += amplitudes[m] * conj(amplitudes[m - lag]);
        tone.frequency = remainder(tone.frequency + cycles_of(sum) / lag / s->pri, 1);
    }
    double weight = 0;
    demodulate(s, stretches, tone.frequency, amplitudes);
    for (int m = 0; m < STRETCHES; m++) {
        tone.amplitude += amplitudes[m];
        weight += s->weights[m];
    }
    tone.amplitude = weight > 0 ? tone.amplitude / weight : 0;
    return tone;
}

static void add_tone(dfrc_tone_search *s, dfrc_cf32 *stretches, dfrc_tone tone, double sign) {
    fill_phasors(s->phasors, tone.frequency, s->length);
    const cf64 step = turn(-tone.frequency * s->pri);
    cf64 amplitude = -sign * tone.amplitude;
    for (int m = STRETCHES - 1; m >= 0; m--, amplitude *= step)
        if (s->weights[m] > 0)
            s->kernels->subtract(stretches + m * s->length, s->phasors, amplitude, s->length);
}

/* A wrong alias would add a tone and remove none. The deviation is the Cramer-Rao bound. */
static bool is_placed_surely(const dfrc_tone_search *s, dfrc_tone tone, double quiet_energy) {
    const double snr = norm(tone.amplitude) * square(s->length) * STRETCHES / quiet_energy;
    return ALIAS_SPACING * sqrt(6 / snr) / (2 * DFRC_PI * s->length) < 1.0 / s->pri;
}

/* The spectrum's mean over its geometric mean, which a narrow hump hardly moves. */
static double noise_rise(const dfrc_tone_search *s) {
    double sum = 0, logs = 0;
    for (int bin = 0; bin < s->bins; bin++) {
        const dfrc_cf32 *row = s->spectra + bin * STRETCHES;
        const double power = max_real(crealf(s->kernels->dot(row, row, STRETCHES)), 1e-40);
        sum += power;
        logs += log(power);
    }
    return sum / s->bins / exp(logs / s->bins);
}

/* Takes the tones out one by one, the strongest first. */
static dfrc_tones take_out_tones(dfrc_tone_search *s, dfrc_cf32 *stretches) {
    dfrc_tones found = {.count = 0};
    double near = 0;
    for (transform(s, stretches); found.count < MOST_TONES && find_peak(s, &near);
         transform(s, stretches)) {
        const dfrc_tone tone = measure(s, stretches, near);
        if (cabs(tone.amplitude) <= ROUNDING * cabs(found.tone[0].amplitude))
            break;
        found.tone[found.count++] = tone;
        add_tone(s, stretches, tone, -1);
        found.quiet_energy = weigh(s, stretches);
    }
    return found;
}

dfrc_tones dfrc_find_tones(dfrc_tone_search *search, dfrc_cf32 *stretches) {
    dfrc_tone_search *s = search;
    (void)weigh(s, stretches);
    if (!is_worth_a_spectrum(s, stretches))
        return (dfrc_tones){.count = 0};
    const dfrc_tones first = take_out_tones(s, stretches);
    dfrc_tones kept = {.quiet_energy = first.quiet_energy, .noise_rise = noise_rise(s)};
    bool any_turns = false;
    /* Each is measured again, now that the others no longer pull on it. */
    for (int i = 0; i < first.count; i++) {
        add_tone(s, stretches, first.tone[i], 1);
        dfrc_tone tone = measure(s, stretches, first.tone[i].frequency);
        add_tone(s, stretches, tone, -1);
        if (!is_placed_surely(s, tone, first.quiet_energy))
            continue;
        any_turns |= tone.turns = fabs(tone.frequency) * s->pri * STRETCHES > AT_REST;
        kept.tone[kept.count++] = tone;
    }
    return any_turns ? kept : (dfrc_tones){.count = 0};
}
