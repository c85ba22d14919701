/* Searches for one word of each tag that together explain a frame best.
 *
 * It first takes the tag that explains most, then the best of the rest beside that, and so on. In
 * that order it goes through the tags again, and keeps the few best choices so far at each. So the
 * work grows with the codebooks' sizes added up, and not multiplied. Tags that stand far above all
 * that the first pass left unexplained keep their words. The caller's guesses are taken if
 * they are better. */
#ifndef DFRC_BEAM_H
#define DFRC_BEAM_H

#include "learn/remainder.h"

enum { BEAM_WIDTH = 12, NO_WORD = -1 };

/* What is known of a tag before the frame. */
typedef struct {
    const dfrc_words *words;
    dfrc_echo_prior prior;
    int live;      /* dimensions in which an unknown echo has its price; 0 is least squares */
    float absence; /* nats that its best word must gain to be taken; may be -INFINITY */
    int guess;     /* a word that was found another way; NO_WORD for all tags, or for none */
} dfrc_suspect;

typedef struct {
    dfrc_remainder remainder;
    double score; /* nats over the frame with no tag */
    int word[DFRC_MAX_TAGS];
} dfrc_beam_node;

typedef struct {
    const dfrc_setup *setup;
    bool any_complex;
    dfrc_beam_node first_pass[DFRC_MAX_TAGS + 1]; /* with no tag, with one, and so on */
    dfrc_beam_node nodes[2][BEAM_WIDTH];
    float *sums, *gains;

    /* The result: indices of the suspects, strongest first, each one's word or NO_WORD, and the
     * score of those words. */
    int order[DFRC_MAX_TAGS], word[DFRC_MAX_TAGS];
    double score;
} dfrc_beam;

/* `width` is the largest of any tag's words. */
bool dfrc_beam_init(dfrc_beam *beam, const dfrc_setup *setup, int width, bool any_complex);

void dfrc_beam_search(dfrc_beam *beam, const dfrc_white_frame *frame, const dfrc_suspect *suspects,
                      int count);

#endif
