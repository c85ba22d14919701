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

/** Writes `words` balanced words for each of several tags, tag after tag. No two correlate by more
 * than a half, and none is a cyclic shift of itself or of another, so each tag alone shows the
 * frame boundary. dfrc_link_compare_tags finds no mix among them, though it may only sample. */
DFRC_API bool dfrc_design_tags(int length, int tags, int words, uint64_t seed, dfrc_cf32 *codebooks,
                               dfrc_error *error);

/** The fewest pulses for which that succeeds, from four a tag upwards; 0 on failure. With fewer,
 * the other tags would cost each one well over 1 dB. */
DFRC_API int dfrc_design_tags_length(int tags, int words, uint64_t seed, dfrc_error *error);

/** A word of one tag. */
typedef struct {
    int sender, word;
} dfrc_tag_word;

/** How well a link's tags keep apart. */
typedef struct {
    size_t size;
    double correlation; /**< the largest between two tags' words, from 0 to 1 */
    dfrc_tag_word closest[2];

    /** Words that can meet in one frame, and one more, which are linearly dependent. Such a frame
     * cannot be decoded on its own. `mixed` is their number, or 0 if none were found. */
    int mixed;
    dfrc_tag_word mix[DFRC_MAX_TAGS + 1];
    bool sampled; /**< there are too many choices of words, so a fixed sample stands for them */
} dfrc_tag_comparison;

/** For a pilot-free link with several tags. Pass sizeof *comparison. Allocates. */
DFRC_API bool dfrc_link_compare_tags(const dfrc_link *link, dfrc_tag_comparison *comparison,
                                     size_t size, dfrc_error *error);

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
