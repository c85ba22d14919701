/* What the decoder stage needs of the learning rule, beyond what every rule gives. `state` is that
 * of a runner made with the name "learning". */
#ifndef DFRC_LEARNING_H
#define DFRC_LEARNING_H

#include "learn/evidence.h"

/* Each has a bit for each sender. */
typedef struct {
    uint32_t thorough; /* only these get `over_decoy` and `close_fit` */
    uint32_t unheard;  /* and these of them must also beat their decoys together */
} dfrc_questions;

/* Has each frame that is decoded write to evidence[sender] for each tag, until that is NULL. */
void dfrc_learning_watch(void *state, dfrc_evidence *evidence, dfrc_questions questions);

/* Fills all but `size` and `heard`. */
void dfrc_learning_report(const void *state, int sender, dfrc_tag_status *status);

#endif
