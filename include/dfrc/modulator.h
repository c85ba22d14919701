/** @file
 * A simulated tag: multiplies the incident signal by one symbol a PRI. */
#ifndef DFRC_MODULATOR_H
#define DFRC_MODULATOR_H

#include <dfrc/link.h>

DFRC_BEGIN_C

typedef struct {
    bool self_timed;  /**< run dfrc_tag_clock on the incident envelope; needs a beacon */
    double clock_ppm; /**< the error of that clock's timer, which ticks once a sample */
} dfrc_modulator_options;

/** Writes a tag's next message, or returns false if there is none yet. */
typedef bool dfrc_tag_messages(void *context, int sender, uint32_t *message);

typedef struct dfrc_modulator dfrc_modulator;

DFRC_API dfrc_modulator_options dfrc_modulator_defaults(void);

DFRC_API dfrc_modulator *dfrc_modulator_create(const dfrc_link *link,
                                               const dfrc_modulator_options *options,
                                               dfrc_error *error);

/** The same for any of the link's tags. */
DFRC_API dfrc_modulator *dfrc_modulator_create_for(const dfrc_link *link, int sender,
                                                   const dfrc_modulator_options *options,
                                                   dfrc_error *error);
DFRC_API void dfrc_modulator_destroy(dfrc_modulator *modulator);
DFRC_API void dfrc_modulator_reset(dfrc_modulator *modulator);

/** Takes a message as each frame starts, and stops early if it lacks one. `consumed` counts
 * messages; `produced` counts the samples read and written. `out` may be `in`. */
DFRC_API dfrc_progress dfrc_modulator_process(dfrc_modulator *modulator, const dfrc_cf32 *in,
                                              dfrc_cf32 *out, size_t samples,
                                              const uint32_t *messages, size_t count);

/** Says that the next sample starts a frame, as the very first does. A self-timed tag ignores it.
 */
DFRC_API void dfrc_modulator_start_frame(dfrc_modulator *modulator);

/** A tag that is off reflects nothing, but keeps time and goes on using up messages. */
DFRC_API void dfrc_modulator_set_enabled(dfrc_modulator *modulator, bool enabled);

DFRC_API bool dfrc_modulator_locked(const dfrc_modulator *modulator);

DFRC_END_C
#endif
