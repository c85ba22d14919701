#include "learn/evidence.h"

#include "learn/whitener.h"

enum { MOST_TRIED = 64 }; /* words on which a decoy is tried */

/* A word's decoy is a twin if some word explains this share of it. A decoy serves if at least the
 * second share of the words have no twin. */
static const double TWIN = 0.85, LEAST_WITHOUT_TWIN = 0.2;
/* A fit is close if the word explains the first share of all that changes within the frame, and the
 * second of what changes along its own echo. No tone comes as close, unless the word is one. */
static const double MOST_OF_ALL = 0.5, CLOSE = 0.95;
/* Nats. One close fit never counts for more, so that it takes several. */
static const double MOST_FOR_A_FIT = 6;
/* The share of the words' energy that a pattern which repeats may leave unexplained, and the frames
 * over which that is judged. */
static const double MOST_MISFIT = 0.05, MISFIT_AVERAGE = 32;

/* Reflects the cosines of the discrete cosine transform whose index has its second bit set. That
 * keeps the mean and a drift, and nearly keeps the spectrum. */
static void fill_mixing(float *mixing, int pulses) {
    for (int p = 0; p < pulses; p++)
        mixing[p * pulses + p] = 1;
    for (int k = 2; k < pulses; k += k % 2 ? 3 : 1) {
        float cosine[DFRC_MAX_PULSES];
        for (int p = 0; p < pulses; p++)
            cosine[p] = (float)(cos(DFRC_PI * k * (p + 0.5) / pulses) * 2 / sqrt(pulses));
        for (int p = 0; p < pulses; p++)
            for (int q = 0; q < pulses; q++)
                mixing[p * pulses + q] -= cosine[p] * cosine[q];
    }
}

/* Returns the energy that is left. */
static double centre(cf64 *word, int pulses) {
    cf64 sum = 0;
    double energy = 0;
    for (int p = 0; p < pulses; p++)
        sum += word[p];
    for (int p = 0; p < pulses; p++)
        energy += norm(word[p] -= sum / pulses);
    return energy;
}

/* The word that matches a frame as the given one matches its decoy. */
static void decoy_word(const dfrc_witness *w, const dfrc_words *words, int index, cf64 *decoy) {
    const int pulses = words->pulses;
    for (int p = 0; p < pulses; p++) {
        decoy[p] = w->kind == DECOY_REVERSED ? conjf(word_symbol(words, index, pulses - 1 - p)) : 0;
        for (int q = 0; w->kind == DECOY_MIXED && q < pulses; q++)
            decoy[p] += w->mixing[p * pulses + q] * word_symbol(words, index, q);
    }
}

/* `decoy` has no mean, and this energy. */
static bool has_twin(const cf64 *decoy, double energy, const dfrc_words *words) {
    const int pulses = words->pulses;
    for (int other = 0; other < words->count; other++) {
        cf64 match = 0, sum = 0;
        for (int p = 0; p < pulses; p++) {
            match += conj(decoy[p]) * word_symbol(words, other, p);
            sum += word_symbol(words, other, p);
        }
        if (norm(match) > TWIN * energy * (pulses - norm(sum) / pulses))
            return true;
    }
    return false;
}

/* Twins are sought among the words of the `count` tags from `rivals` on. */
static bool decoy_serves(const dfrc_witness *w, const dfrc_words *words,
                         const dfrc_tag_share *rivals, int count) {
    const int tried = min_int(words->count, MOST_TRIED);
    int alone = 0;
    for (int i = 0; words->is_whole && i < tried; i++) {
        cf64 decoy[DFRC_MAX_PULSES];
        decoy_word(w, words, i * words->count / tried, decoy);
        const double energy = centre(decoy, words->pulses);
        bool twin = false;
        for (int tag = 0; tag < count && !twin; tag++)
            twin = has_twin(decoy, energy, &rivals[tag].scorer.words);
        alone += !twin;
    }
    return !words->is_whole || alone >= LEAST_WITHOUT_TWIN * tried;
}

static void choose_decoy(dfrc_witness *w, const dfrc_tag_share *share, dfrc_arena *arena) {
    const dfrc_words *words = &share->scorer.words;
    w->kind = DECOY_REVERSED;
    if (decoy_serves(w, words, share, 1))
        return;
    w->mixing = TAKE(arena, float, words->pulses * words->pulses);
    if (arena->failed)
        return;
    fill_mixing(w->mixing, words->pulses);
    w->kind = DECOY_MIXED;
    if (!decoy_serves(w, words, share, 1))
        w->kind = DECOY_NONE;
}

static void list_decoys(dfrc_witness *w, const dfrc_words *words, dfrc_arena *arena) {
    w->decoys = *words;
    if (!dfrc_words_take_room(&w->decoys, arena))
        return;
    for (int index = 0; index < words->count; index++) {
        cf64 decoy[DFRC_MAX_PULSES];
        decoy_word(w, words, index, decoy);
        for (int p = 0; p < words->pulses; p++)
            set_symbol(&w->decoys, index, p, (dfrc_cf32)decoy[p]);
    }
}

bool dfrc_witness_init(dfrc_witness *witness, const dfrc_separator *separator, int tag) {
    const dfrc_scorer *scorer = &separator->share[tag].scorer;
    dfrc_arena *arena = scorer->setup->arena;
    const dfrc_words *words = &scorer->words;
    const int pulses = words->pulses;
    const int others = 2 * (scorer->setup->senders - PAIR);
    /* Noise points anywhere on a sphere, so it comes that close to a word this seldom. The other
     * tags' words may take up to so many of its dimensions. */
    const double choices = words->is_whole ? log(words->count) : words->sender->bits * log(2),
                 rarity = -log(1 - CLOSE) * (pulses - 3 - others) / 2 - choices;
    *witness = (dfrc_witness){.rows = TAKE(arena, float, pulses * scorer->floats),
                              .others = TAKE(arena, float, others *padded(pulses)),
                              .word = TAKE(arena, dfrc_cf32, pulses),
                              .misfit = TAKE(arena, float, pulses),
                              .close_fit = clamp(rarity - 1, 0, MOST_FOR_A_FIT)};
    choose_decoy(witness, &separator->share[tag], arena);
    if (others > 0 && !separator->any_unlisted && !arena->failed && witness->kind != DECOY_NONE &&
        decoy_serves(witness, words, separator->share, separator->tags))
        list_decoys(witness, words, arena);
    return !arena->failed;
}

void dfrc_witness_reset(dfrc_witness *witness, int pulses) {
    memset(witness->misfit, 0, sizeof(float) * (size_t)pulses);
    witness->size = witness->chance = 0;
}

void dfrc_witness_learn(dfrc_witness *witness, const dfrc_residual *residual, const float *rows,
                        const float *echo) {
    const int pulses = residual->setup->pulses, floats = row_floats(residual->setup),
              dimensions = 2 * row_entries(residual->setup);
    const float *re = residual->patterns[residual->last_word],
                *im = residual->patterns[residual->last_word + 1];
    float along[DFRC_MAX_PULSES];
    for (int p = 0; p < pulses; p++)
        along[p] =
            dot_floats(echo, rows + p * floats, dimensions) / sqrtf(residual->levels->weight[p]);
    for (int other = FIRST_WORD; other < residual->last_word; other++)
        dfrc_residual_take_out(residual, other, along);
    /* Each frame counts alike, however strong. */
    const double energy = dot_floats(along, along, pulses), kept = 1 - 1 / MISFIT_AVERAGE;
    if (!(energy > 0 && isfinite(energy)))
        return;
    const double size = dot_floats(re, along, pulses), other = dot_floats(im, along, pulses);
    witness->size = kept * witness->size + square(size) / energy;
    witness->chance *= square(kept);
    for (int p = 0; p < pulses; p++) {
        const double term = size * (along[p] - size * re[p] - other * im[p]) / energy;
        witness->misfit[p] = (float)(kept * witness->misfit[p] + term);
        witness->chance += square(term);
    }
}

bool dfrc_misfit_repeats(const dfrc_witness *witness, int pulses) {
    return dot_floats(witness->misfit, witness->misfit, pulses) - 2 * witness->chance >
           MOST_MISFIT * square(witness->size);
}

static dfrc_white_frame make_decoy(const dfrc_witness *w, const dfrc_scorer *s,
                                   const dfrc_white_frame *frame) {
    const int pulses = s->words.pulses;
    dfrc_white_frame decoy = *frame;
    decoy.rows = w->rows;
    decoy.others = w->others;
    decoy.conjugate = w->kind == DECOY_REVERSED;
    for (int first = 0; first < frame->other_count * padded(pulses); first += padded(pulses))
        for (int p = 0; p < pulses; p++)
            w->others[first + p] =
                w->kind == DECOY_REVERSED
                    ? frame->others[first + pulses - 1 - p]
                    : dot_floats(w->mixing + p * pulses, frame->others + first, pulses);
    if (w->kind == DECOY_REVERSED) {
        for (int p = 0; p < pulses; p++)
            memcpy(w->rows + p * s->floats, frame->rows + (pulses - 1 - p) * s->floats,
                   sizeof(float) * (size_t)s->floats);
        return decoy;
    }
    s->setup->kernels->multiply(&(dfrc_product){.a = w->mixing,
                                                .a_row_step = pulses,
                                                .a_step = 1,
                                                .b = frame->rows,
                                                .b_step = s->floats,
                                                .c = w->rows,
                                                .c_step = s->floats,
                                                .rows = pulses,
                                                .depth = pulses,
                                                .columns = s->floats});
    return decoy;
}

/* The log ratio as it would be if the beliefs favoured neither sign. Otherwise a drift, which is
 * its own negative backwards, could pass for a word. */
static double either_sign(const dfrc_scorer *s, const dfrc_beliefs *beliefs) {
    const float odds = expf((float)(beliefs->log_prior[KEPT] - beliefs->log_prior[FLIPPED]));
    return s->log_ratio +
           logf((float)(s->posterior[FRESH] + s->posterior[KEPT] * (1 + 1 / odds) / 2 +
                        s->posterior[FLIPPED] * (1 + odds) / 2));
}

/* Mixing would spread a burst over the other pulses. */
static bool is_fair(const dfrc_witness *w, bool even) {
    return w->kind != DECOY_MIXED || even;
}

const dfrc_words *dfrc_witness_decoys(const dfrc_witness *witness, bool even) {
    return witness->decoys.count > 0 && is_fair(witness, even) ? &witness->decoys : NULL;
}

double dfrc_score_with_decoy(const dfrc_witness *witness, dfrc_scorer *scorer,
                             const dfrc_white_frame *frame, const dfrc_beliefs *beliefs,
                             bool even) {
    const bool fair = is_fair(witness, even);
    double rival = 0;
    if (fair && witness->kind != DECOY_NONE) {
        const dfrc_white_frame decoy = make_decoy(witness, scorer, frame);
        dfrc_score(scorer, &decoy, beliefs);
        rival = either_sign(scorer, beliefs);
    }
    dfrc_score(scorer, frame, beliefs);
    return fair ? chance_of(either_sign(scorer, beliefs) - rival) : 0.5;
}

/* A tone, with any mean, has x[p - 1] + x[p + 1] in proportion to x[p] but for a constant. */
static bool is_a_tone(const dfrc_cf32 *word, int pulses) {
    cf64 middle[DFRC_MAX_PULSES], sides[DFRC_MAX_PULSES], match = 0;
    for (int p = 0; p < pulses - 2; p++) {
        middle[p] = word[p + 1];
        sides[p] = word[p] + word[p + 2];
    }
    const double energies = centre(middle, pulses - 2) * centre(sides, pulses - 2);
    for (int p = 0; p < pulses - 2; p++)
        match += conj(middle[p]) * sides[p];
    return norm(match) >= CLOSE * energies - 1e-3;
}

double dfrc_close_fit(const dfrc_witness *witness, const dfrc_scorer *scorer,
                      const dfrc_white_frame *frame) {
    const dfrc_scorer *s = scorer;
    const int pulses = s->words.pulses, entries = s->dimensions / 2, stride = s->floats / 2;
    const dfrc_cf32 *rows = (const dfrc_cf32 *)frame->rows;
    const double energy = s->energy[s->winner], length = s->length[s->winner];
    double along = 0;
    if (!(energy > MOST_OF_ALL * length * frame->energy))
        return 0;
    dfrc_cf32 *word = witness->word, echo[DFRC_MAX_TAPS * DFRC_MAX_ANTENNAS];
    for (int p = 0; p < pulses; p++)
        word[p] = conjf(word_symbol(&s->words, s->winner, p));
    s->setup->kernels->weigh_rows(echo, rows, stride, word, pulses, entries);
    for (int p = 0; p < pulses; p++) {
        const cf64 part = s->setup->kernels->dot(echo, rows + p * stride, entries);
        along += (s->words.is_complex ? norm(part) : square(creal(part))) /
                 frame->rows[p * s->floats + s->dimensions];
    }
    return square(energy) > CLOSE * length * along && !is_a_tone(word, pulses) ? witness->close_fit
                                                                               : 0;
}
