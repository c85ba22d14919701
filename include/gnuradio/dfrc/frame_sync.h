#ifndef GR_DFRC_FRAME_SYNC_H
#define GR_DFRC_FRAME_SYNC_H

#include <dfrc/aligner.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>
#include <vector>

namespace gr::dfrc {

/*! The front end and sync, for a learning_decoder. In: each antenna's samples. Out: frames, of
 *  antennas x link.frame_vlen() with the padding last; a dfrc_frame_info for each, which says
 *  nothing yet of a tag; and antennas x pulses noise levels.
 *
 *  It reads the first input's stream tags as frame_aligner does. The "status" port gives a
 *  dictionary every `status_frames` frames, with or without lock. */
class DFRC_API frame_sync : virtual public gr::block {
public:
    using sptr = std::shared_ptr<frame_sync>;

    /*! `settings` may be null for the defaults. */
    static sptr make(const link &link, const dfrc_sync_settings *settings = nullptr,
                     int status_frames = 1024);

    /*! Pass sizeof *status. */
    virtual void get_status(dfrc_sync_status *status, size_t size) = 0;

    struct report {
        dfrc_frame_info latest;         /*!< of the last frame given out */
        uint64_t gaps, missing_samples; /*!< by "rx_time" tags */
        std::vector<float> direct_profile, modulated_profile;
    };

    virtual report get_report() = 0;
};

} // namespace gr::dfrc

#endif
