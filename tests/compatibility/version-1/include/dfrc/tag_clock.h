/* A tag's sense of time, from the edges of a one-bit envelope on a link with a beacon.
 *
 * Freestanding: no heap and no floating point. Times are ticks of any free-running 32-bit timer,
 * which may wrap. A PRI must last from 32 to 2^22 ticks; its length need not be known. */
#ifndef DFRC_TAG_CLOCK_H
#define DFRC_TAG_CLOCK_H

#include <dfrc/api.h>

#include <stdbool.h>
#include <stdint.h>

DFRC_BEGIN_C

/* Public only so that firmware can allocate it. */
typedef struct {
    uint32_t pulses, quiet;
    uint32_t fell, rose[3];
    uint32_t frame_seen, edges_since; /* the last beacon found while searching */
    uint32_t period;                  /* in 1/256 tick */
    uint32_t current, next;           /* when this pulse and the next are due */
    uint32_t fraction;                /* of `next`, in 1/256 tick */
    uint32_t pulse, missed_pulses, missed_beacons;
    bool locked, heard;
} dfrc_tag_clock;

/* A rising edge counts only after `quiet` ticks of low level, which hides dips within a pulse.
 * About three chips serves. */
DFRC_API void dfrc_tag_clock_init(dfrc_tag_clock *clock, uint32_t pulses, uint32_t quiet);

/* Call at each edge of the envelope. */
DFRC_API void dfrc_tag_clock_edge(dfrc_tag_clock *clock, uint32_t tick, bool high);

DFRC_API bool dfrc_tag_clock_locked(const dfrc_tag_clock *clock);

/* While locked: when to move the switch next, an eighth of a PRI before the pulse. */
DFRC_API uint32_t dfrc_tag_clock_due(const dfrc_tag_clock *clock);

/* Call at that time. Returns the coming pulse's place in its frame, or -1 on losing lock. */
DFRC_API int dfrc_tag_clock_advance(dfrc_tag_clock *clock);

DFRC_END_C
#endif
