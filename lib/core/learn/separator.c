#include "learn/separator.h"

#include "learn/pilot_start.h"

enum { MOST_PASSES = 4 };
/* Nats. A tag that explains less moves the others too little to be worth another pass. */
static const double WEIGHTY = 5;
/* Nats. One that explains less cannot make another's word fit. */
static const double ACCOMPLICE = 1;
/* Nats more that a word or a decoy must gain in their contest. Fainter ones would only add chance
 * to the verdict on weak tags. */
static const double ENTRY_FEE = 2;
/* Keeps a variance's inverse finite. */
static const double LEAST_VARIANCE = 1e-12;

bool dfrc_separator_init(dfrc_separator *separator, const dfrc_setup *setup) {
    dfrc_separator *s = separator;
    *s = (dfrc_separator){.setup = setup, .tags = setup->senders - DFRC_TAG};
    int width = 0;
    for (int tag = 0; tag < s->tags; tag++) {
        dfrc_tag_share *share = &s->share[tag];
        share->sender = DFRC_TAG + tag;
        share->word = TAKE(setup->arena, dfrc_cf32, setup->pulses);
        share->rows = TAKE(setup->arena, float, setup->pulses *row_floats(setup));
        share->other_lines = TAKE(setup->arena, float, 2 * s->tags * padded(setup->pulses));
        if (!dfrc_scorer_init(&share->scorer, setup, share->sender) ||
            !dfrc_remainder_init(&share->others, setup, true))
            return false;
        width = max_int(width, share->scorer.words.width);
        s->any_unlisted |= !share->scorer.words.is_whole;
        s->any_complex |= share->scorer.words.is_complex;
    }
    return s->tags == 1 || (dfrc_remainder_init(&s->whole, setup, s->any_complex) &&
                            dfrc_beam_init(&s->beam, setup, width, s->any_complex));
}

/* `odds` are the beliefs' chances, or their logarithms. */
static dfrc_echo_prior likeliest_prior(const dfrc_beliefs *beliefs, const double *odds) {
    const bool fresh = odds[FRESH] >= max_real(odds[KEPT], odds[FLIPPED]);
    const float sign = odds[KEPT] >= odds[FLIPPED] ? 1 : -1;
    return (dfrc_echo_prior){
        .mean = {beliefs->echo[0], beliefs->echo[1]},
        .sign = fresh ? 0 : sign,
        .variance = (float)max_real(fresh ? beliefs->power : beliefs->doubt, LEAST_VARIANCE)};
}

static dfrc_suspect suspect_of(const dfrc_tag_share *share, dfrc_echo_prior prior) {
    const dfrc_words *words = &share->scorer.words;
    return (dfrc_suspect){words, prior, share->beliefs.live, logf((float)words->count), NO_WORD};
}

/* The place of a share's word in its list. */
static int find_word(const dfrc_tag_share *share) {
    const dfrc_words *words = &share->scorer.words;
    for (int word = 0; word < words->count; word++) {
        int p = words->pulses - 1;
        while (p >= 0 && word_symbol(words, word, p) == share->word[p])
            p--;
        if (p < 0)
            return word;
    }
    return 0;
}

/* Gives each share a first word, and sorts them with the strongest first. */
static void search(dfrc_separator *s, const dfrc_white_frame *frame, dfrc_tag_share **shares,
                   int count, bool all_there, bool has_guesses) {
    dfrc_suspect suspects[DFRC_MAX_TAGS];
    dfrc_tag_share *unsorted[DFRC_MAX_TAGS];
    for (int i = 0; i < count; i++) {
        dfrc_tag_share *share = unsorted[i] = shares[i];
        share->prior = likeliest_prior(&share->beliefs, share->beliefs.log_prior);
        suspects[i] = suspect_of(share, share->prior);
        if (all_there)
            suspects[i].absence = -INFINITY;
        if (has_guesses)
            suspects[i].guess = find_word(share);
    }
    dfrc_beam_search(&s->beam, frame, suspects, count);
    for (int i = 0; i < count; i++) {
        dfrc_tag_share *share = shares[i] = unsorted[s->beam.order[i]];
        const int word = s->beam.word[s->beam.order[i]];
        share->counts = word != NO_WORD;
        if (share->counts)
            copy_word(&share->scorer.words, word, share->word);
    }
}

static void start_from_pilots(dfrc_separator *s, const dfrc_white_frame *frame,
                              dfrc_tag_share **shares, int count) {
    int senders[DFRC_MAX_TAGS];
    dfrc_cf32 *words[DFRC_MAX_TAGS];
    for (int i = 0; i < count; i++) {
        dfrc_tag_share *share = shares[i];
        senders[i] = share->sender;
        words[i] = share->word;
        share->prior = likeliest_prior(&share->beliefs, share->beliefs.log_prior);
        share->counts = true;
    }
    dfrc_start_from_pilots(s->setup, frame, senders, count, words);
}

static void account_for_others(dfrc_separator *s, const dfrc_white_frame *frame,
                               dfrc_tag_share *share) {
    const dfrc_remainder *from = &s->whole;
    for (const dfrc_tag_share *other = s->share; other < s->share + s->tags; other++) {
        if (other == share || !other->counts)
            continue;
        dfrc_remainder_add(&share->others, from, other->word, other->scorer.words.is_complex,
                           &other->prior);
        from = &share->others;
    }
    share->frame = from == &s->whole ? *frame
                                     : dfrc_remainder_frame(from, frame, row_floats(s->setup),
                                                            share->rows, share->other_lines);
}

/* Takes over what the scorer found. Returns whether that matters to the others. */
static bool adopt(dfrc_tag_share *share, bool all_there) {
    const dfrc_scorer *scorer = &share->scorer;
    const dfrc_echo_prior prior = likeliest_prior(&share->beliefs, scorer->posterior);
    const bool counts = all_there || scorer->log_ratio > 0;
    /* A wider doubt than was assumed leaves an error in the others' frames. */
    bool same = prior.variance <= 2 * share->prior.variance &&
                (prior.sign == share->prior.sign || share->prior.sign == 0);
    for (int p = 0; p < scorer->words.pulses; p++) {
        const dfrc_cf32 symbol = word_symbol(&scorer->words, scorer->winner, p);
        same &= symbol == share->word[p];
        share->word[p] = symbol;
    }
    const bool matters =
        counts ? !(same && share->counts) && (all_there || scorer->log_ratio > WEIGHTY)
               : share->counts && scorer->log_ratio < -WEIGHTY;
    share->counts = counts;
    share->prior = prior;
    return matters;
}

void dfrc_separate(dfrc_separator *separator, const dfrc_white_frame *frame, uint32_t senders,
                   bool all_there, dfrc_listen *listen, void *context) {
    dfrc_separator *s = separator;
    dfrc_tag_share *shares[DFRC_MAX_TAGS];
    int count = 0;
    for (dfrc_tag_share *share = s->share; share < s->share + s->tags; share++) {
        share->counts = false;
        if (senders >> share->sender & 1)
            shares[count++] = share;
    }
    if (count == 1) {
        shares[0]->frame = *frame;
        listen(context, shares[0]);
    }
    if (count <= 1)
        return;
    /* A pilot-aided tag's words differ in single symbols, so the search alone often goes astray. */
    const bool has_pilots = s->setup->link->spec.scheme == DFRC_PILOT_AIDED;
    if (has_pilots)
        start_from_pilots(s, frame, shares, count);
    if (!s->any_unlisted)
        search(s, frame, shares, count, all_there, has_pilots);
    /* Where whitening has shrunk one phase, an echo's two parts are as good as unrelated. */
    dfrc_remainder_start(&s->whole, frame, row_floats(s->setup),
                         s->any_complex && frame->shrink == 1);
    for (int turn = 0, due = count; turn < min_int(due, MOST_PASSES * count); turn++) {
        dfrc_tag_share *share = shares[turn % count];
        account_for_others(s, frame, share);
        listen(context, share);
        due = adopt(share, all_there) ? turn + count : due;
    }
}

double dfrc_over_joint_decoy(dfrc_separator *separator, const dfrc_white_frame *frame,
                             const dfrc_words *const *decoys) {
    dfrc_separator *s = separator;
    int accomplices = 0, in_question = 0;
    for (int tag = 0; tag < s->tags; tag++)
        if (s->share[tag].scorer.log_ratio > ACCOMPLICE) {
            accomplices++;
            in_question += decoys[tag] != NULL;
        }
    if (accomplices < 2 || in_question == 0)
        return 1;
    /* An echo that was learnt from the words would favour them. */
    static const double FORGOTTEN[BELIEFS] = {[FRESH] = 1};
    dfrc_suspect suspects[DFRC_MAX_TAGS], rivals[DFRC_MAX_TAGS];
    for (int tag = 0; tag < s->tags; tag++) {
        const dfrc_beliefs *beliefs = &s->share[tag].beliefs;
        const double *odds = decoys[tag] ? FORGOTTEN : beliefs->log_prior;
        suspects[tag] = suspect_of(&s->share[tag], likeliest_prior(beliefs, odds));
        suspects[tag].absence += decoys[tag] ? (float)ENTRY_FEE : 0;
        rivals[tag] = suspects[tag];
        if (decoys[tag])
            rivals[tag].words = decoys[tag];
    }
    dfrc_beam_search(&s->beam, frame, rivals, s->tags);
    const double rival = s->beam.score;
    bool decoys_fit = false;
    for (int tag = 0; tag < s->tags; tag++)
        decoys_fit |= decoys[tag] && s->beam.word[tag] != NO_WORD;
    if (!decoys_fit)
        return 1;
    dfrc_beam_search(&s->beam, frame, suspects, s->tags);
    return chance_of(s->beam.score - rival);
}

void dfrc_separator_weights(const dfrc_separator *separator, const dfrc_tag_share *share,
                            dfrc_cf32 *weights, dfrc_cf32 *leaks) {
    const int pulses = separator->setup->pulses;
    memset(leaks, 0, sizeof *leaks * (size_t)separator->tags);
    if (share->frame.other_count == 0)
        return;
    dfrc_remainder_filter(&share->others, weights);
    for (int tag = 0; tag < separator->tags; tag++) {
        const dfrc_tag_share *other = &separator->share[tag];
        for (int p = 0; other != share && other->counts && other->prior.sign != 0 && p < pulses;
             p++)
            leaks[tag] += other->prior.sign * weights[p] * other->word[p];
    }
    for (int p = 0; p < pulses; p++)
        weights[p] /= share->others.weights[p];
}
