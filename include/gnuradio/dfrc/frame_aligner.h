#ifndef GR_DFRC_FRAME_ALIGNER_H
#define GR_DFRC_FRAME_ALIGNER_H

#include <dfrc/aligner.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>
#include <vector>

namespace gr::dfrc {

/*! Builds the pulses x window frames. Out: frames; optionally a dfrc_frame_info for each; and,
 *  if options.range_bins is set, echoes for the radar.
 *
 *  It reads "rx_time" tags to bridge gaps and, under DFRC_TIMING_MARKED, "frame_start" tags.
 *  It writes "lock" on the first frame after a search or gap, "tag_heard" (bool) when that changes,
 *  and "status" (a dictionary) every `status_frames` frames. The "status" port gives the same
 *  dictionary at that pace, with or without lock. */
class DFRC_API frame_aligner : virtual public gr::block {
public:
    using sptr = std::shared_ptr<frame_aligner>;
    static sptr make(const link &link,
                     const dfrc_aligner_options &options = dfrc_aligner_defaults(),
                     int status_frames = 1024);

    struct report {
        dfrc_aligner_status status;
        uint64_t gaps, missing_samples; /*!< by "rx_time" tags */
        std::vector<float> profile_str, profile_sr;
    };

    virtual report status() = 0;
};

} // namespace gr::dfrc

#endif
