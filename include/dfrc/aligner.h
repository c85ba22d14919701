/** @file
 * Superseded: release 1.0's frame aligner, which keeps working. It is dfrc_sync for one antenna,
 * followed by the decoder stage's test for a tag. New programs use sync.h and decoder.h. */
#ifndef DFRC_ALIGNER_H
#define DFRC_ALIGNER_H

#include <dfrc/sync.h>

DFRC_BEGIN_C

/** Superseded: see sync.h. */
typedef struct {
    dfrc_timing timing;

    /** What the aligner is told, unless it is blind. */
    double offset; /**< samples */
    double clock_ppm;
    double carrier_offset; /**< Hz */
    double dc_re, dc_im;

    /** When it is blind. */
    double max_carrier_offset; /**< Hz to search on each side; 0 means 2.5 cycles a PRI */
    double false_alarm;        /**< the most often that a test of noise may report a tag */
    double min_rho_db;         /**< a weaker echo is taken for leakage of the direct path */

    int range_bins; /**< chips of delay that `echoes` must cover; 0 for none */
} dfrc_aligner_options;

/** Joins DFRC_FRAME_FIRST and DFRC_FRAME_SILENT in dfrc_frame_info. */
enum { DFRC_FRAME_TAG_HEARD = 1 << 0 };

/** Superseded: see sync.h. The measured fields are 0 unless the aligner is blind. */
typedef struct {
    int64_t sample;       /**< where the frame's first pulse arrives in the input */
    float carrier_offset; /**< Hz */
    float clock_ppm;
    float snr_sr_db; /**< the paper's, which shares the direct power among three taps */
    float rho_db;    /**< -infinity while no tag is heard */
    float noise_var; /**< of a frame's entries */
    uint32_t flags;
} dfrc_frame_info;

/** Superseded: see sync.h. Zero the struct, then set what applies. */
typedef struct {
    dfrc_cf32 *frames;
    size_t stride;         /**< samples from one frame to the next; 0 means frame_size */
    dfrc_frame_info *info; /**< may be NULL */
    dfrc_cf32 *echoes;     /**< pulses x dfrc_echo_length a frame; may be NULL */
    size_t echo_stride;
} dfrc_aligner_output;

/** Superseded: see sync.h. */
typedef struct {
    bool locked;
    dfrc_frame_info latest; /**< of the last frame given out */
    uint64_t samples, frames;
    uint64_t locks;
    uint64_t rejected; /**< times that something repeated at the PRI, but was not this link */
    int taps_needed;   /**< to hold both delay profiles, as far as the margins show */
} dfrc_aligner_status;

typedef struct dfrc_aligner dfrc_aligner;

DFRC_API dfrc_aligner_options dfrc_aligner_defaults(void);

DFRC_API dfrc_aligner *dfrc_aligner_create(const dfrc_link *link,
                                           const dfrc_aligner_options *options, dfrc_error *error);
DFRC_API void dfrc_aligner_destroy(dfrc_aligner *aligner);
DFRC_API void dfrc_aligner_reset(dfrc_aligner *aligner);

/** Call again until it neither consumes nor produces. A blind aligner holds samples back until it
 * is sure of them, and on finding lock goes back for the frames that it searched through. */
DFRC_API dfrc_progress dfrc_aligner_process(dfrc_aligner *aligner, const dfrc_cf32 *in,
                                            size_t count, const dfrc_aligner_output *output,
                                            size_t capacity);

/** The next three speak of the next sample in. Call them once dfrc_aligner_process has stood still.
 */

/** A frame starts there. Only DFRC_TIMING_MARKED uses it. */
DFRC_API void dfrc_aligner_mark_frame(dfrc_aligner *aligner);

/** So many samples were lost before it; a negative number means an unknown number. */
DFRC_API void dfrc_aligner_mark_gap(dfrc_aligner *aligner, int64_t missing);

/** There is none: further calls give out the frames held back. */
DFRC_API void dfrc_aligner_finish(dfrc_aligner *aligner);

DFRC_API dfrc_aligner_status dfrc_aligner_get_status(const dfrc_aligner *aligner);

/** Writes the mean power of taps + 2 DFRC_PROFILE_MARGIN delays, for each path. */
DFRC_API void dfrc_aligner_get_profile(const dfrc_aligner *aligner, float *str, float *sr);

DFRC_END_C
#endif
