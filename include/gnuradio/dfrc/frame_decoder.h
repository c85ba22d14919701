#ifndef GR_DFRC_FRAME_DECODER_H
#define GR_DFRC_FRAME_DECODER_H

#include <dfrc/decoder.h>
#include <gnuradio/dfrc/link.h>
#include <gnuradio/sync_block.h>

namespace gr::dfrc {

/*! Decodes frames of either scheme. Connect as many of the outputs as are needed, in this order:
 *  soft source bits, soft tag bits, source messages, tag messages, gamma_STR, gamma_SR, flags.
 *  With several tags, each of the three for the tag stands once for each.
 *
 *  A message is -1, and its soft values 0, where the decoder does not give it, where the frame is
 *  empty or not finite, and for the tag while "tag_heard" is false. */
class DFRC_API frame_decoder : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<frame_decoder>;

    /*! An empty `name` takes the scheme's default. */
    static sptr make(const link &link, const std::string &name = "",
                     const dfrc_decoder_options &options = dfrc_decoder_defaults());

    virtual std::string decoder_name() const = 0;
    virtual std::string simd() const = 0;
};

} // namespace gr::dfrc

#endif
