// UHD's streamer interfaces on the radio, for host samples in fc32 or sc16.
#ifndef DFRC_VIRTUAL_STREAMERS_H
#define DFRC_VIRTUAL_STREAMERS_H

#include "board.h"

#include <uhd/stream.hpp>

namespace dfrc_virtual {

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<board> &owner,
                                        const uhd::stream_args_t &arguments);
uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<board> &owner,
                                        const uhd::stream_args_t &arguments);

} // namespace dfrc_virtual

#endif
