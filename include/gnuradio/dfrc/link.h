#ifndef GR_DFRC_LINK_H
#define GR_DFRC_LINK_H

#include <dfrc/link.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::dfrc {

/*! A shared, validated link. Every block takes one. Bad input throws std::invalid_argument, here
 *  and in every block's make(). */
class DFRC_API link {
public:
    explicit link(const dfrc_link_spec &spec);
    explicit link(const std::string &builtin_name);

    /*! As dfrc_link_create_with_tags. */
    link(const dfrc_link_spec &spec, const std::vector<dfrc_code> &tags);

    const dfrc_link *get() const { return d_link.get(); }
    const dfrc_link_spec &spec() const { return *dfrc_link_get_spec(get()); }
    const dfrc_link_sizes &sizes() const { return *dfrc_link_get_sizes(get()); }
    int senders() const { return dfrc_link_senders(get()); }

    /*! A frame's bits, and the 32-bit parts of its message. Both throw for a sender that the link
     *  does not have. */
    int bits(int sender) const;
    int message_size(int sender) const;

    /*! The vector length of a stream of frames: pulses x window, padded only where GNU Radio
     *  would otherwise need a very large buffer for it. */
    int frame_vlen() const;

    /*! The same for a stream of echoes. */
    int echo_vlen(int range_bins) const;

private:
    std::shared_ptr<const dfrc_link> d_link;
};

} // namespace gr::dfrc

#endif
