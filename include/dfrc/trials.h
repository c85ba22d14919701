/** @file
 * Monte Carlo trials in the paper's set-up: random messages, Rician channels, noise of variance 1.
 *
 * A trial depends only on the seed and its own number, so a run can be cut into ranges and shared
 * among threads and machines, each with its own object. */
#ifndef DFRC_TRIALS_H
#define DFRC_TRIALS_H

#include <dfrc/decoder.h>

DFRC_BEGIN_C

typedef struct {
    double snr_str_db, rho_db, kappa_db;
    double carrier_offset; /**< cycles a frame, which nothing removes */
    /** NAN draws the channels anew for each trial. Otherwise they fade smoothly through a range of
     * trials, at up to so many Hz, and are drawn anew for each range. */
    double doppler;
    bool noiseless;
    uint64_t seed;
} dfrc_trial_options;

typedef struct {
    const char *name;
    dfrc_decoder_options options;
} dfrc_trial_decoder;

/** Sums over trials. The arrays of two are for the source and the first tag, whose channels are SR
 * and STR. */
typedef struct {
    uint64_t frames, frame_errors;
    uint64_t bit_errors[2], squared_bit_errors[2];
    uint64_t iterations;
    double channel_error[2], channel_power[2];
} dfrc_trial_counts;

/** Arrays with one row a trial. */
typedef struct {
    dfrc_cf32 *frames;
    uint32_t *message[2];
    dfrc_cf32 *gamma_str, *gamma_sr;
} dfrc_trial_data;

/** The same sums for any one sender. */
typedef struct {
    size_t size;
    uint64_t bit_errors, squared_bit_errors;
    double channel_error, channel_power;
} dfrc_sender_counts;

typedef struct dfrc_trials dfrc_trials;

DFRC_API dfrc_trial_options dfrc_trial_defaults(void);

/** Each trial takes one of the links at random; they must differ only in their symbols. All the
 * decoders see the same trials. There may be none. */
DFRC_API dfrc_trials *dfrc_trials_create(const dfrc_link *const *links, int link_count,
                                         const dfrc_trial_decoder *decoders, int decoder_count,
                                         dfrc_error *error);
DFRC_API void dfrc_trials_destroy(dfrc_trials *trials);

/** Makes a tag so many dB stronger than snr_str_db says; -INFINITY takes it away. */
DFRC_API bool dfrc_trials_set_level(dfrc_trials *trials, int sender, double level_db,
                                    dfrc_error *error);

/** Runs trials first .. first + count - 1, and writes one dfrc_trial_counts for each decoder.
 * A decoder that remembers starts afresh, and is given 256 frames that are not counted. */
DFRC_API bool dfrc_trials_run(dfrc_trials *trials, const dfrc_trial_options *options,
                              uint64_t first, uint64_t count, dfrc_trial_counts *counts,
                              dfrc_error *error);

/** Of the latest run. Pass sizeof *counts. False for a decoder or a sender that there is not. */
DFRC_API bool dfrc_trials_get_counts(const dfrc_trials *trials, int decoder, int sender,
                                     dfrc_sender_counts *counts, size_t size);

/** Writes the same trials out instead. */
DFRC_API bool dfrc_trials_draw(dfrc_trials *trials, const dfrc_trial_options *options,
                               uint64_t first, uint64_t count, const dfrc_trial_data *data,
                               dfrc_error *error);

/** The same for any number of tags: `message` and `channel` are by sender. */
DFRC_API bool dfrc_trials_draw_all(dfrc_trials *trials, const dfrc_trial_options *options,
                                   uint64_t first, uint64_t count, dfrc_cf32 *frames,
                                   uint32_t *const *message, dfrc_cf32 *const *channel,
                                   dfrc_error *error);

DFRC_END_C
#endif
