/* What the room's two radios do to a signal. The receiver's converter is a dfrc_impairments. */
#ifndef DFRC_ROOM_RADIOS_H
#define DFRC_ROOM_RADIOS_H

#include "room/settings.h"
#include "simd/kernels.h"

#include <dfrc/impairments.h>

/* Samples. Noise is drawn for blocks at fixed places in the stream, so the output does not depend
 * on how the input is cut. No call here may run across a block's end. */
enum { ROOM_BLOCK = 1024 };

/* Phase noise: white noise through one pole. */
typedef struct {
    const dfrc_kernels *kernels;
    uint64_t seed, side;
    float deviation, pole; /* radians; of the filter */
    float angle;
    float *angles; /* of the present block */
} dfrc_oscillator;

typedef enum { TRANSMITTER, RECEIVER } dfrc_side;

bool dfrc_oscillator_init(dfrc_oscillator *oscillator, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_kernels *kernels, const dfrc_room_settings *settings,
                          dfrc_side side);

/* Call it for blocks 0, 1, 2 and so on, in turn. */
void dfrc_oscillator_draw(dfrc_oscillator *oscillator, uint64_t block);

/* `first` counts from the present block's start. */
void dfrc_oscillator_mix(const dfrc_oscillator *oscillator, dfrc_cf32 *samples, int first,
                         int count);

typedef struct {
    dfrc_cf32 image, leak;
    float compression;
} dfrc_transmitter;

dfrc_transmitter dfrc_transmitter_for(const dfrc_room_settings *settings);
void dfrc_transmit(const dfrc_transmitter *transmitter, const dfrc_cf32 *in, dfrc_cf32 *out,
                   int count);

/* `pulse` and `sight` are amplitudes at the converter: of the direct pulse, and of its line of
 * sight. */
dfrc_impairment_options dfrc_receiver_for(const dfrc_link *link, const dfrc_room_settings *settings,
                                          int antenna, double pulse, double sight);

#endif
