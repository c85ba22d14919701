// The virtual USRP's clock and its two streams.
//
// While both sides run they go in lockstep: device time waits for a slow host, so a loaded machine
// loses nothing and mishaps happen only where a test asks. It never runs ahead of real time. With
// `real_time` it waits for nobody, and a slow host causes overflows and underflows.
#ifndef DFRC_VIRTUAL_RADIO_H
#define DFRC_VIRTUAL_RADIO_H

#include "air.h"
#include "relay.h"

#include <uhd/types/metadata.hpp>
#include <uhd/types/stream_cmd.hpp>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace dfrc_virtual {

class radio {
public:
    // Throws for a bad setting. GNU Radio makes its streamers on a thread whose exceptions leave
    // the flowgraph waiting for ever, so that would be too late.
    explicit radio(bool modelled);

    void tune(side which, const tuning &now);

    // A side whose rate the user has set is expected to stream, and the other waits a while for it.
    void expect(side which);

    // Reads the settings again, unless samples have flowed.
    // A receive stream says how many antennas it needs, and a transmit stream 0.
    void prepare(int antennas);

    bool suffers(fault which);
    // Throws, as UHD does for any request to a radio that has gone.
    void check_plugged_in();

    uhd::time_spec_t now();
    void set_now(const uhd::time_spec_t &time);
    uhd::time_spec_t last_pps();
    void set_next_pps(const uhd::time_spec_t &time);

    void command(const uhd::stream_cmd_t &command);
    // `out` has a place for each antenna, which is null for one that is not read.
    size_t receive(dfrc_cf32 *const *out, size_t count, uhd::rx_metadata_t &metadata,
                   double timeout);
    size_t send(const dfrc_cf32 *in, size_t count, const uhd::tx_metadata_t &metadata,
                double timeout);
    bool next_event(uhd::async_metadata_t &event, double timeout);

private:
    using clock = std::chrono::steady_clock;
    using lock = std::unique_lock<std::mutex>;

    // Of samples that the host or the radio has not yet taken, before one of them gives up.
    static constexpr double buffer_seconds = 0.05;

    void read_settings();
    void make_air();
    bool has_failed(fault which) const;
    bool is_cut_off(lock &held, side which, double timeout);
    double real_seconds() const;
    double elapsed();
    uhd::time_spec_t device_time(double seconds);
    bool awaits(side which) const;
    void post(uhd::async_metadata_t::event_code_t code);
    bool begin_burst(const uhd::tx_metadata_t &metadata);
    piece next_piece(const dfrc_cf32 *in, size_t count, size_t &taken);
    void launch(piece next, bool heard);
    bool await_transmitter(lock &held, clock::time_point deadline);
    bool await_relay(lock &held, clock::time_point deadline);
    bool listen(lock &held, clock::time_point deadline);
    void hear(piece &next);
    bool overflows();

    std::mutex d_mutex;
    std::condition_variable d_changed;
    const bool d_modelled;
    std::unique_ptr<settings> d_settings;
    std::unique_ptr<air> d_air;
    std::unique_ptr<relay> d_relay;
    std::optional<emission> d_relayed; // by the latest piece from there
    std::array<tuning, 2> d_tuning;
    std::optional<clock::time_point> d_expected_since[2];

    // Device time is d_epoch plus the seconds that elapsed() gives.
    clock::time_point d_origin = clock::now();
    uhd::time_spec_t d_epoch;
    std::optional<std::pair<double, uhd::time_spec_t>> d_at_pps;

    bool d_receiving = false, d_late_command = false;
    double d_rx_start = 0, d_to_skip = 0; // seconds
    uint64_t d_rx_position = 0, d_rx_wanted = 0, d_to_lose = 0, d_since_loss = 0;
    int d_antennas = 1;
    channels d_heard = channels(1);
    size_t d_heard_used = 0, d_next_overflow = 0;

    bool d_in_burst = false, d_burst_is_late = false, d_has_sent = false;
    std::deque<piece> d_queue;
    uint64_t d_queued = 0, d_tx_position = 0, d_to_drop = 0;
    double d_tx_free_at = 0, d_air_time = 0;
    size_t d_next_underflow = 0, d_next_lost_packet = 0;
    std::deque<uhd::async_metadata_t> d_events;
};

} // namespace dfrc_virtual

#endif
