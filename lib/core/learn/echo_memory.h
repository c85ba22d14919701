/* What is remembered of the tag's echo, and how far that can be trusted.
 *
 * The echo is kept at the direct path's phase, so the two radios' drift does not move it. It is
 * corrected as by a Kalman filter whose error variance is measured, not assumed: in a still room
 * that averages many frames, and in a fading one few. */
#ifndef DFRC_ECHO_MEMORY_H
#define DFRC_ECHO_MEMORY_H

#include "learn/scorer.h"

typedef struct {
    int entries, pulses;
    cf64 *channel; /* [antenna][tap] */

    /* Variances of one white dimension. */
    double least_doubt; /* that the frames averaged so far leave */
    double doubt;       /* of the error in predicting the echo, as measured */
    double power;       /* of the echo itself */
    double peak;        /* of that, of late */

    double prior[BELIEFS];
    int frames;  /* in the averages */
    int missing; /* frames in a row that held no echo */
    int wild;    /* and that held far more than any echo so far */
} dfrc_echo_memory;

bool dfrc_echo_memory_init(dfrc_echo_memory *memory, const dfrc_setup *setup);
void dfrc_echo_memory_reset(dfrc_echo_memory *memory);

/* Fills all of `beliefs` but `echo`; `live` must be set. `energy` is the white frame's. */
void dfrc_echo_memory_believe(const dfrc_echo_memory *memory, double energy, dfrc_beliefs *beliefs);

/* Learns from a scored frame. `seen` is the rows' sum by the expected word's conjugate, as a
 * channel, and becomes the echo's estimate for this frame. `known` is the expected word's share
 * of a whole word's energy. Returns false for a frame too wild to be learnt from. */
bool dfrc_echo_memory_learn(dfrc_echo_memory *memory, const dfrc_scorer *scorer,
                            const dfrc_beliefs *beliefs, double known, cf64 *seen);

/* Whether what passed for a very strong echo has ended. All that was learnt meanwhile is suspect.
 */
bool dfrc_echo_memory_collapsed(const dfrc_echo_memory *memory);

#endif
