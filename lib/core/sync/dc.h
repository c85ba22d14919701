/* Measures each antenna's DC in the silence between pulses. */
#ifndef DFRC_DC_H
#define DFRC_DC_H

#include "sync/sampler.h"

/* Averages one frame's silence into the track. */
void dfrc_update_dc(const dfrc_sampler *sampler, dfrc_track *track, int64_t frame);

#endif
