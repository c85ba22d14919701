#include "budget.h"

#include <cmath>
#include <tuple>

namespace dfrc_virtual {
namespace {

constexpr double thermal_noise_dbm = -173.98; // in a hertz
constexpr double light_speed = 299792458;

// The room's pulse is this far under its full scale, which even its loudest neighbour leaves alone.
constexpr double room_headroom_db = 60;

double from_db(double db) {
    return std::pow(10, db / 10);
}

const dfrc_room_settings &room_of(const settings &world) {
    if (!world.room)
        throw std::logic_error("dfrc_virtual: a model has no room to stand in");
    return *world.room;
}

double path_loss_db(const settings &world, double frequency) {
    return world.cable_db.value_or(
        20 * std::log10(4 * M_PI * room_of(world).reader_distance * frequency / light_speed));
}

} // namespace

emission emission_of(const settings &world, const tuning &transmitter) {
    emission sent = own_emission(world);
    sent.rate = transmitter.rate;
    sent.frequency = 0;
    if (transmitter.kind->is_plain())
        return sent;
    const channel_tuning &port = transmitter.first();
    sent.frequency = port.frequency;
    sent.lo_offset = port.lo_offset;
    sent.power_dbm = port.connected ? transmitter.kind->path[tx].full_scale_dbm + port.gain_db +
                                          20 * std::log10(nominal_amplitude)
                                    : -HUGE_VAL;
    sent.on_reference = transmitter.on_reference;
    return sent;
}

emission own_emission(const settings &world) {
    return {dfrc_link_get_sizes(world.link.get())->sample_rate,
            world.room ? world.room->frequency : 0,
            HUGE_VAL,
            world.room ? world.room->power_dbm : 0,
            false,
            !world.tag_files.empty()};
}

bool pairing::operator==(const pairing &other) const {
    const auto fields = [](const pairing &p) {
        return std::tie(p.frequency, p.mistuning, p.tx_lo_in_band, p.rx_lo_in_band,
                        p.share_reference);
    };
    return fields(*this) == fields(other);
}

pairing pair_up(const emission &from, const tuning &to) {
    if (to.kind->is_plain())
        return {};
    const channel_tuning &port = to.first();
    return {std::max(port.frequency, 1e7), from.frequency > 0 ? from.frequency - port.frequency : 0,
            std::abs(from.lo_offset) < to.rate / 2, std::abs(port.lo_offset) < to.rate / 2,
            from.on_reference && to.on_reference};
}

dfrc_room_settings shape_room(const settings &world, const pairing &radios, bool &audible) {
    dfrc_room_settings room = room_of(world);
    room.frequency = radios.frequency;
    room.noise_figure_db = -HUGE_VAL;
    room.adc_bits = 0;
    room.headroom_db = room_headroom_db;
    if (world.cable_db)
        room.diffuse_db = room.walker_db = -HUGE_VAL;
    if (radios.share_reference)
        room.clock_ppm = room.carrier_offset = 0;
    if (std::isnan(room.carrier_offset))
        room.carrier_offset = -room.clock_ppm * 1e-6 * room.frequency;
    room.carrier_offset += radios.mistuning;
    audible =
        std::abs(room.carrier_offset) < dfrc_link_get_sizes(world.link.get())->sample_rate / 2;
    if (!audible)
        room.carrier_offset = 0;
    if (std::isnan(room.receiver_image_db))
        room.receiver_image_db = room.image_db;
    if (!radios.tx_lo_in_band || !audible)
        room.image_db = room.carrier_leak_db = -HUGE_VAL;
    if (!radios.rx_lo_in_band)
        room.receiver_image_db = room.dc_db = -HUGE_VAL;
    return room;
}

levels find_levels(const settings &world, const emission &from, const tuning &to, size_t antenna) {
    const model &kind = *to.kind;
    const channel_tuning &port = to.channel[antenna];
    const double full_scale_dbm = kind.path[rx].full_scale_dbm - port.gain_db,
                 pulse_dbm = from.power_dbm - path_loss_db(world, std::max(port.frequency, 1e7)),
                 noise_dbm =
                     thermal_noise_dbm + world.noise_figure_db.value_or(kind.noise_figure_db);
    // The room has one carrier for all its antennas.
    const bool hears = port.connected && std::abs(port.frequency - to.first().frequency) < 1;
    return {hears ? std::sqrt(from_db(pulse_dbm - full_scale_dbm + room_headroom_db)) : 0,
            (from_db(noise_dbm - full_scale_dbm) + from_db(kind.converter_noise_db)) * to.rate};
}

} // namespace dfrc_virtual
