/* Scores each tag's words in a white frame, with the other tags accounted for.
 *
 * A search finds a word for each (beam.h, pilot_start.h). Each tag is then scored in what the
 * others' words leave (remainder.h). If that changes a word, or what is believed of an echo, all
 * are scored again. */
#ifndef DFRC_SEPARATOR_H
#define DFRC_SEPARATOR_H

#include "learn/beam.h"

typedef struct {
    int sender;
    dfrc_scorer scorer;
    dfrc_beliefs beliefs; /* the caller sets these before each frame */

    /* What it was last scored in. */
    dfrc_remainder others;
    float *rows, *other_lines;
    dfrc_white_frame frame;

    /* What the other tags were scored beside. */
    bool counts; /* it is in the frame */
    dfrc_cf32 *word;
    dfrc_echo_prior prior;
} dfrc_tag_share;

/* Scores a share's `frame` with its scorer. It may first change the beliefs. */
typedef void dfrc_listen(void *context, dfrc_tag_share *share);

typedef struct {
    const dfrc_setup *setup;
    int tags;
    bool any_complex, any_unlisted;
    dfrc_tag_share share[DFRC_MAX_TAGS];
    dfrc_remainder whole;
    dfrc_beam beam;
} dfrc_separator;

bool dfrc_separator_init(dfrc_separator *separator, const dfrc_setup *setup);

/* Scores the tags in the bit mask `senders`. If `all_there`, each is fitted by least squares.
 * Otherwise one counts only where its words are likelier than none. */
void dfrc_separate(dfrc_separator *separator, const dfrc_white_frame *frame, uint32_t senders,
                   bool all_there, dfrc_listen *listen, void *context);

/* Several tags' words can together fit what none of them fits alone, such as a tone, and each then
 * beats its own decoy. So this searches the frame of dfrc_separate twice more: with all tags'
 * words, and with `decoys` in the place of some; the other tags have NULL. All tags' words must be
 * listed. It returns the chance that the words are what the frame holds, or 1 if no tag can owe its
 * fit to another, or no decoy fits. */
double dfrc_over_joint_decoy(dfrc_separator *separator, const dfrc_white_frame *frame,
                             const dfrc_words *const *decoys);

/* Turns a word's conjugate into the weights that sum a frame's rows for this share alone. The sum
 * still holds each other share's known echo, `leaks[share]` times. */
void dfrc_separator_weights(const dfrc_separator *separator, const dfrc_tag_share *share,
                            dfrc_cf32 *weights, dfrc_cf32 *leaks);

#endif
