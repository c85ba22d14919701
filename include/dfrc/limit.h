/** @file
 * What limits a tag's margin, from what sync and the decoder have found. */
#ifndef DFRC_LIMIT_H
#define DFRC_LIMIT_H

#include <dfrc/decoder.h>
#include <dfrc/sync.h>

DFRC_BEGIN_C

typedef struct {
    const char *name; /**< "noise", "phase noise", "image" or "neighbour" */
    const char *cure; /**< what the user can do about it, in a line */
} dfrc_limit;

/** The largest of the things that hide the tag. The result lasts as long as the program. */
DFRC_API const dfrc_limit *dfrc_find_limit(const dfrc_sync_status *sync,
                                           const dfrc_tag_status *tag);

DFRC_END_C
#endif
