/** @file
 * The sync stage: from samples to frames, with timing and carrier offset removed.
 *
 * It follows the source, on the antenna that hears it best. When blind it also runs the front end,
 * which takes out DC, tones and the receiver's image. Whether a tag is there is for the decoder to
 * say. */
#ifndef DFRC_SYNC_H
#define DFRC_SYNC_H

#include <dfrc/frames.h>

DFRC_BEGIN_C

typedef enum {
    DFRC_TIMING_BLIND = 0, /**< from the samples alone */
    DFRC_TIMING_GIVEN,     /**< frames leave the source at `offset`, and steadily after it */
    DFRC_TIMING_MARKED /**< at `offset` after each dfrc_sync_mark_frame, and steadily after it */
} dfrc_timing;

/** What sync is doing. docs/aligner.md draws the transitions. */
typedef enum {
    DFRC_SYNC_SEARCHING = 0, /**< no timing: it seeks the source, or waits for a mark */
    DFRC_SYNC_PULL_IN,       /**< newly locked; every frame is measured while the loops settle */
    DFRC_SYNC_TRACKING,      /**< locked, or told the timing */
    DFRC_SYNC_LOST           /**< the source has gone, and its last frames are going out */
} dfrc_sync_state;

/** How sync finds the frames. Start it with dfrc_sync_settings_init. */
typedef struct {
    size_t size;
    int antennas;   /**< that share one clock and oscillator; 1 by default */
    int range_bins; /**< chips of delay that `echoes` must cover; 0 for none */
    dfrc_timing timing;

    double offset;         /**< unless blind: samples */
    double clock_ppm;      /**< unless blind */
    double carrier_offset; /**< unless blind: Hz */
    const dfrc_cf32 *dc;   /**< unless blind: one for each antenna, or NULL for none */

    double max_carrier_offset; /**< when blind: Hz to search on each side; 0 is 2.5 cycles a PRI */
    double min_echo_db; /**< when blind: weaker echoes never move the window; -55 by default */
    bool front_end;     /**< when blind: takes out tones and the image; on by default */
} dfrc_sync_settings;

/** Arrays with one row a frame, of which all but `frames` may be NULL. Unless sync is blind, it
 * measures nothing, and those after `sample` are 0. */
typedef struct {
    size_t size;
    dfrc_cf32 *frames;     /**< antennas x pulses x window */
    size_t stride;         /**< samples from one frame to the next; 0 packs them */
    dfrc_cf32 *echoes;     /**< antennas x pulses x dfrc_echo_length */
    size_t echo_stride;    /**< likewise */
    uint32_t *flags;       /**< DFRC_FRAME_*; the decoder takes them as `frame_flags` */
    int64_t *sample;       /**< where the frame's first pulse arrives in the input */
    float *carrier_offset; /**< Hz */
    float *clock_ppm;
    float *snr_sr_db; /**< the paper's, which shares the direct power among three taps */
    float *echo_db;   /**< the latest modulated echoes' power over the direct path's */
    float *noise_var; /**< of a frame's entries */
    float *
        pulse_noise; /**< antennas x pulses: the same, from the silence beside each; 0 if unknown */
    size_t noise_stride; /**< values from one frame to the next; 0 packs them */
} dfrc_sync_output;

/** What sync is doing, and has done. */
typedef struct {
    size_t size;
    dfrc_sync_state state;
    uint64_t samples; /**< taken in */
    uint64_t frames;  /**< given out */
    uint64_t locks;
    uint64_t rejected; /**< times that something repeated at the PRI, but was not this link */
    int direct_taps;   /**< that would hold the direct path, as far as the margins show */
    int all_taps;      /**< that would hold the modulated echoes as well */

    /** What the front end finds, on the antenna that sync follows. -INFINITY means nothing. */
    int antenna;
    float tone_db;        /**< the strongest tone, over the direct pulse */
    float tone_frequency; /**< Hz */
    float tone_noise_db;  /**< by which what is left of the tones raises the noise */
    float image_db;       /**< the receiver's image, over the signal */
    float image_left_db;  /**< how much of it may still change from pulse to pulse */
} dfrc_sync_status;

typedef struct dfrc_sync dfrc_sync;

/** Sets the defaults. Pass sizeof *settings. */
DFRC_API void dfrc_sync_settings_init(dfrc_sync_settings *settings, size_t size);

/** `settings` may be NULL for the defaults. */
DFRC_API dfrc_sync *dfrc_sync_create(const dfrc_link *link, const dfrc_sync_settings *settings,
                                     dfrc_error *error);
DFRC_API void dfrc_sync_destroy(dfrc_sync *sync);
DFRC_API void dfrc_sync_reset(dfrc_sync *sync);

/** Takes up to `count` samples from each in[antenna], and writes up to `capacity` frames. Call
 * again until it neither consumes nor produces. Blind sync holds samples back until it is sure of
 * them, and on finding lock goes back for the frames that it searched through. Fails only on a
 * wrong `size`, or a NULL where samples must be. */
DFRC_API bool dfrc_sync_process(dfrc_sync *sync, const dfrc_cf32 *const *in, size_t count,
                                const dfrc_sync_output *output, size_t capacity,
                                dfrc_progress *done, dfrc_error *error);

/** @name Breaks in the input
 * Each speaks of the next sample in. Call them once dfrc_sync_process has stood still.
 * @{ */

/** Says that a frame starts with the next sample. Only DFRC_TIMING_MARKED uses it. */
DFRC_API void dfrc_sync_mark_frame(dfrc_sync *sync);

/** Says that so many samples were lost; a negative number means an unknown number. */
DFRC_API void dfrc_sync_mark_gap(dfrc_sync *sync, int64_t missing);

/** Says that the input has ended, so that further calls give out the frames held back. */
DFRC_API void dfrc_sync_finish(dfrc_sync *sync);

/** @} */

/** Pass sizeof *status. */
DFRC_API void dfrc_sync_get_status(const dfrc_sync *sync, dfrc_sync_status *status, size_t size);

/** Writes the mean power of taps + 2 DFRC_PROFILE_MARGIN delays: of the direct path, and of the
 * echoes that change from pulse to pulse. */
DFRC_API void dfrc_sync_get_profile(const dfrc_sync *sync, float *direct, float *modulated);

DFRC_END_C
#endif
