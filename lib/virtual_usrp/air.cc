#include "air.h"

#include <gnuradio/filter/firdes.h>

#include <cmath>

namespace dfrc_virtual {

file_sender::file_sender(const dfrc_link *link, dfrc_sender sender, std::string file)
    : d_file(std::move(file)), d_packet_bytes(dfrc_link_get_spec(link)->packet_bytes),
      d_bits(dfrc_link_get_sizes(link)->bits[sender]) {
    dfrc_packet_encoder_init(&d_encoder, dfrc_link_get_spec(link)->packet_fec, sender);
}

void file_sender::next(uint32_t *message) {
    if (d_lead_frames > 0) {
        d_lead_frames--;
    } else if (d_offset <= d_file.size() && !dfrc_packet_encoder_busy(&d_encoder)) {
        const size_t length = std::min(d_packet_bytes, d_file.size() - d_offset);
        dfrc_packet_encoder_send(&d_encoder,
                                 reinterpret_cast<const uint8_t *>(d_file.data()) + d_offset,
                                 length, length < d_packet_bytes);
        d_offset += d_packet_bytes;
    }
    dfrc_packet_encoder_next(&d_encoder, d_bits, message);
}

rate_changer::rate_changer(double from, double to) : d_ratio(to / from) {
    constexpr unsigned phases = 32;
    const double edge = std::min(1.0, d_ratio) / 2;
    if (std::abs(d_ratio - 1) > 1e-9)
        d_filter.emplace(
            d_ratio, gr::filter::firdes::low_pass_2(phases, phases, edge, edge / 5, 70), phases);
}

void rate_changer::convert(samples &signal) {
    if (!d_filter)
        return;
    d_held.insert(d_held.end(), signal.begin(), signal.end());
    // The filter may step past the last sample that it is asked to read.
    const int readable = static_cast<int>(d_held.size()) -
                         static_cast<int>(d_filter->taps_per_filter()) -
                         static_cast<int>(1 / d_ratio) - 2;
    signal.resize(static_cast<size_t>(std::max(0, readable + 2) * d_ratio) + 64);
    int read = 0;
    signal.resize(readable > 0 ? d_filter->filter(signal.data(), d_held.data(), readable, read)
                               : 0);
    d_held.erase(d_held.begin(), d_held.begin() + read);
}

static void next_tag_message(void *sender, uint32_t *message) {
    static_cast<file_sender *>(sender)->next(message);
}

air::air(const settings &world, double tx_rate, double rx_rate)
    : d_tag(world.tag_file ? std::optional(file_sender(world.link.get(), DFRC_TAG, *world.tag_file))
                           : std::nullopt),
      d_source(world.link.get(), DFRC_SOURCE, world.source_file),
      d_scene(own(dfrc_scene_create, dfrc_scene_destroy, world.link.get(), &world.scene,
                  d_tag ? next_tag_message : nullptr, d_tag ? &*d_tag : nullptr)),
      d_pulses(own(dfrc_pulse_train_create, dfrc_pulse_train_destroy, world.link.get(), 1.0)),
      d_from_tx(tx_rate, dfrc_link_get_sizes(world.link.get())->sample_rate),
      d_to_rx(dfrc_link_get_sizes(world.link.get())->sample_rate, rx_rate),
      d_message(dfrc_link_get_sizes(world.link.get())->message_size[DFRC_SOURCE]) {}

void air::propagate(samples &signal) {
    constexpr size_t step = 4096;
    d_heard.clear();
    for (size_t taken = 0;;) {
        const size_t filled = d_heard.size();
        d_heard.resize(filled + step);
        const dfrc_progress done =
            dfrc_scene_process(d_scene.get(), signal.data() + taken, signal.size() - taken,
                               d_heard.data() + filled, step);
        d_heard.resize(filled + done.produced);
        taken += done.consumed;
        if (done.produced < step)
            break;
    }
    signal.swap(d_heard);
    d_to_rx.convert(signal);
}

void air::carry(samples &signal) {
    for (auto &sample : signal)
        sample *= static_cast<float>(1 / nominal_amplitude);
    d_from_tx.convert(signal);
    propagate(signal);
}

void air::play_own_source(samples &signal) {
    for (size_t made = 0; made < signal.size();) {
        const bool between_frames = dfrc_pulse_train_pending(d_pulses.get()) == 0;
        if (between_frames)
            d_source.next(d_message.data());
        made += dfrc_pulse_train_process(d_pulses.get(), d_message.data(), between_frames,
                                         signal.data() + made, signal.size() - made)
                    .produced;
    }
    propagate(signal);
}

} // namespace dfrc_virtual
