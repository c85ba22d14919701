#include "board.h"

#include <uhd/exception.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <sstream>

namespace dfrc_virtual {
namespace {

constexpr std::chrono::milliseconds lo_settling(20);

std::string megahertz(double hz) {
    std::ostringstream text;
    text << hz / 1e6 << " MHz";
    return text.str();
}

// All the models in a process stand in one room, and the plain devices in another.
std::shared_ptr<radio> shared_core(bool modelled) {
    static std::mutex mutex;
    static std::array<std::weak_ptr<radio>, 2> cores;
    const std::lock_guard held(mutex);
    auto core = cores[modelled].lock();
    if (!core)
        cores[modelled] = core = std::make_shared<radio>(modelled);
    return core;
}

} // namespace

board::board(const model &kind, std::optional<double> clock)
    : d_model(kind), d_core(shared_core(!kind.is_plain())), d_clock(kind.default_clock),
      d_chooses_clock(kind.is_b200 && !clock) {
    if (clock && !kind.is_plain() && kind.clocks.clip(*clock) != *clock)
        throw uhd::value_error("the " + kind.board + " has no master clock rate of " +
                               megahertz(*clock));
    change_clock(kind.clocks.clip(clock.value_or(d_clock)));
}

double board::clock() {
    const lock held(d_mutex);
    return d_clock;
}

// Only a B210 can change its clock once it is open.
double board::set_clock(double wanted) {
    const lock held(d_mutex);
    d_chooses_clock = false;
    if (d_model.is_b200)
        change_clock(d_model.clocks.clip(wanted));
    return d_clock;
}

void board::change_clock(double clock) {
    d_clock = clock;
    for (const side which : {rx, tx}) {
        d_side[which].rate = rates().clip(d_side[which].rate, true);
        for (channel_state &each : d_side[which].channel)
            each.shift = wrap(each.shift);
        publish(which);
    }
}

// A B210 takes the highest clock that is a power of 2 times every rate that has been set, but
// never just twice.
void board::choose_clock(size_t channels) {
    const double most = d_model.clocks.stop() / static_cast<double>(channels);
    long long common = 1;
    for (const side_state &each : d_side) {
        if (each.rate_is_set && each.rate > most)
            throw uhd::value_error("a rate of " + megahertz(each.rate) +
                                   " is over the highest master clock rate, " + megahertz(most));
        if (each.rate_is_set)
            common = std::lcm(common, std::max(1LL, std::llround(each.rate)));
    }
    const auto base = static_cast<double>(common);
    if (common == 1 || base > most)
        return;
    const double times = std::exp2(std::floor(std::log2(most / base)));
    change_clock(base * (times == 2 ? 1 : times));
}

uhd::meta_range_t board::rates() {
    const lock held(d_mutex);
    std::set<int, std::greater<>> factors;
    for (int halving = 1; halving <= d_model.most_halving; halving *= 2)
        for (int cic = 1; cic <= d_model.most_cic; cic++)
            factors.insert(std::max(d_model.least_factor, halving * cic));
    uhd::meta_range_t all;
    for (const int factor : factors)
        all.emplace_back(d_clock / factor);
    return all;
}

double board::rate(side which) {
    const lock held(d_mutex);
    return d_side[which].rate;
}

double board::set_rate(side which, double wanted) {
    const lock held(d_mutex);
    side_state &state = d_side[which];
    const side_state before = state;
    state.rate = wanted;
    state.rate_is_set = state.in_use = true;
    try {
        if (d_chooses_clock)
            choose_clock(std::max({size_t{1}, d_side[rx].open_channels, d_side[tx].open_channels}));
    } catch (const uhd::value_error &) {
        state = before;
        throw;
    }
    state.rate = rates().clip(wanted, true);
    publish(which);
    d_core->expect(which);
    return state.rate;
}

double board::lo(side which, size_t channel) {
    const lock held(d_mutex);
    return d_side[which].channel[channel].lo;
}

double board::set_lo(side which, size_t channel, double wanted) {
    const lock held(d_mutex);
    side_state &state = d_side[which];
    for (size_t each = 0; each < state.channel.size(); each++)
        if (each == channel || d_model.is_b200)
            state.channel[each].lo =
                std::clamp(wanted, d_model.tuning.start(), d_model.tuning.stop());
    if (!d_model.is_plain())
        state.locks_at = std::chrono::steady_clock::now() + lo_settling;
    publish(which);
    return state.channel[channel].lo;
}

double board::wrap(double shift) const {
    return d_model.is_plain() ? std::clamp(shift, -d_clock / 2, d_clock / 2)
                              : std::remainder(shift, d_clock);
}

double board::shift(side which, size_t channel) {
    const lock held(d_mutex);
    return d_side[which].channel[channel].shift;
}

double board::set_shift(side which, size_t channel, double wanted) {
    const lock held(d_mutex);
    d_side[which].channel[channel].shift = wrap(wanted);
    publish(which);
    return d_side[which].channel[channel].shift;
}

double board::set_gain(side which, size_t channel, const gain_stage &stage, double wanted) {
    const lock held(d_mutex);
    const uhd::meta_range_t range(stage.range.start(), stage.range.stop(), stage.range.step());
    const double gain = d_side[which].channel[channel].gains[stage.name] = range.clip(wanted, true);
    publish(which);
    return gain;
}

void board::set_antenna(side which, size_t channel, const std::string &name) {
    const lock held(d_mutex);
    d_side[which].channel[channel].connected = name != "CAL";
    publish(which);
}

void board::set_clock_source(const std::string &name) {
    const lock held(d_mutex);
    d_external_clock = name != "internal";
    if (d_model.insists_on_reference && !ref_locked())
        throw uhd::runtime_error("the reference PLL did not lock to the " + name + " source");
    publish(rx);
    publish(tx);
}

void board::set_time_source(const std::string &name) {
    const lock held(d_mutex);
    d_external_time = name != "internal" && name != "none";
}

bool board::lo_locked(side which) {
    const lock held(d_mutex);
    d_core->check_plugged_in();
    return !d_core->suffers(fault::no_lock) &&
           std::chrono::steady_clock::now() >= d_side[which].locks_at;
}

// A B210's PLL runs only on an external reference, so that on its own clock it reads unlocked.
bool board::ref_locked() {
    const lock held(d_mutex);
    d_core->check_plugged_in();
    return d_external_clock ? !d_core->suffers(fault::no_reference) : !d_model.is_b200;
}

bool board::has_pps() {
    const lock held(d_mutex);
    return !d_external_time || !d_core->suffers(fault::no_pps);
}

uhd::time_spec_t board::last_pps() {
    return has_pps() ? d_core->last_pps() : uhd::time_spec_t();
}

void board::set_next_pps(const uhd::time_spec_t &time) {
    if (has_pps())
        d_core->set_next_pps(time);
}

void board::check_b200(side which, size_t channels) {
    if (d_chooses_clock)
        choose_clock(channels);
    const double most = d_model.clocks.stop() / static_cast<double>(channels);
    if (d_clock > most)
        throw uhd::value_error("with two channels the master clock rate may be at most " +
                               megahertz(most));
    if (channels + d_side[which == rx ? tx : rx].open_channels == 3)
        throw uhd::runtime_error("a B210 cannot stream two channels one way and one the other");
}

void board::open_stream(side which, const std::vector<size_t> &channels, int wire_bits) {
    const lock held(d_mutex);
    if (d_core->suffers(fault::no_stream))
        throw uhd::io_error("dfrc_virtual: the transport for the stream could not be made");
    if (d_model.is_b200)
        check_b200(which, channels.size());
    side_state &state = d_side[which];
    state.in_use = true;
    state.first_channel = channels[0];
    state.channels = channels.size();
    state.wire_bits = wire_bits;
    publish(which);
    const size_t last = *std::max_element(channels.begin(), channels.end());
    d_core->prepare(which == rx ? static_cast<int>(last) + 1 : 0);
    state.open_channels += channels.size();
}

void board::close_stream(side which, size_t channels) {
    const lock held(d_mutex);
    d_side[which].open_channels -= channels;
}

// The air hears of a side only once it is in use, as another board may be the one that serves it.
void board::publish(side which) {
    const side_state &state = d_side[which];
    if (!state.in_use)
        return;
    d_core->check_plugged_in();
    tuning now{&d_model,        state.rate,      {}, state.first_channel, state.channels,
               state.wire_bits, d_external_clock};
    for (size_t i = 0; i < now.channel.size(); i++) {
        const channel_state &each = state.channel[i];
        const double lo_offset = which == rx ? each.shift : -each.shift;
        now.channel[i] = {each.lo - lo_offset, lo_offset, 0, each.connected};
        for (const auto &stage : each.gains)
            now.channel[i].gain_db += stage.second;
    }
    d_core->tune(which, now);
}

} // namespace dfrc_virtual
