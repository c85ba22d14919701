/* Decodes one frame of either scheme under a Gaussian belief about its channels. */
#ifndef DFRC_INFORMED_H
#define DFRC_INFORMED_H

#include "rules/aided.h"

typedef struct dfrc_informed dfrc_informed;

enum { INFORMED_SLOTS = 3 };

dfrc_informed *dfrc_informed_create(const dfrc_setup *setup, dfrc_error *error);

/* Takes in a frame, and sets job->noise_var from it. */
void dfrc_informed_load(dfrc_informed *informed, dfrc_job *job);

/* Returns the least value, over words and channels, of the squared residual plus each path's
 * ridge |gamma - mean|^2. Keeps the words in `slot`. */
double dfrc_informed_try(dfrc_informed *informed, const dfrc_job *job, const dfrc_prior *prior,
                         int slot);

/* Writes the outputs of one slot, and the least-squares channels [path][t] for its words. */
void dfrc_informed_finish(dfrc_informed *informed, dfrc_job *job, const dfrc_prior *prior, int slot,
                          cf64 *measured);

#endif
