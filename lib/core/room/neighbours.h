/* Others in the band: a steady tone, and bursts of noise. Each antenna hears the same two signals,
 * at phases of its own. */
#ifndef DFRC_ROOM_NEIGHBOURS_H
#define DFRC_ROOM_NEIGHBOURS_H

#include "room/radios.h"

typedef struct {
    const dfrc_kernels *kernels;
    uint64_t seed;
    double tone_frequency;      /* cycles a sample */
    int64_t burst_length, slot; /* samples; each slot holds one burst, anywhere in it */
    dfrc_cf32 tone_gain[DFRC_MAX_ANTENNAS], burst_gain[DFRC_MAX_ANTENNAS];
    dfrc_cf32 *tone, *bursts; /* of the present block; NULL where there is none */
} dfrc_neighbours;

/* `pulse` is the direct pulse's amplitude. */
bool dfrc_neighbours_init(dfrc_neighbours *neighbours, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_kernels *kernels, const dfrc_room_settings *settings,
                          double pulse);

void dfrc_neighbours_draw(dfrc_neighbours *neighbours, uint64_t block);

/* `first` counts from the present block's start. */
void dfrc_neighbours_add(const dfrc_neighbours *neighbours, int antenna, dfrc_cf32 *samples,
                         int first, int count);

#endif
