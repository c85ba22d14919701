#ifndef GR_DFRC_TAG_MODULATOR_H
#define GR_DFRC_TAG_MODULATOR_H

#include <dfrc/modulator.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! Multiplies the incident signal by one symbol a PRI. In: samples, the tag's messages (int).
 *  Unless it is self-timed, frames start at the first sample and at each "frame_start" tag. */
class DFRC_API tag_modulator : virtual public gr::block {
public:
    using sptr = std::shared_ptr<tag_modulator>;
    static sptr make(const link &link,
                     const dfrc_modulator_options &options = dfrc_modulator_defaults());

    /*! The same for any of the link's tags. */
    static sptr make_for(const link &link, int sender,
                         const dfrc_modulator_options &options = dfrc_modulator_defaults());

    virtual void set_enabled(bool enabled) = 0;
    virtual bool locked() = 0;
};

} // namespace gr::dfrc

#endif
