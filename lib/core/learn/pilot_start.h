/* First words for pilot-aided tags whose messages are too many to list: the channels from the
 * pilots alone, and then, pulse by pulse, the symbols of all the tags together. */
#ifndef DFRC_PILOT_START_H
#define DFRC_PILOT_START_H

#include "learn/scorer.h"

/* Writes words[i] for senders[i]. */
void dfrc_start_from_pilots(const dfrc_setup *setup, const dfrc_white_frame *frame,
                            const int *senders, int count, dfrc_cf32 *const *words);

#endif
