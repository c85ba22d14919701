/* Looks for a tag word that is a mix of one word from each tag. */
#ifndef DFRC_MIXES_H
#define DFRC_MIXES_H

#include "link/link_private.h"

#include <dfrc/design.h>

/* Fills `mixed`, `mix` and `sampled`. `codes` is by tag, from 0. Allocates. */
bool dfrc_find_mix(const dfrc_code *codes, int tags, dfrc_tag_comparison *result,
                   dfrc_error *error);

#endif
