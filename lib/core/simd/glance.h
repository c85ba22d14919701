/* The joint rule on several frames at once, for source words of +-1 and real tag words that sum to
 * 0. Each frame has a pair of lanes, for its real and imaginary parts, so no step waits for a sum
 * across a vector.
 *
 * It tries only the source word that the direct path favours. A frame is settled if a bound shows
 * that no other could win. What a frame gives does not depend on the frames beside it. */
#ifndef DFRC_GLANCE_H
#define DFRC_GLANCE_H

#include "common/common.h"

/* Rows in a tile, and each sender's words in a group. Tables and scratch have room for whole ones.
 */
enum { GLANCE_TILE = 3, GLANCE_WORDS = 4, GLANCE_TAGS = 8 };

/* What one frame gave. Arrays of two are by sender. Unless `settled`, the rest means nothing. */
typedef struct {
    bool settled;
    uint32_t word[2];
    /* |Y^T 1|^2 / L, the rest of |Y|^2, and the part of that along the tag's word. */
    float direct_energy, varying_energy, echo_energy;
    float *leads[2];       /* for each bit, the best score with a 0 less the best with a 1 */
    dfrc_cf32 *channel[2]; /* [tap]; only without `pulse_whitening` */
    dfrc_cf32 *pulse_taps; /* [pulse][tap]; only with it */
} dfrc_glance;

/* Each array has a vector for each entry. */
typedef struct {
    float *rows;       /* [pulse][chip]: the first pulse, then the others less the first */
    float *sum;        /* [chip], a tile to spare, and zeros for whole tiles of taps */
    float *own;        /* each frame's row of a table */
    float *matched;    /* [pulse][tap]: the rows, correlated with each frame's source word */
    float *products;   /* [pulse][tap] or [pulse][pulse] */
    float *gram;       /* the lower triangle of the latter */
    float *z;          /* [word][tap] */
    float *direct_fit; /* [source word] */
    float *scores;     /* [word] */
} dfrc_glance_scratch;

typedef struct {
    int pulses, chips, window, taps, words[2], bits[2];
    const float *signs; /* [c]: of most of its chips */
    /* [group][chips / 2][word]: where in `sum` the other chips lie, in floats; then where zeros do.
     */
    const int32_t *minorities;
    const float *whitening[2]; /* for each path, [c]: the lower triangle of R_c^-1, row by row */
    const float *tags;         /* [x][pulse], without the first pulse */
    /* [group][entry / 2][x]: what weighs two entries of `gram` into |Y^T x|^2. */
    const dfrc_cf32 *tag_forms;
    /* These have each value twice, as (v, v), so that a row fills a frame's pair of lanes. */
    const dfrc_cf32 *paired_sources; /* with whole tiles of `taps` zeros on both sides */
    const dfrc_cf32 *paired_tags;
    const dfrc_cf32 *paired_whitening; /* the echo's */
    const dfrc_cf32 *pulse_whitening;  /* like that, for `pulse_taps`; may be NULL */
    dfrc_glance_scratch scratch;
} dfrc_glance_plan;

#endif
