/* Counter-based random numbers: a value depends on (seed, purpose, index) and on nothing else. */
#ifndef DFRC_RANDOM_H
#define DFRC_RANDOM_H

#include "common/common.h"

/* Keeps apart the numbers that one seed gives to different uses. Seeded results depend on these
 * values, so new ones go at the end. */
typedef enum {
    RANDOM_CODEBOOK = 1,
    RANDOM_START,
    RANDOM_CHANNEL,
    RANDOM_NOISE,
    RANDOM_PHASE_NOISE,
    RANDOM_TRIAL,
    RANDOM_DESIGN,
    RANDOM_DELAYS,
    RANDOM_ROOM,
    RANDOM_OSCILLATOR,
    RANDOM_BURSTS,
    RANDOM_GUESS
} dfrc_purpose;

typedef struct {
    uint64_t seed;
    uint64_t index;
    uint32_t purpose;
    uint32_t block;
    uint32_t words[4];
    int left;
} dfrc_random;

/* Turns a counter into random words, by Philox4x32-10 (Salmon and others, 2011). Random123 has it
 * too, but conda-forge has no Random123. */
void dfrc_philox(uint32_t words[4], uint64_t key);

dfrc_random dfrc_random_at(uint64_t seed, dfrc_purpose purpose, uint64_t index);
uint32_t dfrc_random_bits(dfrc_random *random);

/* 0 <= result < bound */
static inline int dfrc_random_below(dfrc_random *random, int bound) {
    return (int)(((uint64_t)dfrc_random_bits(random) * (uint64_t)bound) >> 32);
}

/* 0 < result < 1 */
static inline double dfrc_random_uniform(dfrc_random *random) {
    return (dfrc_random_bits(random) + 0.5) / 4294967296.0;
}

/* Fills `chosen` with `count` different values below `bound`, in random order. */
void dfrc_random_choose(dfrc_random *random, int bound, int count, int *chosen);

#endif
