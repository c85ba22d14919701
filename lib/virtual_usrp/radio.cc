// The clock, and what both streams share.
#include "radio.h"

#include <uhd/exception.hpp>

#include <cmath>

namespace dfrc_virtual {

radio::radio(bool modelled) : d_modelled(modelled) {
    read_settings();
    for (tuning &each : d_tuning)
        each.rate = own_emission(*d_settings).rate;
    make_air();
}

void radio::read_settings() {
    auto fresh = std::make_unique<settings>(d_modelled);
    d_relay = fresh->relay_path.empty() ? nullptr : std::make_unique<relay>(fresh->relay_path);
    d_air.reset();
    d_settings = std::move(fresh);
}

// Keeps the air, unless the radios' settings call for another.
void radio::make_air() {
    const emission from = d_has_sent ? emission_of(*d_settings, d_tuning[tx])
                                     : d_relayed.value_or(own_emission(*d_settings));
    if (!d_air || !d_air->adopt(from, d_tuning[rx]))
        d_air = std::make_unique<air>(*d_settings, from, d_tuning[rx], d_antennas);
}

void radio::tune(side which, const tuning &now) {
    const lock held(d_mutex);
    if (which == rx && d_receiving && now.rate != d_tuning[rx].rate) {
        d_rx_start = elapsed();
        d_rx_position = 0;
    }
    d_tuning[which] = now;
}

void radio::expect(side which) {
    const lock held(d_mutex);
    d_expected_since[which] = clock::now();
}

void radio::prepare(int antennas) {
    const lock held(d_mutex);
    // A stream that runs keeps all its antennas.
    if (antennas > d_antennas || (antennas > 0 && antennas < d_antennas && !d_receiving)) {
        d_antennas = antennas;
        d_heard.assign(antennas, {});
        d_heard_used = 0;
        d_air.reset();
    }
    if (d_rx_position + d_tx_position == 0 && !d_receiving && !d_in_burst)
        read_settings();
    make_air();
}

bool radio::has_failed(fault which) const {
    return d_settings->failure == which &&
           std::max(d_rx_position, d_tx_position) >= d_settings->fails_at;
}

bool radio::suffers(fault which) {
    const lock held(d_mutex);
    return has_failed(which);
}

// It was there to be opened, even if it goes before its first sample.
void radio::check_plugged_in() {
    const lock held(d_mutex);
    if (has_failed(fault::unplugged) && (d_receiving || d_has_sent))
        throw uhd::io_error("dfrc_virtual: the radio does not answer");
}

// A stream over USB throws when the radio has gone. One over Ethernet only waits in vain.
bool radio::is_cut_off(lock &held, side which, double timeout) {
    if (!has_failed(fault::unplugged))
        return false;
    if (d_tuning[which].kind->is_b200)
        throw uhd::io_error("dfrc_virtual: a USB transfer failed, as the device has gone");
    d_changed.wait_for(held, std::chrono::duration<double>(timeout), [] { return false; });
    return true;
}

bool radio::awaits(side which) const {
    constexpr std::chrono::seconds patience(20);
    const auto since = d_expected_since[which];
    return since && clock::now() - *since < patience;
}

double radio::real_seconds() const {
    return std::chrono::duration<double>(clock::now() - d_origin).count();
}

// Real time, but in lockstep held back to where the receiver has got.
double radio::elapsed() {
    const double reached = d_rx_start + static_cast<double>(d_rx_position) / d_tuning[rx].rate;
    return d_receiving && !d_settings->real_time ? std::min(real_seconds(), reached)
                                                 : real_seconds();
}

uhd::time_spec_t radio::device_time(double seconds) {
    if (d_at_pps && seconds >= d_at_pps->first) {
        d_epoch = d_at_pps->second - uhd::time_spec_t(d_at_pps->first);
        d_at_pps.reset();
    }
    return d_epoch + uhd::time_spec_t(seconds);
}

uhd::time_spec_t radio::now() {
    const lock held(d_mutex);
    return device_time(elapsed());
}

void radio::set_now(const uhd::time_spec_t &time) {
    const lock held(d_mutex);
    device_time(elapsed());
    d_epoch = time - uhd::time_spec_t(elapsed());
}

uhd::time_spec_t radio::last_pps() {
    const lock held(d_mutex);
    return device_time(std::floor(elapsed()));
}

void radio::set_next_pps(const uhd::time_spec_t &time) {
    const lock held(d_mutex);
    device_time(elapsed()); // an earlier request may be due
    d_at_pps = {std::floor(elapsed()) + 1, time};
}

} // namespace dfrc_virtual
