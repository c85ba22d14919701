// The receive stream, which also drives the air.
#include "radio.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dfrc_virtual {
namespace {

constexpr uint64_t step_samples = 1 << 13, wire_buffer_samples = 1 << 18;

} // namespace

void radio::command(const uhd::stream_cmd_t &command) {
    check_plugged_in();
    const lock held(d_mutex);
    const double now = elapsed();
    // What the device waited for the host is not made up later.
    d_origin = clock::now() -
               std::chrono::duration_cast<clock::duration>(std::chrono::duration<double>(now));
    const bool follows_on = d_receiving && command.stream_now;
    d_receiving = command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
    d_expected_since[rx].reset();
    d_changed.notify_all();
    if (!d_receiving)
        return;
    d_rx_wanted = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS
                      ? UINT64_MAX
                      : command.num_samps;
    if (follows_on)
        return;
    d_air_time = d_rx_start =
        now + (command.stream_now ? 0 : (command.time_spec - device_time(now)).get_real_secs());
    d_rx_position = d_since_loss = 0;
    // What is sent until then is not heard.
    d_to_skip = d_settings->real_time ? std::max(0.0, d_rx_start - now) : 0;
    d_heard_used = d_heard[0].size();
    d_late_command = d_rx_start < now;
    d_receiving = !d_late_command;
}

void radio::hear(piece &next) {
    if (next.not_before)
        next.silence = static_cast<uint64_t>(
            std::max(0.0, std::round((*next.not_before - d_air_time) * d_tuning[tx].rate)));
    next.not_before.reset();
    samples sent;
    if (next.silence > 0) {
        sent.assign(std::min(next.silence, step_samples), 0);
        next.silence -= sent.size();
    } else {
        if (next.starts_burst)
            d_air->start_frame();
        sent = std::move(next.signal);
        d_queued -= sent.size();
        d_queue.pop_front();
        d_changed.notify_all();
    }
    const double seconds = static_cast<double>(sent.size()) / d_air->sent_rate();
    d_air_time += seconds;
    if (d_to_skip > 0)
        d_to_skip -= seconds;
    else
        d_air->carry(sent, d_heard);
}

// Both return false if they were kept waiting past the deadline.
bool radio::await_transmitter(lock &held, clock::time_point deadline) {
    const auto ready = [this] {
        return !d_receiving || !d_queue.empty() ||
               (d_has_sent ? !d_in_burst || d_burst_is_late : !awaits(tx));
    };
    if (!d_settings->real_time || !d_in_burst)
        return d_changed.wait_until(held, deadline, ready) && d_receiving;
    if (!d_changed.wait_for(held, std::chrono::duration<double>(buffer_seconds), ready))
        post(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
    return d_receiving;
}

bool radio::await_relay(lock &held, clock::time_point deadline) {
    piece next;
    emission from = d_relayed.value_or(own_emission(*d_settings));
    relay::news news{};
    while ((news = d_relay->receive(next, from)) == relay::on_its_way)
        if (d_changed.wait_for(held, std::chrono::milliseconds(2), [&] { return !d_receiving; }) ||
            clock::now() >= deadline)
            return false;
    d_relayed = from;
    d_queued += next.signal.size();
    if (news == relay::arrived)
        d_queue.push_back(std::move(next));
    return true;
}

// Refills d_heard, unless what comes next is to be skipped.
bool radio::listen(lock &held, clock::time_point deadline) {
    if (!await_transmitter(held, deadline) ||
        (d_relay && !d_has_sent && d_queue.empty() && !await_relay(held, deadline)))
        return false;
    make_air();
    d_heard_used = 0;
    for (samples &each : d_heard)
        each.clear();
    if (d_has_sent || d_relay) {
        if (d_queue.empty())
            d_queue.push_back({{}, step_samples, false, {}});
        hear(d_queue.front());
    } else if (d_to_skip > 0) {
        d_air->skip_own_source(step_samples);
        d_to_skip -= step_samples / own_emission(*d_settings).rate;
    } else {
        d_air->play_own_source(step_samples, d_heard);
    }
    return true;
}

// Whether samples go missing from here on: by plan, for want of room on the wire, or because the
// host is late. Those last are not even simulated, or the host would never catch up.
bool radio::overflows() {
    if (d_to_lose > 0)
        return false;
    const double rate = d_tuning[rx].rate, carried = d_tuning[rx].share_carried(),
                 late = real_seconds() - d_rx_start - static_cast<double>(d_rx_position) / rate;
    const auto &planned = d_settings->overflows;
    if (d_next_overflow < planned.size() && planned[d_next_overflow].at <= d_rx_position) {
        d_to_lose = planned[d_next_overflow++].length;
    } else if (carried < 1 && d_since_loss > wire_buffer_samples) {
        d_to_lose = std::llround(static_cast<double>(d_since_loss) * (1 / carried - 1));
    } else if (d_settings->real_time && late > buffer_seconds && d_since_loss > 0) {
        d_rx_position += std::llround(late * rate);
        d_to_skip += late;
    } else {
        return false;
    }
    d_since_loss = 0;
    return true;
}

size_t radio::receive(dfrc_cf32 *const *out, size_t count, uhd::rx_metadata_t &metadata,
                      double timeout) {
    lock held(d_mutex);
    const auto deadline = clock::now() + std::chrono::duration_cast<clock::duration>(
                                             std::chrono::duration<double>(timeout));
    metadata.reset();
    metadata.error_code = d_late_command ? uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND
                                         : uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
    if (is_cut_off(held, rx, timeout) || std::exchange(d_late_command, false) ||
        !d_changed.wait_until(held, deadline, [this] { return d_receiving; }))
        return 0;
    const auto stamp = [&] {
        metadata.has_time_spec = true;
        metadata.time_spec =
            device_time(d_rx_start) +
            uhd::time_spec_t::from_ticks(static_cast<long long>(d_rx_position), d_tuning[rx].rate);
    };
    stamp();
    if (overflows()) {
        metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
        return 0;
    }
    while (d_heard_used == d_heard[0].size() || d_to_lose > 0) {
        if (d_heard_used == d_heard[0].size() && !listen(held, deadline))
            return 0;
        const uint64_t lost = std::min<uint64_t>(d_to_lose, d_heard[0].size() - d_heard_used);
        d_to_lose -= lost;
        d_heard_used += lost;
        d_rx_position += lost;
    }
    count = std::min<uint64_t>({count, d_heard[0].size() - d_heard_used, d_rx_wanted});
    if (const auto &planned = d_settings->overflows;
        d_next_overflow < planned.size() && planned[d_next_overflow].at > d_rx_position)
        count = std::min<uint64_t>(count, planned[d_next_overflow].at - d_rx_position);

    const auto due =
        d_origin +
        std::chrono::duration_cast<clock::duration>(std::chrono::duration<double>(
            d_rx_start + static_cast<double>(d_rx_position + count) / d_tuning[rx].rate));
    if (d_changed.wait_until(held, std::min(due, deadline), [this] { return !d_receiving; }) ||
        due > clock::now() || d_heard_used + count > d_heard[0].size())
        return 0;
    for (int antenna = 0; antenna < d_antennas; antenna++)
        if (out[antenna])
            std::copy_n(d_heard[antenna].data() + d_heard_used, count, out[antenna]);
    metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_NONE;
    stamp();
    metadata.start_of_burst = d_rx_position == 0;
    d_heard_used += count;
    d_rx_position += count;
    d_since_loss += count;
    d_rx_wanted -= count;
    metadata.end_of_burst = d_rx_wanted == 0;
    d_receiving = !metadata.end_of_burst;
    return count;
}

} // namespace dfrc_virtual
