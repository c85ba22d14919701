#include "air.h"

#include <array>
#include <cmath>

namespace dfrc_virtual {

file_sender::file_sender(const settings &world, dfrc_sender sender, std::string file)
    : d_file(std::move(file)), d_packet_bytes(dfrc_link_get_spec(world.link.get())->packet_bytes),
      d_bits(dfrc_link_bits(world.link.get(), sender)) {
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

// A tag that is away is switched off, but still asks.
static bool next_tag_message(void *context, int sender, uint32_t *message) {
    auto &tags = *static_cast<tag_senders *>(context);
    if (const auto tag = tags.find(sender); tag != tags.end())
        tag->second.next(message);
    return true;
}

air::air(const settings &world, const emission &from, const tuning &to, int antennas)
    : d_world(world), d_from(from), d_to(to), d_source(world, DFRC_SOURCE, world.source_file),
      d_pulses(own(dfrc_pulse_train_create, dfrc_pulse_train_destroy, world.link.get(), 1.0)),
      d_from_tx(from.rate, dfrc_link_get_sizes(world.link.get())->sample_rate),
      d_message(dfrc_link_get_sizes(world.link.get())->message_size[DFRC_SOURCE]) {
    const dfrc_link *link = world.link.get();
    const bool modelled = !to.kind->is_plain();
    dfrc_tag_messages *const messages =
        from.has_tag && !world.tag_files.empty() ? next_tag_message : nullptr;
    const auto new_tags = [&] {
        tag_senders &tags = d_tags.emplace_back();
        for (const auto &[sender, file] : world.tag_files)
            tags.try_emplace(sender, world, static_cast<dfrc_sender>(sender), file);
        return &tags;
    };
    for (int antenna = 0; antenna < antennas; antenna++) {
        d_to_rx.emplace_back(dfrc_link_get_sizes(link)->sample_rate, to.rate);
        dfrc_scene_options scene = world.scene;
        scene.seed += uint64_t{1000003} * antenna;
        if (!world.room)
            d_scenes.push_back(own(dfrc_scene_create_with_tags, dfrc_scene_destroy, link, &scene,
                                   world.tag_levels_db.data(), messages, new_tags()));
        else if (modelled)
            d_converters.emplace_back(to.rate, to.wire_bits, world.room->seed + scene.seed);
    }
    if (world.room) {
        dfrc_room_settings room =
            modelled ? shape_room(world, pair_up(from, to), d_audible) : *world.room;
        room.antennas = antennas;
        d_room = own(dfrc_room_create, dfrc_room_destroy, link, &room, messages, new_tags());
    }
    for (int sender = DFRC_TAG; sender < dfrc_link_senders(link); sender++) {
        const bool on = world.tag_files.count(sender) > 0;
        if (d_room)
            dfrc_room_set_tag_on(d_room.get(), sender, on);
        for (const auto &scene : d_scenes)
            dfrc_scene_set_tag_on(scene.get(), sender, on);
    }
}

bool air::adopt(const emission &from, const tuning &to) {
    if (from.rate != d_from.rate || from.has_tag != d_from.has_tag || to.rate != d_to.rate ||
        to.kind != d_to.kind || to.wire_bits != d_to.wire_bits ||
        !(pair_up(from, to) == pair_up(d_from, d_to)))
        return false;
    d_from = from;
    d_to = to;
    return true;
}

void air::start_frame() {
    if (d_room)
        dfrc_room_start_frame(d_room.get());
    for (const auto &scene : d_scenes)
        dfrc_scene_start_frame(scene.get());
}

void air::propagate(samples &signal, channels &heard) {
    constexpr size_t step = 4096;
    if (!d_audible)
        signal.assign(signal.size(), 0);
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
        if (!d_converters.empty())
            d_converters[antenna].convert(heard[antenna],
                                          find_levels(d_world, d_from, d_to, antenna));
    }
}

void air::carry(samples &signal, channels &heard) {
    for (auto &sample : signal)
        sample *= static_cast<float>(1 / nominal_amplitude);
    d_from_tx.convert(signal);
    propagate(signal, heard);
}

samples air::own_signal(size_t count) {
    samples signal(count);
    for (size_t made = 0; made < count;) {
        const bool between_frames = dfrc_pulse_train_pending(d_pulses.get()) == 0;
        if (between_frames)
            d_source.next(d_message.data());
        made += dfrc_pulse_train_process(d_pulses.get(), d_message.data(), between_frames,
                                         signal.data() + made, count - made)
                    .produced;
    }
    return signal;
}

void air::play_own_source(size_t count, channels &heard) {
    samples signal = own_signal(count);
    propagate(signal, heard);
}

void air::skip_own_source(size_t count) {
    own_signal(count);
}

} // namespace dfrc_virtual
