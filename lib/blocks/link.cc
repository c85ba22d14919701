#include "support.h"

#include <dfrc/frames.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

link::link(const dfrc_link_spec &spec) : d_link(own(dfrc_link_create, dfrc_link_destroy, &spec)) {}

link::link(const std::string &builtin_name)
    : d_link(own(dfrc_link_create_builtin, dfrc_link_destroy, builtin_name.c_str())) {}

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
