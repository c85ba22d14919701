/* What the decoder stage needs of the learning rule, beyond what every rule gives. `state` is that
 * of a runner made with the name "learning". */
#ifndef DFRC_LEARNING_H
#define DFRC_LEARNING_H

#include "learn/evidence.h"

/* Has each frame that is decoded write to `evidence`, until that is NULL. Only with `thorough` does
 * it get `over_decoy` and `close_fit`. */
void dfrc_learning_watch(void *state, dfrc_evidence *evidence, bool thorough);

/* Fills all but `size` and `heard`. */
void dfrc_learning_report(const void *state, dfrc_tag_status *status);

#endif
