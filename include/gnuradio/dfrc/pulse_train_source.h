#ifndef GR_DFRC_PULSE_TRAIN_SOURCE_H
#define GR_DFRC_PULSE_TRAIN_SOURCE_H

#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! Sends one word a frame. In: the source's messages (int). Out: samples, with a "frame_start"
 *  stream tag on each frame's first if `mark_frames`. */
class DFRC_API pulse_train_source : virtual public gr::block {
public:
    using sptr = std::shared_ptr<pulse_train_source>;
    static sptr make(const link &link, double amplitude = 1, bool mark_frames = true);
};

} // namespace gr::dfrc

#endif
