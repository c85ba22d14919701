#ifndef GR_DFRC_SNAPSHOT_H
#define GR_DFRC_SNAPSHOT_H

#include <dfrc/api.h>
#include <gnuradio/sync_block.h>

namespace gr::dfrc {

/*! Lets a display sample a stream without ever holding it back. Up to `rate` times a second, and
 *  only when the display has taken the last one, the "out" port gives a PDU with the first `length`
 *  values of each of `items` consecutive items. Complex values become their power in dB, down to 40
 * below an item's strongest. */
class DFRC_API snapshot : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<snapshot>;

    /*! `length` 0 takes whole items. */
    static sptr make(bool is_complex, int vlen, int items = 1, int length = 0, double rate = 10);
};

} // namespace gr::dfrc

#endif
