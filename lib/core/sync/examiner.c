#include "sync/examiner.h"

#include "common/algebra.h"
#include "sync/presence.h"
#include "waveform/shapes.h"

enum { DIRECT, ECHO, RAMP, SPARE, RESPONSES };

/* Fading makes the direct path's own delay and Doppler wander; no measurement is trusted beyond
 * these, in chips and in cycles a frame. */
static const double TIME_FLOOR = 0.03, CARRIER_FLOOR = 0.002;
/* Phase noise moves the direct path at right angles to itself. Up to this part of its energy,
 * such movement is not taken for a tag. */
static const double PHASE_NOISE_ALLOWANCE = 1e-3;
static const double TONE_SHARE = 0.7;

bool dfrc_examiner_init(dfrc_examiner *examiner, dfrc_arena *arena, dfrc_sampler *sampler,
                        double min_rho_db, dfrc_error *error) {
    const dfrc_link *link = sampler->link;
    dfrc_examiner *e = examiner;
    const int taps = link->spec.taps, delays = taps + 2 * MARGIN;
    *e = (dfrc_examiner){.link = link,
                         .kernels = sampler->kernels,
                         .sampler = sampler,
                         .min_rho = from_db(min_rho_db),
                         .chips = link->sizes.window + 2 * MARGIN,
                         .delays = delays};
    e->rows = TAKE(arena, dfrc_cf32, link->spec.pulses * row_stride(e->chips));
    e->frame = TAKE(arena, dfrc_cf32, link->sizes.frame_size);
    e->word = TAKE(arena, dfrc_cf32, link->sizes.word_length[DFRC_SOURCE]);
    e->tag_word = TAKE(arena, dfrc_cf32, link->spec.pulses);
    e->responses = TAKE(arena, dfrc_cf32, RESPONSES * row_stride(e->chips));
    e->lags = TAKE(arena, cf64, delays);
    e->factor = TAKE(arena, cf64, delays * delays);
    e->window_factor = TAKE(arena, cf64, taps * taps);
    e->slopes = TAKE(arena, double, 2 * delays);
    for (int side = 0; side < 2; side++) {
        e->message[side] = TAKE(arena, uint32_t, link->sizes.message_size[side]);
        e->taps[side] = TAKE(arena, cf64, delays);
    }
    if (!dfrc_arena_check(arena, error))
        return false;
    for (int i = 0; i < 2 * delays; i++)
        e->slopes[i] = dfrc_chip_slope(link, i - delays);
    /* A trellis too large to be quick gives way to the relaxed rule. */
    const dfrc_code *code = &link->spec.code[DFRC_SOURCE];
    const bool relax = link->spec.scheme == DFRC_PILOT_AIDED &&
                       min_int(taps, code->data_symbols) * (int)code->alphabet > 9;
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.max_iterations = 4;
    options.lambda_str = options.lambda_sr = 1e-4 * link->sizes.word_energy;
    e->decoder = dfrc_decoder_create(link, relax ? "relaxed" : NULL, &options, error);
    return e->decoder != NULL;
}

void dfrc_examiner_free(dfrc_examiner *examiner) {
    dfrc_decoder_destroy(examiner->decoder);
}

static dfrc_cf32 *response(const dfrc_examiner *e, int which) {
    return e->responses + which * row_stride(e->chips);
}

static double energy_of(const dfrc_examiner *e, const dfrc_cf32 *row) {
    return crealf(e->kernels->dot(row, row, e->chips));
}

/* b = Xi^H row, for `count` delays from `first` on. */
static void correlate(const dfrc_examiner *e, const dfrc_cf32 *row, int first, int count, cf64 *b) {
    for (int q = 0; q < count; q++)
        b[q] = e->kernels->dot(e->word, row + first + q, e->link->sizes.word_length[DFRC_SOURCE]);
}

/* The energy of a row that the source's word explains within the window. */
static double window_fit(const dfrc_examiner *e, const dfrc_cf32 *row) {
    const int taps = e->link->spec.taps;
    cf64 z[DFRC_MAX_TAPS];
    correlate(e, row, MARGIN, taps, z);
    dfrc_solve_lower(e->window_factor, taps, taps, z);
    double fit = 0;
    for (int t = 0; t < taps; t++)
        fit += norm(z[t]);
    return fit;
}

/* response = the rows' least-squares coefficient of `pattern`, which is already apart from the
 * others. Returns |pattern|^2. */
static double extract(dfrc_examiner *e, const cf64 *pattern, int which) {
    const int pulses = e->link->spec.pulses;
    dfrc_cf32 weights[DFRC_MAX_PULSES];
    double length = 0;
    for (int p = 0; p < pulses; p++)
        length += norm(pattern[p]);
    for (int p = 0; p < pulses; p++)
        weights[p] = length > 1e-3 ? (dfrc_cf32)(conj(pattern[p]) / length) : 0;
    e->kernels->weigh_rows(response(e, which), e->rows, row_stride(e->chips), weights, pulses,
                           e->chips);
    return length;
}

/* Decodes the frame, takes the mean row out into DIRECT, and leaves the tag's pattern in ECHO. */
static dfrc_finding look(dfrc_examiner *e, const dfrc_track *track, int64_t frame, int pulse,
                         int lags, cf64 *pattern) {
    const dfrc_link *link = e->link;
    const int pulses = link->spec.pulses, stride = row_stride(e->chips),
              length = link->sizes.word_length[DFRC_SOURCE];
    dfrc_sample(e->sampler, track,
                &(dfrc_region){.frame = frame,
                               .pulse = pulse,
                               .rows = pulses,
                               .first = -MARGIN,
                               .chips = e->chips,
                               .phase = 1},
                e->rows);
    pack_rows(e->frame, e->rows + MARGIN, pulses, link->sizes.window, stride);
    uint8_t flags = 0;
    float noise_var = 0;
    const dfrc_decoder_output output = {
        .message = {e->message[0], e->message[1]}, .flags = &flags, .noise_var = &noise_var};
    (void)dfrc_decoder_decode(e->decoder, &(dfrc_decoder_input){.frames = e->frame}, 1, &output,
                              NULL);
    dfrc_finding found = {.noise_var = noise_var,
                          .score = {-INFINITY, -INFINITY},
                          .taps = {e->taps[STR], e->taps[SR]}};
    float *mean = (float *)response(e, DIRECT), *rows = (float *)e->rows;
    if ((flags & (DFRC_FLAG_EMPTY | DFRC_FLAG_NOT_FINITE)) ||
        !(e->kernels->sum_rows(mean, rows, pulses, 2 * stride) < 1e32))
        return found;

    for (int k = 0; k < 2 * stride; k++)
        mean[k] /= (float)pulses;
    for (int p = 0; p < pulses; p++)
        for (int k = 0; k < 2 * stride; k++)
            rows[2 * p * stride + k] -= mean[k];
    dfrc_link_word(link, DFRC_SOURCE, e->message[DFRC_SOURCE], e->word);
    dfrc_link_word(link, DFRC_TAG, e->message[DFRC_TAG], e->tag_word);
    for (int d = 0; d < lags; d++)
        e->lags[d] = d < length ? e->kernels->dot(e->word, e->word + d, length - d) : 0;
    (void)dfrc_cholesky_toeplitz(e->window_factor, link->spec.taps, link->spec.taps, e->lags, 1, 0);
    cf64 level = 0;
    for (int p = 0; p < pulses; p++)
        level += e->tag_word[p];
    for (int p = 0; p < pulses; p++)
        pattern[p] = e->tag_word[p] - level / pulses;
    found.fit[STR] = extract(e, pattern, ECHO);
    found.fit[STR] *= window_fit(e, response(e, ECHO));
    found.fit[SR] = pulses * window_fit(e, response(e, DIRECT));
    found.usable = true;
    return found;
}

dfrc_finding dfrc_glance(dfrc_examiner *examiner, const dfrc_track *track, int64_t frame,
                         int pulse) {
    cf64 pattern[DFRC_MAX_PULSES];
    return look(examiner, track, frame, pulse, examiner->link->spec.taps, pattern);
}

/* What changes from pulse to pulse, other than steadily, is noise or the tag. The tag's part lies
 * in the span of the source's word, so the ratio of the energies in and out of it is an F test
 * that needs no decision on the tag's word. */
static void measure_noise_and_tag(dfrc_examiner *e, const cf64 *ramp, dfrc_finding *found) {
    const int pulses = e->link->spec.pulses, stride = row_stride(e->chips),
              taps = e->link->spec.taps;
    const dfrc_cf32 *direct = response(e, DIRECT), *steady = response(e, RAMP);
    const double ramp_length = extract(e, ramp, RAMP), direct_energy = energy_of(e, direct);
    const double total = e->kernels->sum_rows((float *)response(e, SPARE), (const float *)e->rows,
                                              pulses, 2 * stride) -
                         ramp_length * energy_of(e, steady);
    double inside = -ramp_length * window_fit(e, steady),
           sideways = -ramp_length * pow(cimagf(e->kernels->dot(direct, steady, e->chips)), 2);
    for (int p = 0; p < pulses; p++) {
        const double across = cimagf(e->kernels->dot(direct, e->rows + p * stride, e->chips));
        inside += window_fit(e, e->rows + p * stride);
        sideways += across * across;
    }
    const double dimensions = (pulses - 2.0) * taps, others = (pulses - 2.0) * (e->chips - taps);
    found->noise_var = max_real((total - inside) / others,
                                1e-9 * direct_energy / e->chips + 1e-7 * total / others + 1e-36);
    sideways = direct_energy > 0 ? sideways / direct_energy - found->noise_var * (pulses - 2) : 0;
    inside -= max_real(0, min_real(sideways, PHASE_NOISE_ALLOWANCE * found->fit[SR])) +
              e->min_rho * found->fit[SR];
    found->score[DFRC_TAG] =
        dfrc_ratio_score(inside / dimensions / found->noise_var, dimensions, others);
}

/* With many taps, a word can explain much of a tone. A tone, unlike a pulse, is as like itself half
 * a row later as one chip later, and then explains more than the word does. */
static bool is_a_tone(const dfrc_examiner *e, double word_fit) {
    const dfrc_cf32 *row = response(e, DIRECT);
    const int lags[] = {1, e->chips / 2};
    const double bar = max_real(TONE_SHARE * energy_of(e, row), word_fit / e->link->spec.pulses);
    for (int i = 0; i < COUNT_OF(lags); i++) {
        const int overlap = e->chips - lags[i];
        if (cabs(e->kernels->dot(row, row + lags[i], overlap)) * e->chips <= bar * overlap)
            return false;
    }
    return true;
}

/* The decoded word must explain a good share of all that repeats. That turns down tones, other
 * radars, and this source seen through a misplaced window. */
static void score_source(const dfrc_examiner *e, dfrc_finding *found) {
    const int taps = e->link->spec.taps;
    const double search = 0.7 * e->link->sizes.bits[DFRC_SOURCE] + sqrt(taps);
    const double share = min_real(0.6, 0.4 + 0.5 * (taps + search) / e->chips);
    const double repeats =
        e->link->spec.pulses * energy_of(e, response(e, DIRECT)) / found->noise_var - e->chips;
    const double explained =
        is_a_tone(e, found->fit[SR]) ? 0 : found->fit[SR] / found->noise_var - taps;
    found->score[DFRC_SOURCE] =
        (explained - share * repeats - (1 - share) * search) /
        sqrt((1 - share) * (1 - share) * (taps + search) + share * share * (e->chips - taps));
}

/* A carrier error of e radians a pulse adds j e p alpha_SR to row p. The ramp is first made
 * orthogonal to the tag's word, or a tag with a favourite word would pull the estimate. */
static void measure_carrier(dfrc_examiner *e, cf64 *ramp, const cf64 *pattern,
                            dfrc_finding *found) {
    const int pulses = e->link->spec.pulses;
    cf64 overlap = 0;
    double length = 1e-9;
    for (int p = 0; p < pulses; p++) {
        overlap += conj(pattern[p]) * ramp[p];
        length += norm(pattern[p]);
    }
    for (int p = 0; p < pulses; p++)
        ramp[p] -= overlap / length * pattern[p];
    const double ramp_length = extract(e, ramp, RAMP),
                 direct_energy = energy_of(e, response(e, DIRECT)), cycles = pulses / (2 * DFRC_PI);
    found->carrier_error =
        cycles * cimagf(e->kernels->dot(response(e, DIRECT), response(e, RAMP), e->chips)) /
        direct_energy;
    found->carrier_var =
        cycles * cycles * found->noise_var / (2 * ramp_length * found->fit[SR] / pulses) +
        CARRIER_FLOOR * CARRIER_FLOOR;
}

/* Sampling late by d chips puts d times the window's taps, filtered by the chip's slope, into the
 * margins. Whatever else is there counts against the measurement. */
static void measure_time(const dfrc_examiner *e, dfrc_finding *found) {
    const cf64 *h = e->taps[SR];
    double lean = 0, steepness = 0, outside = 0;
    for (int m = 0; m < e->delays; m++) {
        if (m >= MARGIN && m < e->delays - MARGIN)
            continue;
        cf64 slope = 0;
        for (int q = MARGIN; q < e->delays - MARGIN; q++)
            slope += h[q] * e->slopes[e->delays + m - q];
        lean += real_dot(slope, h[m]);
        steepness += norm(slope);
        outside += norm(h[m]);
    }
    const double late = lean / steepness, chip = e->link->spec.samples_per_chip;
    const double unexplained = max_real(found->tap_noise, (outside - late * lean) / 2);
    found->time_error = -chip * max_real(-0.5, min_real(0.5, late));
    found->time_var = chip * chip * (unexplained / (2 * steepness) + TIME_FLOOR * TIME_FLOOR);
}

dfrc_finding dfrc_examine(dfrc_examiner *examiner, const dfrc_track *track, int64_t frame) {
    dfrc_examiner *e = examiner;
    const int pulses = e->link->spec.pulses;
    cf64 pattern[DFRC_MAX_PULSES], ramp[DFRC_MAX_PULSES];
    dfrc_finding found = look(e, track, frame, 0, e->delays, pattern);
    if (!found.usable)
        return found;
    for (int p = 0; p < pulses; p++)
        ramp[p] = p - (pulses - 1) / 2.0;
    measure_noise_and_tag(e, ramp, &found);
    score_source(e, &found);
    measure_carrier(e, ramp, pattern, &found);

    (void)dfrc_cholesky_toeplitz(e->factor, e->delays, e->delays, e->lags, 1,
                                 1e-4 * creal(e->lags[0]));
    for (int path = 0; path < 2; path++) {
        correlate(e, response(e, path == STR ? ECHO : DIRECT), 0, e->delays, e->taps[path]);
        dfrc_solve(e->factor, e->delays, e->delays, e->taps[path]);
    }
    /* The last pivot is what is left of one delay once the others are fitted. */
    found.tap_noise = found.noise_var / pulses * norm(e->factor[e->delays * e->delays - 1]);
    measure_time(e, &found);
    return found;
}
