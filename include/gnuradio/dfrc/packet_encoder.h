#ifndef GR_DFRC_PACKET_ENCODER_H
#define GR_DFRC_PACKET_ENCODER_H

#include <dfrc/transfer.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! Turns bytes into one sender's messages (int).
 *
 *  With the byte input connected, it sends that stream as one plain file, waiting for bytes as
 * needed. Otherwise it sends each PDU from the "packets" port, as one datagram, and idle frames in
 * between; "last" in a PDU's dictionary marks the end of a file.
 *
 *  `lead_frames` idle frames come first. When the input ends, it goes on idling for ever or, with
 *  `stop_at_end`, until it has made `min_frames` frames and a short tail. */
class DFRC_API packet_encoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<packet_encoder>;
    static sptr make(const link &link, dfrc_sender sender, bool stop_at_end = true,
                     uint64_t min_frames = 0, uint64_t lead_frames = 0);

    /*! One that reads its byte input to the end, and then sends that as a transfer. `settings` may
     *  be nullptr. One that repeats never stops. */
    static sptr make_transfer(const link &link, dfrc_sender sender,
                              const dfrc_transfer_settings *settings, bool stop_at_end = true,
                              uint64_t min_frames = 0, uint64_t lead_frames = 0);

    /*! The frames that a plain file of so many bytes takes, without lead and tail. */
    static uint64_t frames_for(const link &link, dfrc_sender sender, uint64_t bytes);

    virtual uint64_t packets() const = 0;
};

} // namespace gr::dfrc

#endif
