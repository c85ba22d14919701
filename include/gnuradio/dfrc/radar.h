#ifndef GR_DFRC_RADAR_H
#define GR_DFRC_RADAR_H

#include <dfrc/radar.h>
#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! Makes range-Doppler maps. In: the aligner's frame info and echoes, the source's messages and,
 *  optionally, the tag's. Out, optionally: each map in dB, as frames x range_bins floats.
 *  The "detections" port gives a dictionary for each map, unless its reader has fallen behind. */
class DFRC_API radar : virtual public gr::block {
public:
    using sptr = std::shared_ptr<radar>;
    static sptr make(const link &link, const dfrc_radar_options &options = dfrc_radar_defaults());

    /*! Also calls `handler` for each map, on the block's thread. Set it before the start. */
    virtual void set_handler(std::function<void(const dfrc_radar_map &)> handler) = 0;

    virtual dfrc_radar_options options() const = 0;
};

} // namespace gr::dfrc

#endif
