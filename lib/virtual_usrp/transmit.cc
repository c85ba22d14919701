// The transmit stream.
#include "radio.h"

#include <algorithm>
#include <cmath>

namespace dfrc_virtual {
namespace {

constexpr uint64_t queue_samples = 1 << 17, piece_samples = 1 << 13;
constexpr size_t most_events = 1000;

float round_to(int bits, float value) {
    const auto levels = static_cast<float>((1 << (bits - 1)) - 1);
    return std::isnan(value) ? 0 : std::rint(std::clamp(value, -1.0f, 1.0f) * levels) / levels;
}

// Shortens `length` to end at the next mishap. Returns that one if its place is here.
const mishap *reach(const std::vector<mishap> &planned, size_t &next, uint64_t position,
                    uint64_t &length) {
    if (next == planned.size())
        return nullptr;
    length = std::min(length, planned[next].at - std::min(position, planned[next].at));
    return planned[next].at <= position ? &planned[next++] : nullptr;
}

} // namespace

void radio::post(uhd::async_metadata_t::event_code_t code) {
    uhd::async_metadata_t event{};
    event.has_time_spec = true;
    event.time_spec = device_time(elapsed());
    event.event_code = code;
    if (d_events.size() < most_events)
        d_events.push_back(event);
    d_changed.notify_all();
}

bool radio::next_event(uhd::async_metadata_t &event, double timeout) {
    lock held(d_mutex);
    if (!d_changed.wait_for(held, std::chrono::duration<double>(timeout),
                            [this] { return !d_events.empty(); }))
        return false;
    event = d_events.front();
    d_events.pop_front();
    return true;
}

// Returns false if the burst's time has passed. Its samples are then dropped, as on a USRP.
bool radio::begin_burst(const uhd::tx_metadata_t &metadata) {
    piece start;
    start.starts_burst = true;
    // Read once: any time between two readings would be added to the burst's start.
    const double now = elapsed();
    if (metadata.has_time_spec)
        start.not_before = (metadata.time_spec - device_time(now)).get_real_secs() + now;
    if (start.not_before && *start.not_before < now) {
        post(uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
        return false;
    }
    d_tx_free_at = start.not_before.value_or(now);
    launch(start, d_receiving || awaits(rx));
    return true;
}

// Takes some of the samples, or none if a mishap comes first.
piece radio::next_piece(const dfrc_cf32 *in, size_t count, size_t &taken) {
    piece next;
    uint64_t length = std::min<uint64_t>(count, piece_samples);
    if (const mishap *pause =
            reach(d_settings->underflows, d_next_underflow, d_tx_position, length)) {
        next.silence = pause->length;
        post(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
    }
    if (const mishap *loss =
            reach(d_settings->lost_packets, d_next_lost_packet, d_tx_position, length)) {
        d_to_drop += loss->length;
        post(uhd::async_metadata_t::EVENT_CODE_SEQ_ERROR_IN_BURST);
    }
    // The radio goes on with the next packet that reaches it.
    const uint64_t dropped = std::min(length, d_to_drop);
    d_to_drop -= dropped;
    next.signal.resize(length - dropped);
    std::transform(in + dropped, in + length, next.signal.begin(),
                   [bits = d_tuning[tx].wire_bits](dfrc_cf32 z) {
                       return dfrc_cf32(round_to(bits, z.real()), round_to(bits, z.imag()));
                   });
    if (const double carried = d_tuning[tx].share_carried(); carried < 1) {
        next.silence += std::llround(static_cast<double>(length) * (1 / carried - 1));
        post(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
    }
    taken += length;
    d_tx_position += length;
    return next;
}

// To this program's receiver if it listens, or else to another program's.
void radio::launch(piece next, bool heard) {
    d_tx_free_at += static_cast<double>(next.signal.size()) / d_tuning[tx].rate;
    if (heard) {
        d_queued += next.signal.size();
        d_queue.push_back(std::move(next));
        d_changed.notify_all();
    } else if (d_relay) {
        d_relay->send(next, emission_of(*d_settings, d_tuning[tx]));
    }
}

size_t radio::send(const dfrc_cf32 *in, size_t count, const uhd::tx_metadata_t &metadata,
                   double timeout) {
    lock held(d_mutex);
    const auto deadline = clock::now() + std::chrono::duration<double>(timeout);
    if (is_cut_off(held, tx, timeout))
        return 0;
    if (!d_in_burst && (count > 0 || metadata.start_of_burst)) {
        d_in_burst = d_has_sent = true;
        d_burst_is_late = !begin_burst(metadata);
    }
    size_t sent = d_burst_is_late ? count : 0;
    while (sent < count) {
        // With nobody listening, the samples leave at their own pace.
        const bool heard = d_receiving || awaits(rx);
        if (!heard) {
            d_queue.clear();
            d_queued = 0;
        }
        if (heard ? d_queued >= queue_samples
                  : d_tx_free_at > elapsed() + queue_samples / d_tuning[tx].rate) {
            if (clock::now() >= deadline)
                return sent;
            d_changed.wait_for(held, std::chrono::milliseconds(2));
            continue;
        }
        if (!heard && d_settings->real_time && d_tx_free_at < elapsed() - buffer_seconds) {
            d_tx_free_at = elapsed();
            post(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
        }
        launch(next_piece(in + sent, count - sent, sent), heard);
    }
    if (metadata.end_of_burst && d_in_burst) {
        d_in_burst = false;
        if (d_relay)
            d_relay->end_burst();
        post(uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
    }
    return sent;
}

} // namespace dfrc_virtual
