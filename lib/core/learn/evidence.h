/* What one frame says about whether the tag's words are in it. Neither test here assumes anything
 * about the noise's level or its shape across taps and antennas, so both hold in any room. */
#ifndef DFRC_EVIDENCE_H
#define DFRC_EVIDENCE_H

#include "learn/residual.h"
#include "learn/separator.h"

typedef struct {
    /* Nats for a tag by the learnt model. It is sharp, but only as true as that model. */
    double log_ratio;
    /* The chance that the frame, and not its decoy, is the one that holds a word. Noise, tones,
     * bursts and drift look the same backwards, so with no tag it averages 1/2. */
    double over_decoy;
    /* Nats that noise would need to be fitted so closely by a word; 0 unless the fit is close. */
    double close_fit;
    double rho;    /* the echo's power over the direct path's, of late */
    bool misfits;  /* as dfrc_misfit_repeats */
    bool abstains; /* the frame was spoilt, and says nothing either way */
} dfrc_evidence;

typedef enum {
    DECOY_REVERSED, /* the frame backwards */
    DECOY_MIXED,    /* for words that are words backwards too: some cosines' signs turned */
    DECOY_NONE      /* with too few pulses for either, the model has to be believed */
} dfrc_decoy_kind;

typedef struct {
    dfrc_decoy_kind kind;
    float *mixing;        /* pulses x pulses */
    float *rows, *others; /* the decoy's */
    dfrc_words decoys;    /* what the decoy makes of each word */
    dfrc_cf32 *word;
    double close_fit;

    /* Running sums along the echo. With a the fitted word's size and r what the fit leaves: */
    float *misfit;       /* of a r */
    double size, chance; /* of a^2, and of what |misfit|^2 would be by chance */
} dfrc_witness;

bool dfrc_witness_init(dfrc_witness *witness, const dfrc_separator *separator, int tag);

void dfrc_witness_reset(dfrc_witness *witness, int pulses);

/* Takes in the white rows, the white echo, and a fit to them whose last word is this tag's. */
void dfrc_witness_learn(dfrc_witness *witness, const dfrc_residual *residual, const float *rows,
                        const float *echo);

/* Whether the words leave much the same pattern in every frame. A transmitter that droops within
 * each frame does that. It does not look the same backwards, and must not pass for a tag. */
bool dfrc_misfit_repeats(const dfrc_witness *witness, int pulses);

/* As dfrc_score, and returns the frame's `over_decoy`. `even` is as in dfrc_levels. */
double dfrc_score_with_decoy(const dfrc_witness *witness, dfrc_scorer *scorer,
                             const dfrc_white_frame *frame, const dfrc_beliefs *beliefs, bool even);

/* For dfrc_over_joint_decoy. NULL where they would not serve, as when they are another tag's words.
 */
const dfrc_words *dfrc_witness_decoys(const dfrc_witness *witness, bool even);

/* Needs the frame's own scores. */
double dfrc_close_fit(const dfrc_witness *witness, const dfrc_scorer *scorer,
                      const dfrc_white_frame *frame);

#endif
