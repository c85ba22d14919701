/* The room's settings, as the library reads them. */
#ifndef DFRC_ROOM_SETTINGS_H
#define DFRC_ROOM_SETTINGS_H

#include "link/link_private.h"

#include <dfrc/room.h>

/* Metres. Nearer than this, the formula for free space no longer holds. */
#define NEAREST_TAG 0.05
#define FARTHEST_TAG 100.0

/* Fills `whole` from the caller's settings, which may be NULL, and checks them. */
bool dfrc_room_read_settings(const dfrc_link *link, const dfrc_room_settings *given,
                             dfrc_room_settings *whole, dfrc_error *error);

/* Each part of the room draws from numbers of its own. */
typedef enum { DRAW_SIGHT, DRAW_WALLS, DRAW_RADIO, DRAW_NEIGHBOUR } dfrc_room_draw;

/* `which` is an antenna, or DFRC_MAX_ANTENNAS for what they all share. */
static inline dfrc_random room_random(const dfrc_room_settings *settings, dfrc_room_draw part,
                                      int which, uint32_t layout) {
    return dfrc_random_at(settings->seed, RANDOM_ROOM,
                          (uint64_t)layout << 16 | (uint64_t)part << 8 | (uint64_t)which);
}

/* A level in dB as an amplitude, at a random phase. */
static inline cf64 random_phasor(dfrc_random *random, double level_db) {
    return sqrt(from_db(level_db)) * turn(dfrc_random_uniform(random));
}

#endif
