/** @file
 * The decoder stage: from frames to each sender's message, soft bits, channel and presence. */
#ifndef DFRC_DECODER_H
#define DFRC_DECODER_H

#include <dfrc/frames.h>

DFRC_BEGIN_C

enum { DFRC_MAX_ITERATIONS = 10000, DFRC_MAX_THREADS = 256, DFRC_MOST_HELD_FRAMES = 104 };

/** What a decoder fits, needs and gives. */
enum {
    DFRC_FITS_PILOT_FREE = 1 << 0,
    DFRC_FITS_PILOT_AIDED = 1 << 1,
    DFRC_GIVES_SOURCE = 1 << 2,
    DFRC_GIVES_TAG = 1 << 3,
    DFRC_GIVES_GAMMA_STR = 1 << 4,
    DFRC_GIVES_GAMMA_SR = 1 << 5,
    DFRC_TAKES_L1 = 1 << 6,
    DFRC_ITERATES = 1 << 7,
    DFRC_NEEDS_CHANNELS = 1 << 8, /**< a benchmark that is told the true channels */
    DFRC_REMEMBERS = 1 << 9,      /**< carries state from frame to frame */
    DFRC_TAKES_TAGS = 1 << 10     /**< fits a link with several tags */
};

typedef struct {
    const char *name;
    const char *summary;
    unsigned traits;
} dfrc_decoder_kind;

/** The table of decoders; NULL past the last. */
DFRC_API const dfrc_decoder_kind *dfrc_decoder_kind_at(int index);

/** The paper's rule for the link's scheme: `joint` or `iterative`. With several tags, `multi-tag`.
 */
DFRC_API const char *dfrc_decoder_default_name(const dfrc_link *link);

/** Per-frame flags. After the first two, every other output of the frame is 0. */
enum {
    DFRC_FLAG_EMPTY = 1 << 0,
    DFRC_FLAG_NOT_FINITE = 1 << 1,
    DFRC_FLAG_NO_TAG = 1 << 2,         /**< no tag's echo stands out of the noise */
    DFRC_FLAG_NO_DIRECT = 1 << 3,      /**< nor does the direct path */
    DFRC_FLAG_ZERO_FIRST_TAP = 1 << 4, /**< pilot-aided: the window opens before a channel does */
    DFRC_FLAG_SINGULAR = 1 << 5,       /**< a solve lost rank; its free unknowns are 0 */
    DFRC_FLAG_CAPPED = 1 << 6          /**< the iteration cap came before the stopping rule */
};

typedef enum { DFRC_L2 = 0, DFRC_L1 = 1 } dfrc_penalty;
typedef enum { DFRC_START_NON_ITERATIVE = 0, DFRC_START_RANDOM, DFRC_START_GIVEN } dfrc_start;

/** The options of the rules. NAN means automatic. */
typedef struct {
    dfrc_penalty penalty;
    double lambda_str; /**< automatic: 0.1 under l2, set by the noise under l1 */
    double lambda_sr;
    double noise_var; /**< automatic: estimated in each frame */
    int max_iterations;
    double tolerance; /**< stop when |F[t+1] - F[t]| < tolerance |F[t]| */
    dfrc_start start;
    uint64_t seed;    /**< of random starts */
    int threads;      /**< 0: all cores */
    const char *simd; /**< NULL: dfrc_simd_default */
} dfrc_decoder_options;

/** Which rule decodes, and how. Start it with dfrc_decoder_settings_init. */
typedef struct {
    size_t size;
    const char *name; /**< of the rule; NULL takes `learning`, or the paper's for l1 or a start */
    dfrc_decoder_options options;
    int antennas; /**< in a frame, as in sync's settings; the paper's rules read one */

    /** Decides in which frames a tag is heard, and holds up to DFRC_MOST_HELD_FRAMES back to be
     * sure. Without it, each frame is decoded at once, as in the paper. On by default. */
    bool detect_presence;
    double false_alarm; /**< the most often that a frame without a tag reports it; 1e-9 */
    double min_rho_db;  /**< a weaker echo is not reported; -80 by default */
} dfrc_decoder_settings;

/** What goes in: arrays with one row a frame. Only `frames` is needed. */
typedef struct {
    size_t size;
    const dfrc_cf32 *frames;     /**< antennas x pulses x window */
    size_t stride;               /**< samples from one frame to the next; 0 packs them */
    const uint32_t *frame_flags; /**< from sync; NULL means one unbroken run */
    const float *pulse_noise;    /**< from sync: antennas x pulses; `learning` weighs by it */
    size_t noise_stride;         /**< values from one frame to the next; 0 packs them */

    /** The rest is what a decoder can be told, which it takes only without `detect_presence`. */
    const uint32_t *present;                         /**< bit s says that sender s is there */
    const dfrc_cf32 *true_channel[DFRC_MAX_SENDERS]; /**< for DFRC_NEEDS_CHANNELS */
    const uint32_t *start[DFRC_MAX_SENDERS];         /**< messages, for DFRC_START_GIVEN */
} dfrc_frame_batch;

/** What comes out: arrays with one row a frame, of which any may be NULL. What the rule does not
 * give is 0. Under `detect_presence` or with `present`, a sender that is not heard has
 * DFRC_NO_MESSAGE and soft values of 0, which the packet decoder takes as erasures. */
typedef struct {
    size_t size;
    uint32_t *message[DFRC_MAX_SENDERS];
    float *soft[DFRC_MAX_SENDERS];        /**< log(P(0) / P(1)) of each bit, highest first */
    dfrc_cf32 *channel[DFRC_MAX_SENDERS]; /**< antennas x taps: gamma_SR, then each gamma_STR */
    uint32_t *heard;                      /**< bit s says that sender s's message is given */
    float *noise_var;
    uint8_t *flags;
    int32_t *iterations;
    double *objective; /**< max_iterations + 1 a frame: at the start, then after each iteration */

    /** Running means for each tag, as in dfrc_tag_status. They are -INFINITY where it is not heard,
     * and without either `learning` or `detect_presence`. */
    float *rho_db[DFRC_MAX_SENDERS], *margin_db[DFRC_MAX_SENDERS];

    /** Each sender's SNR in the frame, on the mean antenna, as the paper defines it but not in dB.
     * It is 0 where the sender is not heard, or the rule gives no channel. */
    float *snr[DFRC_MAX_SENDERS];
} dfrc_decisions;

/** How well a tag is heard, or could be. */
typedef struct {
    size_t size;
    bool heard;
    float rho_db;         /**< its echo over the direct path; -INFINITY unless heard */
    float margin_db;      /**< that its echo could lose before packets are lost; likewise */
    float weakest_rho_db; /**< at which an echo in phase with the direct path has no margin */
    float loss_db;        /**< of its margin, or of such an echo's, to all but the usual noise */
    float burst_share;    /**< of the pulses, that bursts of noise have hit */
    /** The direct path's SNR in a frame, for each tap; -INFINITY for an antenna that is dead. */
    float antenna_db[DFRC_MAX_ANTENNAS];
} dfrc_tag_status;

typedef struct dfrc_decoder dfrc_decoder;

DFRC_API dfrc_decoder_options dfrc_decoder_defaults(void);

/** Sets the defaults. Pass sizeof *settings. */
DFRC_API void dfrc_decoder_settings_init(dfrc_decoder_settings *settings, size_t size);

/** `settings` may be NULL for the defaults. */
DFRC_API dfrc_decoder *dfrc_decoder_create_with(const dfrc_link *link,
                                                const dfrc_decoder_settings *settings,
                                                dfrc_error *error);
DFRC_API void dfrc_decoder_destroy(dfrc_decoder *decoder);

/** Forgets all earlier frames, and drops those held back. */
DFRC_API void dfrc_decoder_reset(dfrc_decoder *decoder);

DFRC_API const dfrc_decoder_kind *dfrc_decoder_get_kind(const dfrc_decoder *decoder);
DFRC_API const char *dfrc_decoder_get_simd(const dfrc_decoder *decoder);

/** Takes up to `count` frames, and writes up to `capacity` rows: one for every frame, in order.
 * `input` may be NULL if `count` is 0. Call again until it neither consumes nor produces. Fails
 * only if a struct's `size` is wrong, or if `input` does not suit the settings. */
DFRC_API bool dfrc_decoder_process(dfrc_decoder *decoder, const dfrc_frame_batch *input,
                                   size_t count, const dfrc_decisions *output, size_t capacity,
                                   dfrc_progress *done, dfrc_error *error);

/** Ends the run, as DFRC_FRAME_LAST does, so that further calls give out the frames held back. */
DFRC_API void dfrc_decoder_finish(dfrc_decoder *decoder);

/** Speaks of the latest frames in. Pass sizeof *status. Returns false for a sender that is no tag,
 * and for a decoder with neither `learning` nor `detect_presence`. */
DFRC_API bool dfrc_decoder_get_tag_status(const dfrc_decoder *decoder, int sender,
                                          dfrc_tag_status *status, size_t size);

/** @name Superseded
 * Release 1.0's calls, for one tag and without presence. They keep working.
 * @{ */

/** Superseded by dfrc_frame_batch. Arrays with one row a frame. Zero the struct, then set what
 * applies. */
typedef struct {
    const dfrc_cf32 *frames;
    size_t stride;              /**< samples from one frame to the next; 0 means frame_size */
    const dfrc_cf32 *gamma_str; /**< true channels, for DFRC_NEEDS_CHANNELS */
    const dfrc_cf32 *gamma_sr;
    const uint32_t *start[2]; /**< messages by dfrc_sender, for DFRC_START_GIVEN */
} dfrc_decoder_input;

/** Superseded by dfrc_decisions. Arrays with one row a frame; any may be NULL. What the decoder
 * does not give is set to 0. */
typedef struct {
    uint32_t *message[2];
    float *soft[2]; /**< log(P(0) / P(1)) of each bit, highest first */
    dfrc_cf32 *gamma_str;
    dfrc_cf32 *gamma_sr;
    float *noise_var;
    uint8_t *flags;
    int32_t *iterations;
    double *objective; /**< max_iterations + 1 a frame: at the start, then after each iteration */
} dfrc_decoder_output;

/** As dfrc_decoder_create_with. `options` may be NULL, and `name` for dfrc_decoder_default_name. */
DFRC_API dfrc_decoder *dfrc_decoder_create(const dfrc_link *link, const char *name,
                                           const dfrc_decoder_options *options, dfrc_error *error);

/** As dfrc_decoder_process, for a decoder without `detect_presence`. */
DFRC_API bool dfrc_decoder_decode(dfrc_decoder *decoder, const dfrc_decoder_input *input,
                                  size_t count, const dfrc_decoder_output *output,
                                  dfrc_error *error);

/** @} */

DFRC_END_C
#endif
