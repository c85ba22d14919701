// One radio's settings, and the rules by which it takes or changes what it is asked for.
#ifndef DFRC_VIRTUAL_BOARD_H
#define DFRC_VIRTUAL_BOARD_H

#include "radio.h"

#include <map>

namespace dfrc_virtual {

class board {
public:
    // Without a clock, a B210 chooses one for each rate, and any other takes its default.
    board(const model &kind, std::optional<double> clock);

    const model &kind() const { return d_model; }
    radio &core() const { return *d_core; }

    // Each setter returns what the radio has made of the request.
    double clock();
    double set_clock(double wanted);
    uhd::meta_range_t rates();
    double rate(side which);
    double set_rate(side which, double wanted);
    double lo(side which, size_t channel);
    double set_lo(side which, size_t channel, double wanted);
    double shift(side which, size_t channel);
    double set_shift(side which, size_t channel, double wanted);
    double set_gain(side which, size_t channel, const gain_stage &stage, double wanted);
    void set_antenna(side which, size_t channel, const std::string &name);
    void set_clock_source(const std::string &name);
    void set_time_source(const std::string &name);

    bool lo_locked(side which);
    bool ref_locked();
    uhd::time_spec_t last_pps();
    void set_next_pps(const uhd::time_spec_t &time);

    // Throws if the radio cannot carry such a stream.
    void open_stream(side which, const std::vector<size_t> &channels, int wire_bits);
    void close_stream(side which, size_t channels);

private:
    using lock = std::lock_guard<std::recursive_mutex>;

    struct channel_state {
        double lo = 2.45e9, shift = 0;
        std::map<std::string, double> gains;
        bool connected = true;
    };
    struct side_state {
        std::array<channel_state, DFRC_MAX_ANTENNAS> channel;
        double rate = 10e6;
        bool rate_is_set = false, in_use = false;
        size_t first_channel = 0, channels = 1, open_channels = 0;
        int wire_bits = 16;
        std::chrono::steady_clock::time_point locks_at;
    };

    void change_clock(double clock);
    void choose_clock(size_t channels);
    void check_b200(side which, size_t channels);
    double wrap(double shift) const;
    bool has_pps();
    void publish(side which);

    const model &d_model;
    const std::shared_ptr<radio> d_core;
    std::recursive_mutex d_mutex;
    double d_clock;
    bool d_chooses_clock;
    bool d_external_clock = false, d_external_time = false;
    std::array<side_state, 2> d_side;
};

} // namespace dfrc_virtual

#endif
