/** @file
 * What passes from sync to the decoder and the radar.
 *
 * A frame is antennas x pulses x window chips, row-major. Frames come in runs: each frame of a run
 * follows the one before it on the air, with none missing. */
#ifndef DFRC_FRAMES_H
#define DFRC_FRAMES_H

#include <dfrc/link.h>

DFRC_BEGIN_C

enum {
    /** The chips on each side of the window over which the delay profile is measured. Echoes start
     * this far before the window too. */
    DFRC_PROFILE_MARGIN = 4,
    DFRC_MAX_RANGE_BINS = 1024
};

/** A frame's flags. */
enum {
    DFRC_FRAME_SILENT = 1 << 1, /**< silence or padding, and no source; it only keeps the count */
    DFRC_FRAME_FIRST = 1 << 2,  /**< starts a run: after finding lock, or after a gap */
    DFRC_FRAME_LAST = 1 << 3    /**< ends a run; only blind sync sets it */
};

/** The chips of each pulse in a frame's echoes, which the radar takes. */
DFRC_API int dfrc_echo_length(const dfrc_link *link, int range_bins);

/** The frames that are missing between two that start `samples` apart, counting any samples that
 * are known to be lost. Up to a frame's worth may have gone unnoticed. It is for the first frame of
 * a run, and for dfrc_packet_decoder_erase. */
DFRC_API uint64_t dfrc_frames_between(const dfrc_link *link, double samples, double clock_ppm);

DFRC_END_C
#endif
