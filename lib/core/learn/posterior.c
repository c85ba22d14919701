/* From the scores of a list to the posterior over all of the tag's messages. A list that is not
 * whole first climbs to the best word, and then takes the data symbols as independent. */
#include "learn/scorer.h"
#include "learn/whitener.h"

enum { MOST_CLIMBS = 6 };

/* Under this share of the posterior, the sum over one value of a bit has lost terms to the cut-off,
 * and its largest term is the better guide. */
static const double LEAST_SUM = 1e-6;

/* Takes each data symbol as the one that its pulse is nearest to, given an echo. */
static void slice(dfrc_scorer *s, const dfrc_white_frame *frame, const float *const *echo) {
    const dfrc_link_sender *sender = s->words.sender;
    const float sign = frame->conjugate ? -1 : 1;
    for (int n = 0; n < sender->code.data_symbols; n++) {
        const float *row = frame->rows + (sender->code.pilot_length + n) * s->floats;
        const cf64 match = CMPLX(dot_floats(echo[0], row, s->dimensions),
                                 sign * dot_floats(echo[1], row, s->dimensions));
        int best = 0;
        for (int label = 1; label < alphabet_size(&s->words); label++)
            if (real_dot(sender->points[label], match) > real_dot(sender->points[best], match))
                best = label;
        s->words.labels[n] = (uint8_t)best;
    }
}

static void slice_by_pilots(dfrc_scorer *s, const dfrc_white_frame *frame) {
    const dfrc_code *code = &s->words.sender->code;
    dfrc_cf32 echo[2][DFRC_MAX_TAPS * DFRC_MAX_ANTENNAS], weights[DFRC_MAX_PULSES], mean = 0;
    for (int p = 0; p < code->pilot_length; p++)
        mean += code->pilot[p] / (float)code->pilot_length;
    for (int p = 0; p < code->pilot_length; p++)
        weights[p] = frame->conjugate ? code->pilot[p] - mean : conjf(code->pilot[p] - mean);
    s->setup->kernels->weigh_rows(echo[0], (const dfrc_cf32 *)frame->rows, s->floats / 2, weights,
                                  code->pilot_length, s->dimensions / 2);
    for (int i = 0; i < s->dimensions / 2; i++)
        echo[1][i] = I * echo[0][i];
    slice(s, frame, (const float *[]){(const float *)echo[0], (const float *)echo[1]});
}

/* Takes every change of one symbol that gains, or with `all` false only the best. Returns whether
 * there was any. */
static bool step_up(dfrc_scorer *s, bool all) {
    bool changed = false;
    for (int n = 0; n < s->words.sender->code.data_symbols; n++) {
        int best = s->words.labels[n];
        for (int label = 0; label < alphabet_size(&s->words); label++) {
            const int word = neighbour(&s->words, n, label);
            if (all ? s->best[word] > s->best[neighbour(&s->words, n, best)]
                    : word > 0 && word == s->winner)
                best = label;
        }
        changed |= best != s->words.labels[n];
        s->words.labels[n] = (uint8_t)best;
    }
    return changed;
}

/* Changes that each gain can lose together, so the later steps take one at a time. */
static void climb(dfrc_scorer *s, const dfrc_white_frame *frame, const dfrc_beliefs *beliefs) {
    for (int step = 0;; step++) {
        dfrc_words_spell(&s->words);
        dfrc_score_list(s, frame, beliefs);
        if (step == MOST_CLIMBS || !step_up(s, step < MOST_CLIMBS / 2))
            return;
    }
}

/* Writes the posterior of each label of a data symbol, and returns the sum that it was divided by,
 * over the first word's. */
static double symbol_posterior(const dfrc_scorer *s, int symbol, double *posterior) {
    double sum = 0;
    for (int label = 0; label < alphabet_size(&s->words); label++) {
        const int word = neighbour(&s->words, symbol, label);
        sum += posterior[label] = s->mass[word] + (word == 0 ? 1e-30 : 0);
    }
    const double first = posterior[s->words.labels[symbol]];
    for (int label = 0; label < alphabet_size(&s->words); label++)
        posterior[label] /= sum;
    return sum / first;
}

void dfrc_score(dfrc_scorer *scorer, const dfrc_white_frame *frame, const dfrc_beliefs *beliefs) {
    dfrc_scorer *s = scorer;
    if (s->words.is_whole) {
        dfrc_score_list(s, frame, beliefs);
        return;
    }
    const int symbols = s->words.sender->code.data_symbols;
    uint8_t by_pilots[DFRC_MAX_PULSES];
    slice_by_pilots(s, frame);
    climb(s, frame, beliefs);
    const double rival = s->best[0];
    memcpy(by_pilots, s->words.labels, (size_t)symbols);
    slice(s, frame, beliefs->echo);
    if (memcmp(by_pilots, s->words.labels, (size_t)symbols) != 0)
        climb(s, frame, beliefs);
    if (s->best[0] < rival) {
        memcpy(s->words.labels, by_pilots, (size_t)symbols);
        climb(s, frame, beliefs);
    }
    s->log_ratio += log(s->words.count * (s->mass[0] + 1e-30)) - s->words.sender->bits * log(2);
    for (int n = 0; n < symbols; n++) {
        double posterior[1 << DFRC_8PSK];
        s->log_ratio += log(symbol_posterior(s, n, posterior));
    }
    s->winner = 0;
}

typedef struct {
    double sum[2], best[2]; /* by the bit's value */
} bit_tally;

static const bit_tally NO_WORDS = {.best = {-INFINITY, -INFINITY}};

static void tally_word(bit_tally *t, const dfrc_scorer *s, int word, int value) {
    t->sum[value] += s->mass[word];
    t->best[value] = max_real(t->best[value], s->best[word]);
}

static float log_odds(const bit_tally *t) {
    return min_real(t->sum[0], t->sum[1]) > LEAST_SUM ? logf((float)(t->sum[0] / t->sum[1]))
                                                      : (float)(t->best[0] - t->best[1]);
}

/* The two halves of a whole list differ in the highest bit, and fold into a list for the others. */
static void fold_bits(const dfrc_scorer *s, float *soft) {
    const int whole = 1 << s->words.sender->bits;
    double *restrict sum = s->folded, *restrict best = sum + whole;
    for (int word = 0; word < whole; word++) {
        sum[word] = s->mass[word];
        best[word] = s->best[word];
    }
    for (int word = whole; word < s->words.count; word++) {
        sum[word - whole] += s->mass[word];
        best[word - whole] = max_real(best[word - whole], s->best[word]);
    }
    for (int half = whole / 2; half > 0; half /= 2) {
        bit_tally t = NO_WORDS;
        for (int i = 0; i < half; i++) {
            t.sum[0] += sum[i];
            t.sum[1] += sum[half + i];
            t.best[0] = max_real(t.best[0], best[i]);
            t.best[1] = max_real(t.best[1], best[half + i]);
            sum[i] += sum[half + i];
            best[i] = max_real(best[i], best[half + i]);
        }
        *soft++ = log_odds(&t);
    }
}

void dfrc_scorer_decide(const dfrc_scorer *scorer, uint32_t *message, float *soft) {
    const dfrc_words *words = &scorer->words;
    const dfrc_code *code = &words->sender->code;
    if (words->is_whole) {
        *message = (uint32_t)scorer->winner;
        if (soft)
            fold_bits(scorer, soft);
        return;
    }
    dfrc_labels_to_message(scorer->setup->link, words->index, words->labels, message);
    for (int n = 0; soft && n < code->data_symbols; n++)
        for (int bit = (int)code->alphabet - 1; bit >= 0; bit--) {
            bit_tally t = NO_WORDS;
            for (int label = 0; label < alphabet_size(words); label++)
                tally_word(&t, scorer, neighbour(words, n, label), label >> bit & 1);
            *soft++ = log_odds(&t);
        }
}

void dfrc_expected_word(const dfrc_scorer *scorer, dfrc_cf32 *word) {
    const dfrc_words *words = &scorer->words;
    const dfrc_link_sender *sender = words->sender;
    if (words->is_whole) {
        memset(word, 0, sizeof *word * (size_t)words->pulses);
        for (int x = 0; x < words->count; x++)
            for (int p = 0; scorer->mass[x] > 0 && p < words->pulses; p++)
                word[p] += scorer->mass[x] * word_symbol(words, x, p);
        return;
    }
    copy_word(words, 0, word);
    for (int n = 0; n < sender->code.data_symbols; n++) {
        double posterior[1 << DFRC_8PSK];
        cf64 mean = 0;
        (void)symbol_posterior(scorer, n, posterior);
        for (int label = 0; label < alphabet_size(words); label++)
            mean += posterior[label] * sender->points[label];
        word[sender->code.pilot_length + n] = (dfrc_cf32)mean;
    }
}

void dfrc_drawn_word(const dfrc_scorer *scorer, dfrc_random *random, dfrc_cf32 *word) {
    const dfrc_words *words = &scorer->words;
    const dfrc_link_sender *sender = words->sender;
    if (words->is_whole) {
        double left = dfrc_random_uniform(random);
        int x = 0;
        while (x < words->count && (left -= scorer->mass[x]) > 0)
            x++;
        copy_word(words, x < words->count ? x : scorer->winner, word);
        return;
    }
    copy_word(words, 0, word);
    for (int n = 0; n < sender->code.data_symbols; n++) {
        double posterior[1 << DFRC_8PSK] = {0}, left = dfrc_random_uniform(random);
        int label = 0;
        (void)symbol_posterior(scorer, n, posterior);
        while (label < alphabet_size(words) - 1 && (left -= posterior[label]) > 0)
            label++;
        word[sender->code.pilot_length + n] = sender->points[label];
    }
}
