#ifndef GR_DFRC_PACKET_DECODER_H
#define GR_DFRC_PACKET_DECODER_H

#include <dfrc/packet_decoder.h>
#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! Finds packets in one sender's soft bits. Each goes out on the "packets" port as a PDU with
 *  "sequence", "last", "lost" and "snr_db" in its dictionary, and the number of
 *  a "tag" that is one of several. The packets of a datagram go out as
 *  one PDU, or not at all. A "missing_frames" tag on the input stands for so many erased frames. */
class DFRC_API packet_decoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<packet_decoder>;
    static sptr make(const link &link, dfrc_sender sender);

    /*! Also calls `handler` for each packet, on the block's thread. Unlike a message queue, a slow
     *  handler holds the stream back. Set it before the flowgraph starts. */
    virtual void set_handler(std::function<void(const dfrc_packet &)> handler) = 0;

    virtual dfrc_packet_counts counts() = 0;

    /*! As set_handler, for a dfrc_collector: it gets repair packets too, and each packet's label,
     *  or nullptr. */
    virtual void
    set_transfer_handler(std::function<void(const dfrc_packet &, const dfrc_label *)> handler) = 0;
};

} // namespace gr::dfrc

#endif
