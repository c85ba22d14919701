#ifndef GR_DFRC_MULTIPATH_CHANNEL_H
#define GR_DFRC_MULTIPATH_CHANNEL_H

#include <dfrc/channel.h>
#include <gnuradio/dfrc/link.h>
#include <gnuradio/sync_block.h>

namespace gr::dfrc {

/*! One of the SR, ST and TR channels. Stream tags are delayed by latency(). */
class DFRC_API multipath_channel : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<multipath_channel>;
    static sptr make(const link &link,
                     const dfrc_channel_options &options = dfrc_channel_defaults());

    virtual void set_gain(double gain) = 0;
    virtual int latency() const = 0;
};

} // namespace gr::dfrc

#endif
