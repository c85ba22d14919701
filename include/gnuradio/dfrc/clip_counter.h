#ifndef GR_DFRC_CLIP_COUNTER_H
#define GR_DFRC_CLIP_COUNTER_H

#include <dfrc/api.h>
#include <gnuradio/sync_block.h>

namespace gr::dfrc {

/*! Counts the samples whose I or Q reaches `level`. */
class DFRC_API clip_counter : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<clip_counter>;
    static sptr make(float level = 0.999f);

    virtual uint64_t clipped() const = 0;
};

} // namespace gr::dfrc

#endif
