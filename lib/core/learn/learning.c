/* The rule that learns the room. For each frame it
 *
 *   1. decodes the source by the paper's rule, and reduces each pulse to its taps (pulse_taps.h);
 *   2. weighs the antennas and pulses by their noise (levels.h), and takes out their turning
 * (spin.h), the direct path and its drift (drift.h);
 *   3. makes the noise that is left white (whitener.h);
 *   4. scores each tag's words against the echo that it remembers (scorer.h), beside the other
 * tags' (separator.h);
 *   5. learns each echo from the expected word (echo_memory.h), and the noise from what a word
 * drawn from the posterior leaves (residual.h). The best word would leave too little where it is
 *      wrong. */
#include "learn/learning.h"

#include "learn/drift.h"
#include "learn/echo_memory.h"
#include "learn/residual.h"
#include "learn/separator.h"
#include "learn/spin.h"
#include "learn/stock.h"
#include "learn/whitener.h"

enum { REFERENCE_AVERAGE = 8 }; /* frames, in the direct path that phases are referred to */

/* Rows that follow the pulses' through the whitener. Each tag has two: its echo, and j times it. */
enum { DIRECT_ROW, SLOPE_ROW, FIRST_ECHO_ROW };

/* The direct path has been upset, as by a pulled cable, if its change is this many times the usual
 * and this much more. The source's words alone change it by less. */
static const double UPHEAVAL = 5, LEAST_UPHEAVAL = 0.05;

/* While decoding is easy, the noise is learnt from one frame in so many, to save time. A margin of
 * 20 dB makes it so. */
enum { EASY_INTERVAL = 4 };
static const double EASY_MARGIN = 100;
/* Nats in one frame, which noise does not reach. */
static const double CLEARLY_THERE = 10;

/* Over the noise. No frame in single precision shows such an echo, and its scores would overflow.
 */
static const float MOST_ECHO = 1e20f;

/* What is learnt of one tag. */
typedef struct {
    dfrc_echo_memory memory;
    dfrc_witness witness;
    dfrc_stock stock;
    double over_decoy; /* of the latest frame */
} learnt_tag;

typedef struct {
    const dfrc_setup *setup;
    dfrc_pulse_taps taps;
    dfrc_levels levels;
    dfrc_whitener whitener;
    dfrc_separator separator;
    learnt_tag tag[DFRC_MAX_TAGS];
    dfrc_spin spin;
    dfrc_drift drift;
    dfrc_residual residual;
    int tags, entries, floats;
    uint64_t frames, lessons; /* decoded, and that the noise was learnt from */

    dfrc_cf32 *reference; /* the direct path's row, of late */
    double usual_change;  /* the share of a frame's that is not in it, of late */
    /* Of this frame's direct path, over that. Each antenna has its own, as cables and separate
     * synthesisers drift. */
    cf64 phase[DFRC_MAX_ANTENNAS];
    float *scales; /* of each entry of a row, by its antenna */
    float *rows, *white;
    dfrc_cf32 *mean, *sum, *words;
    cf64 *seen, *direct;

    dfrc_evidence *evidence;
    dfrc_questions questions;
} learning;

static void forget_room(learning *s) {
    dfrc_whitener_reset(&s->whitener);
    dfrc_drift_reset(&s->drift);
}

static void reset(void *state) {
    learning *s = state;
    dfrc_pulse_taps_reset(&s->taps);
    s->levels = (dfrc_levels){0};
    s->spin = (dfrc_spin){0};
    forget_room(s);
    for (learnt_tag *tag = s->tag; tag < s->tag + s->tags; tag++) {
        dfrc_echo_memory_reset(&tag->memory);
        dfrc_witness_reset(&tag->witness, s->setup->pulses);
        tag->stock = (dfrc_stock){0};
    }
    memset(s->reference, 0, sizeof(dfrc_cf32) * (size_t)s->entries);
    s->frames = s->lessons = 0;
    s->usual_change = 1;
}

static int echo_row(int tag) {
    return FIRST_ECHO_ROW + 2 * tag;
}

static void *create(const dfrc_setup *setup, dfrc_error *error) {
    dfrc_arena *arena = setup->arena;
    learning *s = TAKE(arena, learning, 1);
    if (!s)
        return NULL;
    *s = (learning){.setup = setup,
                    .tags = setup->senders - DFRC_TAG,
                    .entries = row_entries(setup),
                    .floats = row_floats(setup)};
    float **frames[] = {&s->rows, &s->white};
    for (int i = 0; i < COUNT_OF(frames); i++)
        *frames[i] = TAKE(arena, float, (setup->pulses + echo_row(s->tags)) * s->floats);
    s->residual = (dfrc_residual){.setup = setup, .levels = &s->levels};
    s->scales = TAKE(arena, float, s->entries);
    s->reference = TAKE(arena, dfrc_cf32, s->entries);
    s->mean = TAKE(arena, dfrc_cf32, s->entries);
    s->sum = TAKE(arena, dfrc_cf32, s->entries);
    s->words = TAKE(arena, dfrc_cf32, s->tags * setup->pulses);
    s->seen = TAKE(arena, cf64, s->entries);
    s->direct = TAKE(arena, cf64, s->entries);
    if (!dfrc_pulse_taps_init(&s->taps, setup, error) || !dfrc_drift_init(&s->drift, setup) ||
        !dfrc_separator_init(&s->separator, setup) ||
        !dfrc_whitener_init(&s->whitener, setup, s->separator.any_complex))
        return NULL;
    for (int tag = 0; tag < s->tags; tag++)
        if (!dfrc_echo_memory_init(&s->tag[tag].memory, setup) ||
            !dfrc_witness_init(&s->tag[tag].witness, &s->separator, tag))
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

/* Writes a channel as one of the extra rows, at the scorer's scale. */
static dfrc_cf32 *from_channel(const learning *s, const cf64 *channel, int which) {
    dfrc_cf32 *row = (dfrc_cf32 *)extra_row(s, s->rows, which);
    dfrc_channel_to_row(&s->taps, channel, row);
    for (int i = 0; i < s->entries; i++)
        row[i] *= s->scales[i];
    return row;
}

/* Writes a remembered echo as its extra row. One from before a vast fall in level is forgotten. */
static const dfrc_cf32 *recall_echo(learning *s, int tag) {
    dfrc_echo_memory *memory = &s->tag[tag].memory;
    const dfrc_cf32 *row = from_channel(s, memory->channel, echo_row(tag));
    if (dot_floats((const float *)row, (const float *)row, 2 * s->entries) < MOST_ECHO)
        return row;
    dfrc_echo_memory_reset(memory);
    return from_channel(s, memory->channel, echo_row(tag));
}

/* The noise takes its shape from the direct path. `change` is the share of that which is new. */
static void notice_upheaval(learning *s, double change) {
    if (!isfinite(change))
        return;
    if (change > UPHEAVAL * s->usual_change + LEAST_UPHEAVAL) {
        dfrc_whitener_doubt(&s->whitener);
        dfrc_drift_reset(&s->drift);
    }
    s->usual_change += (change - s->usual_change) / REFERENCE_AVERAGE;
}

/* Sets `mean`, `phase` and the direct path's row. */
static void find_direct_path(learning *s) {
    const int pulses = s->setup->pulses;
    for (int p = 0; p < pulses; p++)
        s->words[p] = (float)(s->levels.weight[p] / s->levels.total_weight);
    s->setup->kernels->weigh_rows(s->mean, s->taps.rows, s->taps.stride, s->words, pulses,
                                  s->entries);
    dfrc_cf32 *direct = (dfrc_cf32 *)extra_row(s, s->rows, DIRECT_ROW);
    double overlaps = 0, energies[2] = {0, 0};
    for (int antenna = 0, step = s->setup->antennas; antenna < step; antenna++) {
        cf64 overlap = 0;
        for (int i = antenna; i < s->entries; i += step) {
            direct[i] = s->scales[i] * s->mean[i];
            overlap += conj(s->reference[i]) * direct[i];
            energies[0] += normf(s->reference[i]);
            energies[1] += normf(direct[i]);
        }
        const double size = sqrt(norm(overlap));
        overlaps += size;
        s->phase[antenna] = size > 0 ? overlap / size : 1;
        for (int i = antenna; i < s->entries; i += step) {
            direct[i] *= (dfrc_cf32)conj(s->phase[antenna]);
            s->reference[i] += (direct[i] - s->reference[i]) * (1.0f / REFERENCE_AVERAGE);
        }
    }
    notice_upheaval(s, 1 - square(overlaps) / (energies[0] * energies[1]));
    dfrc_whitener_aim(&s->whitener, (const float *)direct, s->levels.most_weight);
}

/* Fills the rows for the scorer, with the remembered echoes behind them. */
static dfrc_white_frame whiten_frame(learning *s) {
    const int pulses = s->setup->pulses;
    for (int tag = 0; tag < s->tags; tag++) {
        const dfrc_cf32 *echo = recall_echo(s, tag);
        dfrc_cf32 *turned = (dfrc_cf32 *)extra_row(s, s->rows, echo_row(tag) + 1);
        for (int i = 0; i < s->entries; i++)
            turned[i] = CMPLXF(-cimagf(echo[i]), crealf(echo[i]));
    }
    const dfrc_cf32 *slope = from_channel(s, s->drift.slope, SLOPE_ROW);
    dfrc_cf32 *gains = s->sum;
    for (int i = 0; i < s->entries; i++)
        gains[i] = s->scales[i] * (dfrc_cf32)conj(s->phase[i % s->setup->antennas]);
    double middle = 0;
    for (int p = 0; p < pulses; p++)
        middle += p * (double)s->levels.weight[p];
    middle /= s->levels.total_weight;
    for (int p = 0; p < pulses; p++) {
        const dfrc_cf32 *pulse = s->taps.rows + p * s->taps.stride;
        const float ramp = (float)(s->drift.trust * (p - middle));
        dfrc_cf32 *row = row_at(s, s->rows, p);
        for (int i = 0; i < s->entries; i++)
            row[i] = s->levels.weight[p] * (gains[i] * (pulse[i] - s->mean[i]) - ramp * slope[i]);
    }
    dfrc_whiten(&s->whitener, s->rows, pulses + echo_row(s->tags), s->white);
    dfrc_white_frame frame = {.rows = s->white,
                              .total_weight = s->levels.total_weight,
                              .quadrature = s->whitener.white_quadrature,
                              .shrink = s->whitener.white_shrink};
    for (int p = 0; p < pulses; p++) {
        float *row = s->white + p * s->floats;
        frame.energy += dot_floats(row, row, 2 * s->entries) / s->levels.weight[p];
        row[2 * s->entries] = s->levels.weight[p];
    }
    return frame;
}

static bool is_thorough(const learning *s, int tag) {
    return s->evidence && (s->questions.thorough >> (DFRC_TAG + tag) & 1);
}

static void listen(void *context, dfrc_tag_share *share) {
    learning *s = context;
    const int index = share->sender - DFRC_TAG;
    learnt_tag *tag = &s->tag[index];
    dfrc_echo_memory_believe(&tag->memory, share->frame.energy, &share->beliefs);
    tag->over_decoy = 0.5;
    if (is_thorough(s, index))
        tag->over_decoy = dfrc_score_with_decoy(&tag->witness, &share->scorer, &share->frame,
                                                &share->beliefs, s->levels.even);
    else
        dfrc_score(&share->scorer, &share->frame, &share->beliefs);
}

static void question_together(learning *s, const dfrc_white_frame *frame) {
    const dfrc_words *decoys[DFRC_MAX_TAGS];
    for (int tag = 0; tag < s->tags; tag++)
        decoys[tag] = s->questions.unheard >> (DFRC_TAG + tag) & 1
                          ? dfrc_witness_decoys(&s->tag[tag].witness, s->levels.even)
                          : NULL;
    const double together = dfrc_over_joint_decoy(&s->separator, frame, decoys);
    for (int tag = 0; tag < s->tags; tag++)
        if (decoys[tag])
            s->tag[tag].over_decoy = min_real(s->tag[tag].over_decoy, together);
}

/* Until the tags are told apart, the energy that none is known to have may be that of any. */
static void score_tags(learning *s, const dfrc_white_frame *frame) {
    int live = 0;
    for (int antenna = 0; antenna < s->setup->antennas; antenna++)
        live += s->levels.scale[antenna] > 0 ? 2 * s->setup->taps : 0;
    double unclaimed = frame->energy;
    for (int tag = 0; tag < s->tags; tag++)
        unclaimed -= s->setup->pulses * live * s->tag[tag].memory.power;
    for (int tag = 0; tag < s->tags; tag++) {
        dfrc_beliefs *beliefs = &s->separator.share[tag].beliefs;
        *beliefs = (dfrc_beliefs){.echo = {extra_row(s, s->white, echo_row(tag)),
                                           extra_row(s, s->white, echo_row(tag) + 1)},
                                  .live = live};
        if (s->tags > 1)
            dfrc_echo_memory_believe(&s->tag[tag].memory, unclaimed, beliefs);
    }
    dfrc_separate(&s->separator, frame, UINT32_MAX, false, listen, s);
    if (s->evidence && s->tags > 1)
        question_together(s, frame);
}

/* Turns a row of the scorer's scale back into a channel. Spoils the row. */
static void to_channel(const learning *s, dfrc_cf32 *row, cf64 *channel) {
    for (int i = 0; i < s->entries; i++)
        row[i] = s->scales[i] > 0 ? row[i] / s->scales[i] : 0;
    dfrc_row_to_channel(&s->taps, row, channel);
}

/* `seen` holds the tag's echo, whose mean over the pulses is no part of the direct path. */
static void write_echo(learning *s, int tag, cf64 word_mean, dfrc_job *job) {
    for (int antenna = 0, i = 0; antenna < s->setup->antennas; antenna++)
        for (int tap = 0; tap < s->setup->taps; tap++, i++) {
            const cf64 echo = s->phase[antenna] * s->seen[i];
            job->gamma[DFRC_TAG + tag][i] = (dfrc_cf32)(s->taps.gain[antenna] * echo);
            s->direct[i] -= word_mean * echo;
        }
}

static void write_direct_path(const learning *s, dfrc_job *job) {
    for (int antenna = 0, i = 0; antenna < s->setup->antennas; antenna++)
        for (int tap = 0; tap < s->setup->taps; tap++, i++)
            job->gamma[SR][i] = (dfrc_cf32)(s->taps.gain[antenna] * s->direct[i]);
}

/* Sets `sum` to the rows, summed by the conjugate that is in `words`, with no other tag in them. */
static void sum_for(learning *s, const dfrc_tag_share *share) {
    dfrc_cf32 leaks[DFRC_MAX_TAGS];
    dfrc_separator_weights(&s->separator, share, s->words, leaks);
    s->setup->kernels->weigh_rows(s->sum, row_at(s, s->rows, 0), s->floats / 2, s->words,
                                  s->setup->pulses, s->entries);
    for (int other = 0; other < s->tags; other++) {
        const dfrc_cf32 *echo = (const dfrc_cf32 *)extra_row(s, s->rows, echo_row(other));
        for (int i = 0; leaks[other] != 0 && i < s->entries; i++)
            s->sum[i] -= leaks[other] * echo[i];
    }
}

/* Also writes the echo to the job. Returns false for a frame that is wild. */
static bool learn_echo(learning *s, int tag, dfrc_job *job) {
    const dfrc_tag_share *share = &s->separator.share[tag];
    const int pulses = s->setup->pulses;
    cf64 word_mean = 0;
    double known = 0;
    dfrc_expected_word(&share->scorer, s->words);
    for (int p = 0; p < pulses; p++) {
        word_mean += s->levels.weight[p] * s->words[p];
        known += normf(s->words[p]);
        s->words[p] = conjf(s->words[p]);
    }
    word_mean /= s->levels.total_weight;
    sum_for(s, share);
    to_channel(s, s->sum, s->seen);
    const bool tame = dfrc_echo_memory_learn(
        &s->tag[tag].memory, &share->scorer, &share->beliefs,
        (known / pulses - norm(word_mean)) / max_real(1 - norm(word_mean), 1e-3), s->seen);
    write_echo(s, tag, word_mean, job);
    return tame;
}

/* Spoils `rows` and `white`. The tags take turns to be fitted last, and so to be witnessed. */
static void learn_noise(learning *s) {
    dfrc_residual *residual = &s->residual;
    dfrc_random random = dfrc_random_at(s->setup->options.seed, RANDOM_GUESS, s->frames);
    const int last = (int)(s->lessons++ % (uint64_t)s->tags);
    const float *echoes[DFRC_MAX_TAGS];
    for (int i = 0; i < s->tags; i++) {
        dfrc_drawn_word(&s->separator.share[(last + 1 + i) % s->tags].scorer, &random,
                        s->words + i * s->setup->pulses);
        echoes[i] = extra_row(s, s->white, echo_row(i));
    }
    dfrc_residual_fit(residual, s->words, s->tags);
    if (residual->freedom < 1)
        return;
    if (s->evidence)
        dfrc_witness_learn(&s->tag[last].witness, residual, s->white,
                           extra_row(s, s->white, echo_row(last)));
    dfrc_residual_leave(residual, s->rows);
    dfrc_residual_leave(residual, s->white);
    float *left = extra_row(s, s->rows, SLOPE_ROW),
          *white_left = extra_row(s, s->white, DIRECT_ROW);
    dfrc_residual_slope(residual, s->rows, left);
    dfrc_residual_slope(residual, s->white, white_left);
    to_channel(s, (dfrc_cf32 *)left, s->seen);
    const double pulses = s->setup->pulses, whole_ramp = pulses * (square(pulses) - 1) / 12;
    dfrc_drift_learn(&s->drift, s->seen, white_left, extra_row(s, s->white, SLOPE_ROW),
                     square(residual->ramp_length) / whole_ramp);
    dfrc_whitener_learn(&s->whitener, s->rows, s->white, s->setup->pulses, residual->freedom,
                        echoes, s->levels.scale);
}

static void take_stock(learning *s, int tag, dfrc_job *job) {
    const dfrc_tag_share *share = &s->separator.share[tag];
    dfrc_path_rows rows = {.direct = extra_row(s, s->rows, DIRECT_ROW),
                           .white_direct = extra_row(s, s->white, DIRECT_ROW),
                           .echo = extra_row(s, s->rows, echo_row(tag)),
                           .white_echo = {share->beliefs.echo[0], share->beliefs.echo[1]}};
    for (int antenna = 0; antenna < s->setup->antennas; antenna++)
        rows.scale[antenna] = s->levels.scale[antenna] / s->taps.gain[antenna];
    dfrc_take_stock(&s->tag[tag].stock, s->setup, &share->scorer.words, &rows, job);
}

static void give_evidence(const learning *s, int index, const dfrc_job *job) {
    const dfrc_tag_share *share = &s->separator.share[index];
    const learnt_tag *tag = &s->tag[index];
    s->evidence[share->sender] = (dfrc_evidence){
        .log_ratio = share->scorer.log_ratio,
        .over_decoy = tag->over_decoy,
        .close_fit = is_thorough(s, index) && s->levels.even
                         ? dfrc_close_fit(&tag->witness, &share->scorer, &share->frame)
                         : 0,
        .misfits = dfrc_misfit_repeats(&tag->witness, s->setup->pulses),
        .rho = job->rho[share->sender]};
}

/* Whether the noise hardly matters: it has been found white, or every tag is far above it. */
static bool is_easy(const learning *s, const dfrc_job *job) {
    bool ample = true;
    for (int tag = 0; tag < s->tags; tag++)
        ample &= job->margin[DFRC_TAG + tag] > EASY_MARGIN;
    return dfrc_whitener_settled(&s->whitener) &&
           (ample || (s->whitener.is_white && s->drift.trust == 0));
}

/* Forgets the echoes that have collapsed, and the room with them unless a tag that is still there
 * vouches for it. Returns whether there were any. */
static bool forget_collapsed(learning *s) {
    bool any = false, vouched = false;
    for (int tag = 0; tag < s->tags; tag++) {
        const dfrc_scorer *scorer = &s->separator.share[tag].scorer;
        const bool collapsed = dfrc_echo_memory_collapsed(&s->tag[tag].memory);
        if (collapsed)
            dfrc_echo_memory_reset(&s->tag[tag].memory);
        any |= collapsed;
        vouched |= !collapsed && scorer->log_ratio > CLEARLY_THERE && scorer->posterior[KEPT] > 0.5;
    }
    if (any && !vouched)
        forget_room(s);
    return any;
}

/* A step within a frame looks like a strong tag's word. So the frame teaches nothing, and its bits
 * are only a guess. */
static void pass_over(learning *s, dfrc_job *job) {
    for (int tag = 0, sender = DFRC_TAG; tag < s->tags; tag++, sender++) {
        if (job->soft[sender])
            memset(job->soft[sender], 0,
                   sizeof(float) * (size_t)s->setup->link->sender[sender].bits);
        memcpy(s->seen, s->tag[tag].memory.channel, sizeof(cf64) * (size_t)s->entries);
        write_echo(s, tag, 0, job);
        dfrc_write_stock(&s->tag[tag].stock, &s->separator.share[tag].scorer.words, job);
        if (s->evidence)
            s->evidence[sender] = (dfrc_evidence){.abstains = true};
    }
    write_direct_path(s, job);
}

static void learn(learning *s, dfrc_job *job) {
    bool tame = true;
    for (int tag = 0; tag < s->tags; tag++)
        tame &= learn_echo(s, tag, job);
    write_direct_path(s, job);
    for (int tag = 0; tag < s->tags; tag++) {
        take_stock(s, tag, job);
        if (s->evidence)
            give_evidence(s, tag, job);
    }
    if (!forget_collapsed(s) && tame && (s->frames % EASY_INTERVAL == 0 || !is_easy(s, job)))
        learn_noise(s);
}

static void decode(void *state, dfrc_job *job) {
    learning *s = state;
    s->frames++;
    dfrc_pulse_taps_read(&s->taps, job);
    dfrc_levels_update(&s->levels, &s->taps, job->pulse_noise, s->whitener.precision);
    if (s->levels.changed) {
        dfrc_whitener_doubt(&s->whitener);
        dfrc_drift_reset(&s->drift);
    }
    for (int i = 0; i < s->entries; i++)
        s->scales[i] = s->levels.scale[i % s->setup->antennas];
    dfrc_spin_remove(&s->spin, &s->taps);
    find_direct_path(s);
    dfrc_spin_learn(&s->spin, s->phase, s->setup->antennas);
    const dfrc_white_frame frame = whiten_frame(s);
    score_tags(s, &frame);
    for (int tag = 0, sender = DFRC_TAG; tag < s->tags; tag++, sender++)
        dfrc_scorer_decide(&s->separator.share[tag].scorer, job->message[sender],
                           job->soft[sender]);
    dfrc_row_to_channel(&s->taps, s->mean, s->direct);
    (s->taps.stepped ? pass_over : learn)(s, job);
}

static dfrc_lookahead *lookahead(void *state) {
    return ((learning *)state)->taps.ahead;
}

void dfrc_learning_watch(void *state, dfrc_evidence *evidence, dfrc_questions questions) {
    learning *s = state;
    s->evidence = evidence;
    s->questions = questions;
}

void dfrc_learning_report(const void *state, int sender, dfrc_tag_status *status) {
    const learning *s = state;
    const int tag = sender - DFRC_TAG;
    dfrc_report_stock(&s->tag[tag].stock, &s->separator.share[tag].scorer.words, status);
    status->burst_share = (float)s->levels.burst_share;
    for (int antenna = 0; antenna < DFRC_MAX_ANTENNAS; antenna++)
        status->antenna_db[antenna] =
            s->taps.snr[antenna] > 0 ? (float)to_db(s->taps.snr[antenna]) : -INFINITY;
}

const dfrc_rule dfrc_learning = {
    .kind = {"learning",
             "learns the room's echoes and noise, on one to four antennas; not in the paper",
             DFRC_FITS_PILOT_FREE | DFRC_FITS_PILOT_AIDED | GIVES_ALL | DFRC_REMEMBERS |
                 DFRC_TAKES_TAGS},
    .combines_antennas = true,
    .spans_runs = true,
    .create = create,
    .decode = decode,
    .reset = reset,
    .lookahead = lookahead,
};
