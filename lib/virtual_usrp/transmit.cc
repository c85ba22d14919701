// The transmit stream.
#include "radio.h"

#include <algorithm>
#include <cmath>

namespace dfrc_virtual {
namespace {

constexpr uint64_t queue_samples = 1 << 17, piece_samples = 1 << 13;
constexpr size_t most_events = 1000;

float as_16_bits(float value) {
    return std::isnan(value) ? 0 : std::rint(std::clamp(value, -1.0f, 1.0f) * 32767) / 32767;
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
    d_queue.push_back(start);
    return true;
}

size_t radio::send(const dfrc_cf32 *in, size_t count, const uhd::tx_metadata_t &metadata,
                   double timeout) {
    lock held(d_mutex);
    const auto deadline = clock::now() + std::chrono::duration<double>(timeout);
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
                  : d_tx_free_at > elapsed() + queue_samples / d_rates[tx]) {
            if (clock::now() >= deadline)
                return sent;
            d_changed.wait_for(held, std::chrono::milliseconds(2));
            continue;
        }
        piece next;
        uint64_t length = std::min<uint64_t>(count - sent, piece_samples);
        if (const auto &planned = d_settings->underflows; d_next_underflow < planned.size()) {
            length = std::min(length, planned[d_next_underflow].at - d_tx_position);
            if (length == 0) {
                next.silence = planned[d_next_underflow++].length;
                post(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
            }
        }
        next.signal.resize(length);
        std::transform(in + sent, in + sent + length, next.signal.begin(), [](dfrc_cf32 z) {
            return dfrc_cf32(as_16_bits(z.real()), as_16_bits(z.imag()));
        });
        d_queue.push_back(std::move(next));
        d_queued += length;
        d_tx_position += length;
        d_tx_free_at += static_cast<double>(length) / d_rates[tx];
        sent += length;
        d_changed.notify_all();
    }
    if (metadata.end_of_burst && d_in_burst) {
        d_in_burst = false;
        post(uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
    }
    return sent;
}

} // namespace dfrc_virtual
