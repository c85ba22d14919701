#ifndef GR_DFRC_LEARNING_DECODER_H
#define GR_DFRC_LEARNING_DECODER_H

#include <dfrc/aligner.h>
#include <dfrc/decoder.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! The decoder stage: learns the room, combines the antennas and decides when a tag is heard.
 *
 *  In: the three outputs of frame_sync. Out: those of frame_decoder, with antennas x taps for each
 *  channel, and then the frame info with the tag's flag and rho set. Every frame comes out, up to
 *  DFRC_MOST_HELD_FRAMES late.
 *
 *  Connect frame_sync's "status" to the port of that name. It is passed on, with the tag's
 *  "margin_db", "weakest_rho_db", "limit" and "cure" added. With several tags, rho is the
 *  strongest one's and the margin the weakest one's, and "tags" lists each one's "heard", "rho_db"
 *  and "margin_db". */
class DFRC_API learning_decoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<learning_decoder>;

    /*! `settings` may be null for the defaults. They may name another rule for the words. */
    static sptr make(const link &link, const dfrc_decoder_settings *settings = nullptr);

    virtual std::string decoder_name() const = 0;
    virtual std::string simd() const = 0;

    /*! The frames given out, and the info of the last. */
    virtual uint64_t frames() = 0;
    virtual dfrc_frame_info latest() = 0;

    /*! As dfrc_decoder_get_tag_status. */
    virtual bool get_tag_status(int sender, dfrc_tag_status *status, size_t size) = 0;
};

} // namespace gr::dfrc

#endif
