#ifndef GR_DFRC_IMPAIRMENTS_H
#define GR_DFRC_IMPAIRMENTS_H

#include <dfrc/impairments.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! A receiver's noise, offsets and converter. Stream tags move with their samples. With
 *  `mark_drops`, an "rx_time" tag goes on the first sample and after each drop, as from a USRP. */
class DFRC_API impairments : virtual public gr::block {
public:
    using sptr = std::shared_ptr<impairments>;
    static sptr make(const link &link,
                     const dfrc_impairment_options &options = dfrc_impairment_defaults(),
                     bool mark_drops = false);

    virtual void set_carrier_offset(double hz) = 0;
    virtual void set_full_scale(double full_scale) = 0;
};

} // namespace gr::dfrc

#endif
