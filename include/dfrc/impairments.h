/** @file
 * What a real receiver does to a signal, in the order of the fields below. All are off by default.
 */
#ifndef DFRC_IMPAIRMENTS_H
#define DFRC_IMPAIRMENTS_H

#include <dfrc/types.h>

DFRC_BEGIN_C

typedef struct {
    double start_offset; /**< samples before the input starts; if negative, samples of it missed */
    double clock_ppm;    /**< positive: the receiver's sample clock is fast */
    double carrier_offset;           /**< Hz */
    double carrier_drift;            /**< Hz/s */
    double phase_noise;              /**< the linewidth of a random walk in phase, Hz */
    double noise_var;                /**< of one sample */
    double iq_gain_db, iq_phase_deg; /**< of Q against I */
    double dc_re, dc_im;
    double full_scale;                /**< I and Q are clipped to this, unless it is 0 */
    int adc_bits;                     /**< and rounded to so many bits, unless it is 0 */
    uint64_t drop_every, drop_length; /**< after every so many samples, so many are lost */
    uint64_t seed;
} dfrc_impairment_options;

typedef struct dfrc_impairments dfrc_impairments;

DFRC_API dfrc_impairment_options dfrc_impairment_defaults(void);

DFRC_API dfrc_impairments *dfrc_impairments_create(double sample_rate,
                                                   const dfrc_impairment_options *options,
                                                   dfrc_error *error);
DFRC_API void dfrc_impairments_destroy(dfrc_impairments *impairments);
DFRC_API void dfrc_impairments_reset(dfrc_impairments *impairments);

/** One call's output never spans a drop. Call again until it neither consumes nor produces. */
DFRC_API dfrc_progress dfrc_impairments_process(dfrc_impairments *impairments, const dfrc_cf32 *in,
                                                size_t count, dfrc_cf32 *out, size_t capacity);

/** Says that the input has ended, so that further calls give out what is held back. */
DFRC_API void dfrc_impairments_finish(dfrc_impairments *impairments);

/** The samples lost before the latest call's output. */
DFRC_API uint64_t dfrc_impairments_dropped(const dfrc_impairments *impairments);

DFRC_API void dfrc_impairments_set_carrier_offset(dfrc_impairments *impairments, double hz);

/** Does nothing with a value that dfrc_impairments_create would refuse. */
DFRC_API void dfrc_impairments_set_full_scale(dfrc_impairments *impairments, double full_scale);

DFRC_END_C
#endif
