#include "streamers.h"

#include <uhd/exception.hpp>
#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <utility>

namespace dfrc_virtual {
namespace {

constexpr size_t packet_samples = 8192;
constexpr float integer_scale = 32768;

bool has_integers(const uhd::stream_args_t &arguments) {
    if (arguments.cpu_format != "fc32" && arguments.cpu_format != "sc16")
        throw uhd::value_error("dfrc_virtual takes fc32 or sc16 on the host");
    return arguments.cpu_format == "sc16";
}

int wire_bits(const model &kind, const uhd::stream_args_t &arguments) {
    const std::string format = arguments.otw_format.empty() ? "sc16" : arguments.otw_format;
    if (!std::count(kind.wire_formats.begin(), kind.wire_formats.end(), format))
        throw uhd::value_error("the " + kind.board + " has no wire format " + format);
    return std::stoi(format.substr(2));
}

std::vector<size_t> channels_of(const uhd::stream_args_t &arguments, size_t count) {
    const std::vector<size_t> &given = arguments.channels;
    for (const size_t channel : given)
        if (channel >= count || std::count(given.begin(), given.end(), channel) > 1)
            throw uhd::value_error("this dfrc_virtual has channels 0 to " +
                                   std::to_string(count - 1) + " that way, and takes each once");
    return given.empty() ? std::vector<size_t>{0} : given;
}

template <typename Interface, side Which>
class streamer : public Interface {
public:
    streamer(std::shared_ptr<board> owner, const uhd::stream_args_t &arguments)
        : d_board(std::move(owner)), d_radio(d_board->core()), d_integers(has_integers(arguments)),
          d_channels(channels_of(arguments, d_board->kind().path[Which].channels)) {
        d_board->open_stream(Which, d_channels, wire_bits(d_board->kind(), arguments));
    }
    ~streamer() override { d_board->close_stream(Which, d_channels.size()); }

    size_t get_num_channels() const override { return d_channels.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }

protected:
    const std::shared_ptr<board> d_board;
    radio &d_radio;
    const bool d_integers;
    const std::vector<size_t> d_channels;
    samples d_floats;
};

class rx_streamer : public streamer<uhd::rx_streamer, rx> {
public:
    using streamer::streamer;

    void issue_stream_cmd(const uhd::stream_cmd_t &command) override { d_radio.command(command); }

    size_t recv(const buffs_type &buffers, size_t count, uhd::rx_metadata_t &metadata,
                double timeout, bool one_packet) override {
        if (const auto deferred = std::exchange(d_deferred, std::nullopt)) {
            metadata = *deferred;
            return 0;
        }
        count = one_packet ? std::min(count, packet_samples) : count;
        d_floats.resize(d_integers ? count * d_channels.size() : 0);
        const auto receive_from = [&](size_t first, uhd::rx_metadata_t &report) {
            std::array<dfrc_cf32 *, DFRC_MAX_ANTENNAS> out{};
            for (size_t i = 0; i < d_channels.size(); i++)
                out[d_channels[i]] = (d_integers ? d_floats.data() + i * count
                                                 : static_cast<dfrc_cf32 *>(buffers[i])) +
                                     first;
            return d_radio.receive(out.data(), count - first, report, timeout);
        };
        size_t received = receive_from(0, metadata);
        // As in UHD, an error after some samples is kept for the next call.
        for (uhd::rx_metadata_t later;
             !one_packet && received > 0 && received < count && !metadata.end_of_burst;) {
            received += receive_from(received, later);
            metadata.end_of_burst = later.end_of_burst;
            if (later.error_code == uhd::rx_metadata_t::ERROR_CODE_NONE)
                continue;
            if (later.error_code != uhd::rx_metadata_t::ERROR_CODE_TIMEOUT)
                d_deferred = later;
            break;
        }
        for (size_t i = 0; d_integers && i < d_channels.size(); i++)
            volk_32f_s32f_convert_16i(static_cast<int16_t *>(buffers[i]),
                                      reinterpret_cast<const float *>(d_floats.data() + i * count),
                                      integer_scale, 2 * received);
        return received;
    }

#ifdef DFRC_UHD_HAS_ACTIONS
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override {
        throw uhd::not_implemented_error("dfrc_virtual has no RFNoC blocks to take an action");
    }
#endif

private:
    std::optional<uhd::rx_metadata_t> d_deferred;
};

// Only the first of its channels has an antenna.
class tx_streamer : public streamer<uhd::tx_streamer, tx> {
public:
    using streamer::streamer;

    size_t send(const buffs_type &buffers, size_t count, const uhd::tx_metadata_t &metadata,
                double timeout) override {
        if (!d_integers || count == 0)
            return d_radio.send(count ? static_cast<const dfrc_cf32 *>(buffers[0]) : nullptr, count,
                                metadata, timeout);
        d_floats.resize(count);
        volk_16i_s32f_convert_32f(reinterpret_cast<float *>(d_floats.data()),
                                  static_cast<const int16_t *>(buffers[0]), integer_scale,
                                  2 * count);
        return d_radio.send(d_floats.data(), count, metadata, timeout);
    }

    bool recv_async_msg(uhd::async_metadata_t &event, double timeout) override {
        return d_radio.next_event(event, timeout);
    }

#ifdef DFRC_UHD_HAS_ACTIONS
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override {
        throw uhd::not_implemented_error("dfrc_virtual has no RFNoC blocks to take an action");
    }
#endif
};

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<board> &owner,
                                        const uhd::stream_args_t &arguments) {
    return std::make_shared<rx_streamer>(owner, arguments);
}

uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<board> &owner,
                                        const uhd::stream_args_t &arguments) {
    return std::make_shared<tx_streamer>(owner, arguments);
}

} // namespace dfrc_virtual
