/* A multipath channel: given paths, the paper's Rician taps, or both. */
#ifndef DFRC_CHANNEL_H
#define DFRC_CHANNEL_H

#include <dfrc/link.h>

DFRC_BEGIN_C

enum { DFRC_MAX_PATHS = 256, DFRC_INTERPOLATION_DELAY = 16 };

typedef struct {
    double delay; /* chips; may be fractional */
    double gain_re, gain_im;
    double doppler; /* Hz */
} dfrc_path;

typedef enum {
    DFRC_FADING_PER_FRAME = 0, /* drawn anew for each frame, as in the paper */
    DFRC_FADING_SMOOTH,        /* Clarke's model, up to `doppler` */
    DFRC_FADING_STATIC         /* drawn once */
} dfrc_fading;

typedef struct {
    const dfrc_path *paths;
    int path_count;
    /* Rician taps of mean power 1, at random places among the link's taps.
     * -1 means the paper's three, or as many as the link has. */
    int random_taps;
    double kappa_db; /* their specular power over their diffuse power */
    dfrc_fading fading;
    double doppler;      /* Hz */
    double delay_offset; /* chips added to every delay */
    double delay_jitter; /* each random tap is off its place by up to this many chips */
    /* Fractional delays need a filter, which delays everything by DFRC_INTERPOLATION_DELAY samples.
     * This asks for that delay in any case, to keep two channels in step. */
    bool interpolate;
    double gain; /* scales the output */
    uint64_t seed;
} dfrc_channel_options;

typedef struct dfrc_channel dfrc_channel;

DFRC_API dfrc_channel_options dfrc_channel_defaults(void);

/* The delay in samples that a channel with these options adds to every path. */
DFRC_API int dfrc_channel_latency(const dfrc_link *link, const dfrc_channel_options *options);

DFRC_API dfrc_channel *dfrc_channel_create(const dfrc_link *link,
                                           const dfrc_channel_options *options, dfrc_error *error);
DFRC_API void dfrc_channel_destroy(dfrc_channel *channel);

/* Frames are counted from the first sample. `out` may be `in`. */
DFRC_API void dfrc_channel_process(dfrc_channel *channel, const dfrc_cf32 *in, dfrc_cf32 *out,
                                   size_t count);

DFRC_API void dfrc_channel_set_gain(dfrc_channel *channel, double gain);

DFRC_END_C
#endif
