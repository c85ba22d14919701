#include "air.h"

#include <gnuradio/filter/firdes.h>

#include <array>
#include <cmath>

namespace dfrc_virtual {

file_sender::file_sender(const settings &world, dfrc_sender sender, std::string file)
    : d_file(std::move(file)), d_packet_bytes(dfrc_link_get_spec(world.link.get())->packet_bytes),
      d_bits(dfrc_link_get_sizes(world.link.get())->bits[sender]) {
    dfrc_packet_encoder_init(&d_encoder, dfrc_link_get_spec(world.link.get())->packet_fec, sender);
    if (!world.transfer)
        return;
    const dfrc_transfer_settings transfer = *world.transfer;
    d_spool = std::make_unique<gr::dfrc::spool>();
    d_spool->append(d_file.data(), d_file.size());
    d_uploader = own(dfrc_uploader_create, dfrc_uploader_destroy, world.link.get(), d_spool->file(),
                     &transfer);
}

void file_sender::next(uint32_t *message) {
    if (d_lead_frames > 0) {
        d_lead_frames--;
    } else if (d_uploader) {
        dfrc_uploader_send(d_uploader.get(), &d_encoder, nullptr);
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

static bool next_room_message(void *sender, int, uint32_t *message) {
    next_tag_message(sender, message);
    return true;
}

air::air(const settings &world, double tx_rate, double rx_rate, int antennas)
    : d_source(world, DFRC_SOURCE, world.source_file),
      d_pulses(own(dfrc_pulse_train_create, dfrc_pulse_train_destroy, world.link.get(), 1.0)),
      d_from_tx(tx_rate, dfrc_link_get_sizes(world.link.get())->sample_rate),
      d_message(dfrc_link_get_sizes(world.link.get())->message_size[DFRC_SOURCE]) {
    const dfrc_link *link = world.link.get();
    const auto new_tag = [&] {
        return world.tag_file ? &d_tags.emplace_back(world, DFRC_TAG, *world.tag_file) : nullptr;
    };
    for (int antenna = 0; antenna < antennas; antenna++) {
        d_to_rx.emplace_back(dfrc_link_get_sizes(link)->sample_rate, rx_rate);
        dfrc_scene_options scene = world.scene;
        scene.seed += uint64_t{1000003} * antenna;
        if (!world.room)
            d_scenes.push_back(own(dfrc_scene_create, dfrc_scene_destroy, link, &scene,
                                   world.tag_file ? next_tag_message : nullptr, new_tag()));
    }
    if (!world.room)
        return;
    dfrc_room_settings room = *world.room;
    room.antennas = antennas;
    d_room = own(dfrc_room_create, dfrc_room_destroy, link, &room,
                 world.tag_file ? next_room_message : nullptr, new_tag());
}

void air::start_frame() {
    if (d_room)
        dfrc_room_start_frame(d_room.get());
    for (const auto &scene : d_scenes)
        dfrc_scene_start_frame(scene.get());
}

void air::propagate(const samples &signal, channels &heard) {
    constexpr size_t step = 4096;
    heard.resize(d_to_rx.size());
    size_t filled = 0;
    for (size_t taken = 0;;) {
        std::array<dfrc_cf32 *, DFRC_MAX_ANTENNAS> out{};
        for (size_t antenna = 0; antenna < heard.size(); antenna++) {
            heard[antenna].resize(filled + step);
            out[antenna] = heard[antenna].data() + filled;
        }
        const dfrc_cf32 *in = signal.data() + taken;
        const size_t left = signal.size() - taken;
        dfrc_progress done{};
        if (d_room)
            done = dfrc_room_process(d_room.get(), in, left, out.data(), step);
        // The scenes have one clock, so all of them get equally far.
        for (size_t antenna = 0; antenna < d_scenes.size(); antenna++)
            done = dfrc_scene_process(d_scenes[antenna].get(), in, left, out[antenna], step);
        filled += done.produced;
        taken += done.consumed;
        if (done.produced < step)
            break;
    }
    for (size_t antenna = 0; antenna < heard.size(); antenna++) {
        heard[antenna].resize(filled);
        d_to_rx[antenna].convert(heard[antenna]);
    }
}

void air::carry(samples &signal, channels &heard) {
    for (auto &sample : signal)
        sample *= static_cast<float>(1 / nominal_amplitude);
    d_from_tx.convert(signal);
    propagate(signal, heard);
}

void air::play_own_source(size_t count, channels &heard) {
    samples signal(count);
    for (size_t made = 0; made < count;) {
        const bool between_frames = dfrc_pulse_train_pending(d_pulses.get()) == 0;
        if (between_frames)
            d_source.next(d_message.data());
        made += dfrc_pulse_train_process(d_pulses.get(), d_message.data(), between_frames,
                                         signal.data() + made, count - made)
                    .produced;
    }
    propagate(signal, heard);
}

} // namespace dfrc_virtual
