/* All of a link's simulated tags, which hear the same samples and ask for their own messages. */
#ifndef DFRC_REFLECTORS_H
#define DFRC_REFLECTORS_H

#include "link/link_private.h"

#include <dfrc/modulator.h>

/* Arrays are by sender. */
typedef struct {
    int senders;
    dfrc_tag_messages *messages;
    void *context;
    dfrc_modulator *tag[DFRC_MAX_SENDERS];
    dfrc_cf32 *out[DFRC_MAX_SENDERS];
    size_t ready[DFRC_MAX_SENDERS]; /* of `out` */
    size_t given;                   /* of those, by the last call */
} dfrc_reflectors;

/* `options` is by sender, and `most` the samples in one call. */
bool dfrc_reflectors_init(dfrc_reflectors *reflectors, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_modulator_options *options, size_t most,
                          dfrc_tag_messages *messages, void *context, dfrc_error *error);
void dfrc_reflectors_free(dfrc_reflectors *reflectors);
void dfrc_reflectors_reset(dfrc_reflectors *reflectors);

/* Fills each `out`, and returns for how many samples every tag had messages. The next call must
 * start with the samples that are left. */
size_t dfrc_reflect(dfrc_reflectors *reflectors, const dfrc_cf32 *in, size_t count);

void dfrc_reflectors_start_frame(dfrc_reflectors *reflectors);

/* Does nothing for a sender that is no tag. */
void dfrc_reflectors_set_enabled(dfrc_reflectors *reflectors, int sender, bool enabled);

#endif
