/* Decodes pulses x window frames into both messages and both channels. */
#ifndef DFRC_DECODER_H
#define DFRC_DECODER_H

#include <dfrc/link.h>

DFRC_BEGIN_C

enum { DFRC_MAX_ITERATIONS = 10000, DFRC_MAX_THREADS = 256 };

/* What a decoder fits, needs and gives. */
enum {
    DFRC_FITS_PILOT_FREE = 1 << 0,
    DFRC_FITS_PILOT_AIDED = 1 << 1,
    DFRC_GIVES_SOURCE = 1 << 2,
    DFRC_GIVES_TAG = 1 << 3,
    DFRC_GIVES_GAMMA_STR = 1 << 4,
    DFRC_GIVES_GAMMA_SR = 1 << 5,
    DFRC_TAKES_L1 = 1 << 6,
    DFRC_ITERATES = 1 << 7,
    DFRC_NEEDS_CHANNELS = 1 << 8, /* a benchmark that is told the true channels */
    DFRC_REMEMBERS = 1 << 9       /* carries state from frame to frame */
};

typedef struct {
    const char *name;
    const char *summary;
    unsigned traits;
} dfrc_decoder_kind;

/* The table of decoders; NULL past the last. */
DFRC_API const dfrc_decoder_kind *dfrc_decoder_kind_at(int index);

/* `joint` or `iterative`, by the link's scheme. */
DFRC_API const char *dfrc_decoder_default_name(const dfrc_link *link);

/* Per-frame flags. After the first two, every other output of the frame is 0. */
enum {
    DFRC_FLAG_EMPTY = 1 << 0,
    DFRC_FLAG_NOT_FINITE = 1 << 1,
    DFRC_FLAG_NO_TAG = 1 << 2,         /* the tag's echo does not stand out of the noise */
    DFRC_FLAG_NO_DIRECT = 1 << 3,      /* nor does the direct path */
    DFRC_FLAG_ZERO_FIRST_TAP = 1 << 4, /* pilot-aided: the window opens before a channel does */
    DFRC_FLAG_SINGULAR = 1 << 5,       /* a solve lost rank; its free unknowns are 0 */
    DFRC_FLAG_CAPPED = 1 << 6          /* the iteration cap came before the stopping rule */
};

typedef enum { DFRC_L2 = 0, DFRC_L1 = 1 } dfrc_penalty;
typedef enum { DFRC_START_NON_ITERATIVE = 0, DFRC_START_RANDOM, DFRC_START_GIVEN } dfrc_start;

/* NAN means automatic. */
typedef struct {
    dfrc_penalty penalty;
    double lambda_str; /* automatic: 0.1 under l2, set by the noise under l1 */
    double lambda_sr;
    double noise_var; /* automatic: estimated in each frame */
    int max_iterations;
    double tolerance; /* stop when |F[t+1] - F[t]| < tolerance |F[t]| */
    dfrc_start start;
    uint64_t seed;    /* of random starts */
    int threads;      /* 0: all cores */
    const char *simd; /* NULL: dfrc_simd_default */
} dfrc_decoder_options;

/* Arrays with one row a frame. Zero the struct, then set what applies. */
typedef struct {
    const dfrc_cf32 *frames;
    size_t stride;              /* samples from one frame to the next; 0 means frame_size */
    const dfrc_cf32 *gamma_str; /* true channels, for DFRC_NEEDS_CHANNELS */
    const dfrc_cf32 *gamma_sr;
    const uint32_t *start[2]; /* messages by dfrc_sender, for DFRC_START_GIVEN */
} dfrc_decoder_input;

/* Arrays with one row a frame; any may be NULL. What the decoder does not give is set to 0. */
typedef struct {
    uint32_t *message[2];
    float *soft[2]; /* log(P(0) / P(1)) of each bit, highest first */
    dfrc_cf32 *gamma_str;
    dfrc_cf32 *gamma_sr;
    float *noise_var;
    uint8_t *flags;
    int32_t *iterations;
    double *objective; /* max_iterations + 1 a frame: at the start, then after each iteration */
} dfrc_decoder_output;

typedef struct dfrc_decoder dfrc_decoder;

DFRC_API dfrc_decoder_options dfrc_decoder_defaults(void);

/* `name` and `options` may be NULL for the defaults. */
DFRC_API dfrc_decoder *dfrc_decoder_create(const dfrc_link *link, const char *name,
                                           const dfrc_decoder_options *options, dfrc_error *error);
DFRC_API void dfrc_decoder_destroy(dfrc_decoder *decoder);

DFRC_API const dfrc_decoder_kind *dfrc_decoder_get_kind(const dfrc_decoder *decoder);
DFRC_API const char *dfrc_decoder_get_simd(const dfrc_decoder *decoder);

/* Fails only if an input that this decoder needs is missing. */
DFRC_API bool dfrc_decoder_decode(dfrc_decoder *decoder, const dfrc_decoder_input *input,
                                  size_t count, const dfrc_decoder_output *output,
                                  dfrc_error *error);

/* Forgets all earlier frames. */
DFRC_API void dfrc_decoder_reset(dfrc_decoder *decoder);

DFRC_END_C
#endif
