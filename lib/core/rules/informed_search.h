/* The pilot-free half of informed.h, whose functions these mirror. A belief only lowers a score, so
 * the bound that spares `joint` most source words holds here too. */
#ifndef DFRC_INFORMED_SEARCH_H
#define DFRC_INFORMED_SEARCH_H

#include "rules/informed.h"

typedef struct dfrc_informed_search dfrc_informed_search;

/* Returns NULL if the arena fails. */
dfrc_informed_search *dfrc_informed_search_create(const dfrc_setup *setup);

void dfrc_informed_search_load(dfrc_informed_search *search, dfrc_job *job);
double dfrc_informed_search_try(dfrc_informed_search *search, const dfrc_job *job,
                                const dfrc_prior *prior, int slot);
void dfrc_informed_search_finish(dfrc_informed_search *search, dfrc_job *job,
                                 const dfrc_prior *prior, int slot, cf64 *measured);

#endif
