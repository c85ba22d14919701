/* The rule that learns the room. For each frame it
 *
 *   1. decodes the source by the paper's rule, and reduces each pulse to its taps (pulse_taps.h);
 *   2. weighs the antennas and pulses by their noise (levels.h), and takes the direct path out;
 *   3. makes the noise that is left white (whitener.h);
 *   4. scores the tag's words against the echo that it remembers (scorer.h);
 *   5. learns the echo from the expected word (echo_memory.h), and the noise from what a word drawn
 *      from the posterior leaves. The best word would leave too little where it is wrong. */
#include "learn/learning.h"

#include "learn/echo_memory.h"
#include "learn/levels.h"
#include "learn/whitener.h"

enum {
    /* Frames: in the direct path that phases are referred to, and in the figures reported. */
    REFERENCE_AVERAGE = 8,
    REPORT_AVERAGE = 64
};

/* Rows that follow the pulses' through the whitener. */
enum { ECHO_ROW, TURNED_ECHO_ROW, DIRECT_ROW, EXTRA_ROWS };

/* The squared distance between the two nearest words, in deviations of the noise, at which packets
 * start to be lost. It is a margin of 0 dB. */
static const double NEEDED_DISTANCE = 12;

/* Running means of energies in a pulse. */
typedef struct {
    double plain, white; /* over the usual noise; and over the noise as it is shaped */
} strength;

typedef struct {
    const dfrc_setup *setup;
    dfrc_pulse_taps taps;
    dfrc_levels levels;
    dfrc_whitener whitener;
    dfrc_scorer scorer;
    dfrc_echo_memory memory;
    dfrc_witness witness;
    int entries, floats;
    uint64_t frames;

    dfrc_cf32 *reference; /* the direct path's row, of late */
    cf64 phase;           /* of this frame's direct path, over that */
    float *rows, *calmed, *white;
    dfrc_cf32 *mean, *sum, *word;
    cf64 *seen, *direct;

    strength echo_strength, direct_strength;
    double echo_power, direct_power; /* of the channels */
    dfrc_evidence *evidence;
    bool thorough;
} learning;

static void reset(void *state) {
    learning *s = state;
    dfrc_pulse_taps_reset(&s->taps);
    s->levels = (dfrc_levels){0};
    dfrc_whitener_reset(&s->whitener);
    dfrc_echo_memory_reset(&s->memory);
    memset(s->reference, 0, sizeof(dfrc_cf32) * (size_t)s->entries);
    s->frames = 0;
    s->echo_strength = s->direct_strength = (strength){0, 0};
    s->echo_power = s->direct_power = 0;
}

static void *create(const dfrc_setup *setup, dfrc_error *error) {
    dfrc_arena *arena = setup->arena;
    learning *s = TAKE(arena, learning, 1);
    if (!s)
        return NULL;
    *s = (learning){.setup = setup, .entries = row_entries(setup), .floats = row_floats(setup)};
    float **frames[] = {&s->rows, &s->calmed, &s->white};
    for (int i = 0; i < COUNT_OF(frames); i++)
        *frames[i] = TAKE(arena, float, (setup->pulses + EXTRA_ROWS) * s->floats);
    s->reference = TAKE(arena, dfrc_cf32, s->entries);
    s->mean = TAKE(arena, dfrc_cf32, s->entries);
    s->sum = TAKE(arena, dfrc_cf32, s->entries);
    s->word = TAKE(arena, dfrc_cf32, setup->pulses);
    s->seen = TAKE(arena, cf64, s->entries);
    s->direct = TAKE(arena, cf64, s->entries);
    if (!dfrc_pulse_taps_init(&s->taps, setup, error) || !dfrc_whitener_init(&s->whitener, setup) ||
        !dfrc_echo_memory_init(&s->memory, setup) ||
        !dfrc_scorer_init(&s->scorer, setup, DFRC_TAG) ||
        !dfrc_witness_init(&s->witness, &s->scorer))
        return NULL;
    reset(s);
    return s;
}

static dfrc_cf32 *row_at(const learning *s, float *rows, int index) {
    return (dfrc_cf32 *)(rows + index * s->floats);
}

static float *extra_row(const learning *s, float *rows, int which) {
    return rows + (s->setup->pulses + which) * s->floats;
}

static float scale_of(const learning *s, int entry) {
    return s->levels.scale[entry % s->setup->antennas];
}

/* Sets `mean`, `phase` and the direct path's row. */
static void find_direct_path(learning *s) {
    const int pulses = s->setup->pulses;
    for (int p = 0; p < pulses; p++)
        s->word[p] = (float)(s->levels.weight[p] / s->levels.total_weight);
    s->setup->kernels->weigh_rows(s->mean, s->taps.rows, s->taps.stride, s->word, pulses,
                                  s->entries);
    dfrc_cf32 *direct = (dfrc_cf32 *)extra_row(s, s->rows, DIRECT_ROW);
    cf64 overlap = 0;
    for (int i = 0; i < s->entries; i++) {
        direct[i] = scale_of(s, i) * s->mean[i];
        overlap += conj(s->reference[i]) * direct[i];
    }
    s->phase = norm(overlap) > 0 ? overlap / sqrt(norm(overlap)) : 1;
    for (int i = 0; i < s->entries; i++) {
        direct[i] *= (dfrc_cf32)conj(s->phase);
        s->reference[i] += (direct[i] - s->reference[i]) * (1.0f / REFERENCE_AVERAGE);
    }
    dfrc_whitener_aim(&s->whitener, direct);
}

/* Fills the rows for the scorer, with the remembered echo behind them. */
static dfrc_white_frame whiten_frame(learning *s) {
    const int pulses = s->setup->pulses;
    dfrc_cf32 *echo = (dfrc_cf32 *)extra_row(s, s->rows, ECHO_ROW),
              *turned = (dfrc_cf32 *)extra_row(s, s->rows, TURNED_ECHO_ROW), *gains = s->sum;
    dfrc_channel_to_row(&s->taps, s->memory.channel, echo);
    for (int i = 0; i < s->entries; i++) {
        echo[i] *= scale_of(s, i);
        turned[i] = CMPLXF(-cimagf(echo[i]), crealf(echo[i]));
        gains[i] = scale_of(s, i) * (dfrc_cf32)conj(s->phase);
    }
    for (int p = 0; p < pulses; p++) {
        dfrc_cf32 *row = row_at(s, s->rows, p);
        for (int i = 0; i < s->entries; i++)
            row[i] = s->levels.weight[p] * gains[i] *
                     (s->taps.rows[p * s->taps.stride + i] - s->mean[i]);
    }
    dfrc_whiten(&s->whitener, s->rows, pulses + EXTRA_ROWS, s->calmed, s->white);
    dfrc_white_frame frame = {.rows = s->white, .total_weight = s->levels.total_weight};
    for (int p = 0; p < pulses; p++) {
        float *row = s->white + p * s->floats;
        frame.energy += dot_floats(row, row, 2 * s->entries) / s->levels.weight[p];
        row[2 * s->entries] = s->levels.weight[p];
    }
    return frame;
}

static dfrc_beliefs beliefs_of(const learning *s, const dfrc_white_frame *frame) {
    dfrc_beliefs beliefs = {
        .echo = {extra_row(s, s->white, ECHO_ROW), extra_row(s, s->white, TURNED_ECHO_ROW)}};
    for (int antenna = 0; antenna < s->setup->antennas; antenna++)
        beliefs.live += s->levels.scale[antenna] > 0 ? 2 * s->setup->taps : 0;
    dfrc_echo_memory_believe(&s->memory, frame->energy, &beliefs);
    return beliefs;
}

static double test_against_decoy(learning *s, const dfrc_white_frame *frame, dfrc_beliefs beliefs) {
    beliefs.log_prior[KEPT] = beliefs.log_prior[FLIPPED] =
        logf((float)(s->memory.prior[KEPT] + s->memory.prior[FLIPPED]) / 2);
    return dfrc_score_decoy(&s->witness, &s->scorer, frame, &beliefs, s->levels.even);
}

/* Also writes both channels to the job. */
static void learn_echo(learning *s, const dfrc_beliefs *beliefs, dfrc_job *job) {
    const int pulses = s->setup->pulses;
    cf64 word_mean = 0;
    double known = 0;
    dfrc_expected_word(&s->scorer, s->word);
    for (int p = 0; p < pulses; p++) {
        word_mean += s->levels.weight[p] * s->word[p];
        known += normf(s->word[p]);
        s->word[p] = conjf(s->word[p]);
    }
    word_mean /= s->levels.total_weight;
    s->setup->kernels->weigh_rows(s->sum, row_at(s, s->rows, 0), s->floats / 2, s->word, pulses,
                                  s->entries);
    for (int i = 0; i < s->entries; i++)
        s->sum[i] = scale_of(s, i) > 0 ? s->sum[i] / scale_of(s, i) : 0;
    dfrc_row_to_channel(&s->taps, s->sum, s->seen);
    dfrc_echo_memory_learn(&s->memory, &s->scorer, beliefs,
                           (known / pulses - norm(word_mean)) / max_real(1 - norm(word_mean), 1e-3),
                           s->seen);
    dfrc_row_to_channel(&s->taps, s->mean, s->direct);
    for (int i = 0; i < s->entries; i++) {
        job->gamma[STR][i] = (dfrc_cf32)(s->phase * s->seen[i]);
        job->gamma[SR][i] = (dfrc_cf32)(s->direct[i] - word_mean * s->phase * s->seen[i]);
    }
}

/* Takes a real pattern across the pulses, of length 1, out of the rows. */
static void take_out(const learning *s, float *rows, const float *pattern) {
    const int pulses = s->setup->pulses;
    for (int first = 0; first < 2 * s->entries; first += DFRC_PAD / 2) {
        float part[DFRC_PAD / 2] = {0};
        for (int p = 0; p < pulses; p++)
            for (int i = 0; i < COUNT_OF(part); i++)
                part[i] += pattern[p] * rows[p * s->floats + first + i];
        for (int p = 0; p < pulses; p++)
            for (int i = 0; i < COUNT_OF(part); i++)
                rows[p * s->floats + first + i] -= pattern[p] * part[i];
    }
}

/* Spoils `calmed` and `white`. */
static void learn_noise(learning *s) {
    const int pulses = s->setup->pulses, parts = s->scorer.words.is_complex ? 2 : 1;
    dfrc_random random = dfrc_random_at(s->setup->options.seed, RANDOM_GUESS, s->frames);
    dfrc_drawn_word(&s->scorer, &random, s->word);
    float patterns[3][DFRC_MAX_PULSES]; /* the mean's, and the word's two parts */
    for (int p = 0; p < pulses; p++) {
        const float root = sqrtf(s->levels.weight[p]);
        patterns[0][p] = root / sqrtf((float)s->levels.total_weight);
        patterns[1][p] = root * crealf(s->word[p]);
        patterns[2][p] = root * cimagf(s->word[p]);
        float *calmed = s->calmed + p * s->floats, *white = s->white + p * s->floats;
        for (int i = 0; root < 1 && i < 2 * s->entries; i++) {
            calmed[i] /= root;
            white[i] /= root;
        }
    }
    int freedom = pulses - 1;
    for (int part = 1; part <= parts; part++) {
        float *pattern = patterns[part];
        for (int earlier = 0; earlier < part; earlier++) {
            const float overlap = dot_floats(patterns[earlier], pattern, pulses);
            for (int p = 0; p < pulses; p++)
                pattern[p] -= overlap * patterns[earlier][p];
        }
        const float length = dot_floats(pattern, pattern, pulses);
        const bool counts = length > 1e-4 * s->levels.total_weight;
        const float scale = counts ? 1 / sqrtf(length) : 0;
        for (int p = 0; p < pulses; p++)
            pattern[p] *= scale;
        take_out(s, s->calmed, pattern);
        take_out(s, s->white, pattern);
        freedom -= counts;
    }
    if (freedom > 0)
        dfrc_whitener_learn(&s->whitener, s->calmed, s->white, pulses, freedom,
                            extra_row(s, s->white, ECHO_ROW), s->levels.scale);
}

static void average(const learning *s, double *mean, double value) {
    *mean += (value - *mean) / (double)min_size(s->frames, REPORT_AVERAGE);
}

static double row_power(const learning *s, float *rows, int which) {
    return dot_floats(extra_row(s, rows, which), extra_row(s, rows, which), 2 * s->entries);
}

static void take_stock(learning *s, dfrc_job *job) {
    const int turned = s->scorer.words.is_complex ? TURNED_ECHO_ROW : ECHO_ROW;
    average(s, &s->echo_strength.plain, row_power(s, s->rows, ECHO_ROW));
    average(s, &s->echo_strength.white,
            (row_power(s, s->white, ECHO_ROW) + row_power(s, s->white, turned)) / 2);
    average(s, &s->direct_strength.plain, row_power(s, s->rows, DIRECT_ROW));
    average(s, &s->direct_strength.white, row_power(s, s->white, DIRECT_ROW));
    double echo = 0, direct = 0;
    for (int i = 0; i < s->entries; i++) {
        echo += normf(job->gamma[STR][i]);
        direct += normf(job->gamma[SR][i]);
    }
    average(s, &s->echo_power, echo);
    average(s, &s->direct_power, direct);
    job->rho[DFRC_TAG] = s->direct_power > 0 ? s->echo_power / s->direct_power : 0;
    job->margin[DFRC_TAG] = s->echo_strength.white * s->scorer.words.nearest / NEEDED_DISTANCE;
}

static void decode(void *state, dfrc_job *job) {
    learning *s = state;
    s->frames++;
    dfrc_pulse_taps_read(&s->taps, job);
    dfrc_levels_update(&s->levels, &s->taps, job->pulse_noise, s->whitener.precision);
    if (s->levels.changed)
        dfrc_whitener_doubt(&s->whitener);
    find_direct_path(s);
    const dfrc_white_frame frame = whiten_frame(s);

    const dfrc_beliefs beliefs = beliefs_of(s, &frame);
    const bool thorough = s->evidence && s->thorough;
    const double over_decoy = thorough ? test_against_decoy(s, &frame, beliefs) : 0.5;
    dfrc_score(&s->scorer, &frame, &beliefs);
    dfrc_scorer_decide(&s->scorer, job->message[DFRC_TAG], job->soft[DFRC_TAG]);
    learn_echo(s, &beliefs, job);
    take_stock(s, job);
    if (s->evidence)
        *s->evidence = (dfrc_evidence){
            .log_ratio = s->scorer.log_ratio,
            .over_decoy = over_decoy,
            .close_fit =
                thorough && s->levels.even ? dfrc_close_fit(&s->witness, &s->scorer, &frame) : 0,
            .rho = job->rho[DFRC_TAG]};
    learn_noise(s);
}

void dfrc_learning_watch(void *state, dfrc_evidence *evidence, bool thorough) {
    learning *s = state;
    s->evidence = evidence;
    s->thorough = thorough;
}

static float ratio_db(double above, double below) {
    return above > 0 && below > 0 ? (float)to_db(above / below) : 0;
}

void dfrc_learning_report(const void *state, dfrc_tag_status *status) {
    const learning *s = state;
    const double needed = NEEDED_DISTANCE / s->scorer.words.nearest;
    const strength *path = status->heard ? &s->echo_strength : &s->direct_strength;
    status->rho_db = status->heard ? ratio_db(s->echo_power, s->direct_power) : -INFINITY;
    status->margin_db = status->heard ? ratio_db(s->echo_strength.white, needed) : -INFINITY;
    status->weakest_rho_db = ratio_db(needed, s->direct_strength.white);
    status->loss_db = ratio_db(path->plain, path->white);
    status->burst_share = (float)s->levels.burst_share;
}

const dfrc_rule dfrc_learning = {
    .kind = {"learning",
             "learns the room's echo and noise, on one to four antennas; not in the paper",
             DFRC_FITS_PILOT_FREE | DFRC_FITS_PILOT_AIDED | GIVES_ALL | DFRC_REMEMBERS},
    .combines_antennas = true,
    .spans_runs = true,
    .create = create,
    .decode = decode,
    .reset = reset,
};
