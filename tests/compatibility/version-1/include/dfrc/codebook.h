/* Standard codebooks, and measures of how well words serve a radar. */
#ifndef DFRC_CODEBOOK_H
#define DFRC_CODEBOOK_H

#include <dfrc/link.h>

DFRC_BEGIN_C

/* Writes `words` of the length + 2 Gold sequences of length 31, 63 or 127, row-major.
 * Seed 0 takes the first ones in order; another seed draws them at random. */
DFRC_API bool dfrc_codebook_gold(int length, int words, uint64_t seed, dfrc_cf32 *codebook,
                                 dfrc_error *error);

/* The number of words of +1 and -1 that start with +1 and sum to 0, capped at INT_MAX. */
DFRC_API int dfrc_codebook_balanced_size(int length);

/* Writes `words` of those. Seed 0 takes the first ones in order, with + before -. */
DFRC_API bool dfrc_codebook_balanced(int length, int words, uint64_t seed, dfrc_cf32 *codebook,
                                     dfrc_error *error);

/* Worst values over the source's words, from the aperiodic autocorrelation r. */
typedef struct {
    double psl_db;  /* 20 log10(max |r[k]| / r[0]), k != 0 */
    double islr_db; /* 10 log10(sum |r[k]|^2 / r[0]^2), k != 0, both sides */
    int words;      /* how many were measured */
    bool sampled;   /* there were over 4096 words, so a fixed sample stands for them */
} dfrc_sidelobes;

DFRC_API dfrc_sidelobes dfrc_link_sidelobes(const dfrc_link *link);

DFRC_END_C
#endif
