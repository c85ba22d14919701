/* The part of `joint` and `learning` that needs no earlier frame, done on several frames ahead of
 * their turn. simd/glance.h has the method; this holds its tables and its results. */
#ifndef DFRC_LOOKAHEAD_H
#define DFRC_LOOKAHEAD_H

#include "rules/projector.h"

enum { LOOKAHEAD_FRAMES = DFRC_PAD / 2 };

/* `projectors` are by path. Pulse taps are projections without a ridge. Returns NULL for a link
 * that the method does not suit, and if the arena fails. */
dfrc_lookahead *dfrc_lookahead_create(const dfrc_setup *setup, const dfrc_projector *projectors,
                                      bool with_pulse_taps);

/* The same with the projectors of a `joint` rule, for the antennas of `setup`. */
dfrc_lookahead *dfrc_joint_lookahead(void *state, const dfrc_setup *setup, bool with_pulse_taps);

/* Looks at up to LOOKAHEAD_FRAMES frames, `stride` samples apart, and forgets earlier ones. They
 * must stay as they are until each has been taken. */
void dfrc_look_ahead(dfrc_lookahead *ahead, const dfrc_cf32 *frames, size_t stride, int count);

/* Returns a glance for each antenna, if this is the next frame of those; otherwise NULL. */
const dfrc_glance *dfrc_lookahead_take(dfrc_lookahead *ahead, const dfrc_cf32 *frame);

/* Whether the frame's energies and decisions may be taken from it. */
static inline bool is_settled(const dfrc_glance *glance) {
    return glance && glance->settled;
}

/* Writes one sender's message and soft values. The job's noise must be set. */
void dfrc_glance_give(const dfrc_glance *glance, const dfrc_setup *setup, int sender,
                      dfrc_job *job);

#endif
