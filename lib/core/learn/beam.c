#include "learn/beam.h"

#include "learn/whitener.h"

/* A wrong word leaves hardly ever less than this share of its tag's energy, whatever the other
 * words are. */
static const double LEFT_IF_WRONG = 0.15;
/* Deviations by which the noise's energy may fall short, and so hide that. */
static const double NOISE_SHORTFALL = 3;

/* A node's child, before it is made. */
typedef struct {
    double score;
    int parent, word;
} candidate;

/* The best so far, best first. */
typedef struct {
    candidate entry[BEAM_WIDTH];
    int count, room;
} shortlist;

bool dfrc_beam_init(dfrc_beam *beam, const dfrc_setup *setup, int width, bool any_complex) {
    *beam = (dfrc_beam){.setup = setup, .any_complex = any_complex};
    for (int i = 0; i < setup->senders; i++)
        (void)dfrc_remainder_init(&beam->first_pass[i].remainder, setup, any_complex);
    for (int i = 0; i < 2 * BEAM_WIDTH; i++)
        (void)dfrc_remainder_init(&beam->nodes[i % 2][i / 2].remainder, setup, any_complex);
    beam->sums = TAKE(setup->arena, float, 2 * (row_entries(setup) + setup->senders) * width);
    beam->gains = TAKE(setup->arena, float, width);
    return !setup->arena->failed;
}

static void sum_lines(dfrc_beam *b, const dfrc_remainder *r, const dfrc_words *words) {
    dfrc_product product = {.a = r->lines,
                            .a_row_step = r->stride,
                            .a_step = 1,
                            .b = words->re,
                            .b_step = words->width,
                            .c = b->sums,
                            .c_step = words->width,
                            .rows = r->dimensions + r->hidden,
                            .depth = r->pulses,
                            .columns = words->width};
    b->setup->kernels->multiply(&product);
    if (!words->is_complex)
        return;
    product.a += r->pulses;
    product.b = words->im;
    product.accumulate = true;
    b->setup->kernels->multiply(&product);
}

/* Writes the nats that each word would add. With u its sum over the remainder and l = x^T C^-1 x,
 *
 *   m . u - l |m|^2 / 2 + |u - l m|^2 / (2 (l + 1 / v)) - live ln(1 + v l) / 2.
 *
 * The logarithm is a rational approximation about the whole word's l. */
static void weigh_words(dfrc_beam *b, const dfrc_remainder *r, const dfrc_suspect *suspect) {
    const int width = suspect->words->width;
    const dfrc_echo_prior *prior = &suspect->prior;
    const float *mean = prior->mean[0], total = r->total, precision = 1 / prior->variance,
                power = prior->sign * prior->sign * dot_floats(mean, mean, r->dimensions),
                live = (float)suspect->live, price = live * logf(1 + prior->variance * total) / 2;
    sum_lines(b, r, suspect->words);
    for (int first = 0; first < width; first += DFRC_PAD) {
        const float *sums = b->sums + first;
        float energy[DFRC_PAD] = {0}, match[DFRC_PAD] = {0}, lost[DFRC_PAD] = {0}, gains[DFRC_PAD];
        for (int d = 0; d < r->dimensions; d++, sums += width)
            for (int i = 0; i < DFRC_PAD; i++) {
                energy[i] += sums[i] * sums[i];
                match[i] += prior->sign * mean[d] * sums[i];
            }
        for (int q = 0; q < r->hidden; q++, sums += width)
            for (int i = 0; i < DFRC_PAD; i++)
                lost[i] += sums[i] * sums[i];
        for (int i = 0; i < DFRC_PAD; i++) {
            const float length = least_length(total - lost[i], total);
            gains[i] = (energy[i] + precision * (2 * match[i] - length * power)) /
                           (2 * (length + precision)) -
                       price + live * (total - length) / (total + length + 2 * precision);
        }
        memcpy(b->gains + first, gains, sizeof gains);
    }
}

static void offer(shortlist *list, candidate new) {
    if (list->count == list->room && !(new.score > list->entry[list->count - 1].score))
        return;
    int place = list->count < list->room ? list->count++ : list->count - 1;
    for (; place > 0 && new.score > list->entry[place - 1].score; place--)
        list->entry[place] = list->entry[place - 1];
    list->entry[place] = new;
}

static void offer_children(dfrc_beam *b, const dfrc_beam_node *node, int parent,
                           const dfrc_suspect *suspect, shortlist *list) {
    weigh_words(b, &node->remainder, suspect);
    if (isfinite(suspect->absence))
        offer(list, (candidate){node->score + suspect->absence, parent, NO_WORD});
    for (int word = 0; word < suspect->words->count; word++)
        offer(list, (candidate){node->score + b->gains[word], parent, word});
}

static void make_child(dfrc_beam_node *child, const dfrc_beam_node *parent, candidate chosen,
                       const dfrc_suspect *suspects, int tag) {
    const dfrc_words *words = suspects[tag].words;
    dfrc_cf32 word[DFRC_MAX_PULSES];
    if (chosen.word != NO_WORD)
        copy_word(words, chosen.word, word);
    dfrc_remainder_add(&child->remainder, &parent->remainder, chosen.word == NO_WORD ? NULL : word,
                       words->is_complex, &suspects[tag].prior);
    memmove(child->word, parent->word, sizeof child->word);
    child->word[tag] = chosen.word;
    child->score = chosen.score;
}

/* Sets the order, and the first pass. */
static void take_strongest_first(dfrc_beam *b, const dfrc_suspect *suspects, int count) {
    dfrc_beam_node *node = b->first_pass;
    for (int i = 0; i < count; i++)
        b->order[i] = i;
    for (int level = 0; level < count; level++, node++) {
        candidate best = {0};
        double most = 0;
        for (int i = level; i < count; i++) {
            const dfrc_suspect *suspect = &suspects[b->order[i]];
            shortlist list = {.room = 1};
            offer_children(b, node, i, suspect, &list);
            const double gain = list.entry->word == NO_WORD ? -INFINITY : list.entry->score;
            if (i == level || gain > most) {
                best = *list.entry;
                most = gain;
            }
        }
        const int tag = b->order[best.parent];
        b->order[best.parent] = b->order[level];
        b->order[level] = tag;
        make_child(node + 1, node, best, suspects, tag);
    }
}

/* How many of the first pass's words cannot be wrong. */
static int count_sure(const dfrc_beam *b, int count) {
    const dfrc_remainder *r = &b->first_pass[count].remainder;
    double energy = 0, expected = 0;
    for (int d = 0; d < r->dimensions; d += 1 + r->stacked) {
        const double part = dfrc_remainder_energy(r, d);
        energy += part;
        expected += part > 0 ? (1 + r->stacked) * (r->pulses - 1 - count) : 0;
    }
    const double unexplained =
        max_real(energy - expected, 0) + NOISE_SHORTFALL * sqrt(2 * expected);
    int sure = 0;
    while (sure < count &&
           2 * LEFT_IF_WRONG * (b->first_pass[sure + 1].score - b->first_pass[sure].score) >
               unexplained)
        sure++;
    return sure;
}

static void take(dfrc_beam *b, const dfrc_beam_node *node) {
    memcpy(b->word, node->word, sizeof b->word);
    b->score = node->score;
}

static void take_guesses_if_better(dfrc_beam *b, const dfrc_suspect *suspects, int count) {
    const dfrc_beam_node *node = b->first_pass;
    for (int level = 0; level < count; level++) {
        const int tag = b->order[level], word = suspects[tag].guess;
        dfrc_beam_node *child = b->nodes[level % 2];
        weigh_words(b, &node->remainder, &suspects[tag]);
        make_child(child, node, (candidate){node->score + b->gains[word], 0, word}, suspects, tag);
        node = child;
    }
    if (node->score > b->score)
        take(b, node);
}

/* Searches from that level on, and returns the best choice's node. */
static const dfrc_beam_node *widen(dfrc_beam *b, const dfrc_suspect *suspects, int first,
                                   int count) {
    const dfrc_beam_node *parents = &b->first_pass[first];
    for (int level = first, alive = 1; level < count; level++) {
        const int tag = b->order[level];
        dfrc_beam_node *children = b->nodes[level % 2];
        shortlist list = {.room = level < count - 1 ? BEAM_WIDTH : 1};
        for (int parent = 0; parent < alive; parent++)
            offer_children(b, &parents[parent], parent, &suspects[tag], &list);
        for (alive = 0; alive < list.count; alive++)
            make_child(&children[alive], &parents[list.entry[alive].parent], list.entry[alive],
                       suspects, tag);
        parents = children;
    }
    return parents;
}

void dfrc_beam_search(dfrc_beam *beam, const dfrc_white_frame *frame, const dfrc_suspect *suspects,
                      int count) {
    dfrc_beam *b = beam;
    dfrc_remainder_start(&b->first_pass->remainder, frame, row_floats(b->setup), b->any_complex);
    take_strongest_first(b, suspects, count);
    const dfrc_beam_node *best = &b->first_pass[count];
    const int sure = count_sure(b, count);
    if (sure < count - 1) {
        const dfrc_beam_node *wider = widen(b, suspects, sure, count);
        best = wider->score > best->score ? wider : best;
    }
    take(b, best);
    if (suspects->guess != NO_WORD)
        take_guesses_if_better(b, suspects, count);
}
