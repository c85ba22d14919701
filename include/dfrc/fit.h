/** @file
 * Whether frames hold this link's words. Sync also locks to a link that shares only some. */
#ifndef DFRC_FIT_H
#define DFRC_FIT_H

#include <dfrc/link.h>

DFRC_BEGIN_C

/** Counts the frames of one antenna in which the best source word leaves over half of the direct
 * path unexplained, and clearly more than noise would. `noise_var` has sync's value for each frame,
 * and `stride` may be 0 for packed frames. Allocates. */
DFRC_API bool dfrc_count_foreign_frames(const dfrc_link *link, const dfrc_cf32 *frames,
                                        size_t stride, const float *noise_var, size_t count,
                                        size_t *foreign, dfrc_error *error);

DFRC_END_C
#endif
