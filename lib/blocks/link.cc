#include "support.h"

#include <dfrc/frames.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

link::link(const dfrc_link_spec &spec) : d_link(own(dfrc_link_create, dfrc_link_destroy, &spec)) {}

link::link(const std::string &builtin_name)
    : d_link(own(dfrc_link_create_builtin, dfrc_link_destroy, builtin_name.c_str())) {}

link::link(const dfrc_link_spec &spec, const std::vector<dfrc_code> &tags)
    : d_link(own(dfrc_link_create_with_tags, dfrc_link_destroy, &spec, tags.data(),
                 static_cast<int>(tags.size()))) {}

static int checked_sender(const link &link, int sender) {
    const int tags = link.senders() - DFRC_TAG;
    if (sender < DFRC_SOURCE || sender > tags)
        throw std::invalid_argument("there is no tag " + std::to_string(sender) +
                                    "; this link has " + std::to_string(tags));
    return sender;
}

int link::bits(int sender) const {
    return dfrc_link_bits(get(), checked_sender(*this, sender));
}

int link::message_size(int sender) const {
    return dfrc_link_message_size(get(), checked_sender(*this, sender));
}

// A whole number of 4 KiB pages keeps the least buffer small, on machines with larger pages too.
static int padded_vlen(int samples) {
    constexpr int largest_unpadded = 2048, page = 4096 / sizeof(dfrc_cf32);
    return samples <= largest_unpadded ? samples : (samples + page - 1) / page * page;
}

int link::frame_vlen() const {
    return padded_vlen(sizes().frame_size);
}

int link::echo_vlen(int range_bins) const {
    return padded_vlen(spec().pulses * dfrc_echo_length(get(), range_bins));
}

} // namespace gr::dfrc
