/** @file
 * Searches for pilot-free codebooks of +1 and -1 that serve both radar and data. */
#ifndef DFRC_DESIGN_H
#define DFRC_DESIGN_H

#include <dfrc/link.h>

DFRC_BEGIN_C

enum { DFRC_MAX_DESIGN_LENGTH = 512 };

/** Writes `words` source words that meet Proposition 1, with little overlap between the subspaces
 * that `taps` taps spread them over, and ordered so that likely confusions cost few bits.
 * No sidelobe exceeds `max_sidelobe`; 0 takes the lowest level that leaves a wide choice. */
DFRC_API bool dfrc_design_source(int length, int words, int taps, int max_sidelobe, uint64_t seed,
                                 dfrc_cf32 *codebook, dfrc_error *error);

/** The same for balanced tag words of low mutual correlation. */
DFRC_API bool dfrc_design_tag(int length, int words, uint64_t seed, dfrc_cf32 *codebook,
                              dfrc_error *error);

/** The share of one word's received energy that another word explains, on average over channels.
 * 0 is orthogonal, and 1 cannot be told apart. */
typedef struct {
    double worst, mean; /**< over pairs of words */
} dfrc_overlap;

/** Pilot-free links only. Allocates. */
DFRC_API bool dfrc_link_overlap(const dfrc_link *link, dfrc_sender sender, dfrc_overlap *overlap,
                                dfrc_error *error);

DFRC_END_C
#endif
