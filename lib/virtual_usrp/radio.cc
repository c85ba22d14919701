// The clock, and what both streams share.
#include "radio.h"

#include <cmath>

namespace dfrc_virtual {

void radio::set_rate(side which, double rate, bool by_user) {
    const lock held(d_mutex);
    if (rate != d_rates[which])
        d_air.reset();
    if (which == rx && d_receiving) {
        d_rx_start = elapsed();
        d_rx_position = 0;
    }
    d_rates[which] = rate;
    if (by_user)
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
    if (d_air)
        return;
    if (!d_settings || d_rx_position + d_tx_position == 0)
        d_settings = std::make_unique<settings>();
    d_air = std::make_unique<air>(*d_settings, d_rates[tx], d_rates[rx], d_antennas);
}

bool radio::awaits(side which) const {
    constexpr std::chrono::seconds patience(20);
    const auto since = d_expected_since[which];
    return since && clock::now() - *since < patience;
}

// Real time, but held back to where the receiver has got.
double radio::elapsed() {
    const double real = std::chrono::duration<double>(clock::now() - d_origin).count();
    return d_receiving
               ? std::min(real, d_rx_start + static_cast<double>(d_rx_position) / d_rates[rx])
               : real;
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
    d_epoch = time - uhd::time_spec_t(elapsed());
}

uhd::time_spec_t radio::last_pps() {
    const lock held(d_mutex);
    return device_time(std::floor(elapsed()));
}

void radio::set_next_pps(const uhd::time_spec_t &time) {
    const lock held(d_mutex);
    d_at_pps = {std::floor(elapsed()) + 1, time};
}

} // namespace dfrc_virtual
