#ifndef GR_DFRC_ERROR_METER_H
#define GR_DFRC_ERROR_METER_H

#include <dfrc/meter.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! Compares one sender's messages as sent (input 0) and as decoded (input 1), and gives the counts
 *  on its "status" port. dfrc_meter_create explains `search`. */
class DFRC_API error_meter : virtual public gr::block {
public:
    using sptr = std::shared_ptr<error_meter>;
    static sptr make(const link &link, dfrc_sender sender, bool search = true);

    virtual dfrc_error_counts counts() = 0;
};

} // namespace gr::dfrc

#endif
