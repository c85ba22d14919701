#include "stages.h"

#include <gnuradio/filter/firdes.h>

#include <cmath>

namespace dfrc_virtual {

rate_changer::rate_changer(double from, double to) : d_ratio(to / from) {
    constexpr unsigned phases = 32;
    const double edge = std::min(1.0, d_ratio) / 2;
    if (std::abs(d_ratio - 1) > 1e-9)
        d_filter.emplace(
            d_ratio, gr::filter::firdes::low_pass_2(phases, phases, edge, edge / 5, 70), phases);
}

void rate_changer::convert(samples &signal) {
    if (!d_filter)
        return;
    d_held.insert(d_held.end(), signal.begin(), signal.end());
    // The filter may step past the last sample that it is asked to read.
    const int readable = static_cast<int>(d_held.size()) -
                         static_cast<int>(d_filter->taps_per_filter()) -
                         static_cast<int>(1 / d_ratio) - 2;
    signal.resize(static_cast<size_t>(std::max(0, readable + 2) * d_ratio) + 64);
    int read = 0;
    signal.resize(readable > 0 ? d_filter->filter(signal.data(), d_held.data(), readable, read)
                               : 0);
    d_held.erase(d_held.begin(), d_held.begin() + read);
}

// The stage works in units of the noise, so that a new gain only moves its full scale.
converter::converter(double rate, int bits, uint64_t seed) {
    dfrc_impairment_options options = dfrc_impairment_defaults();
    options.noise_var = options.full_scale = 1;
    options.adc_bits = bits;
    options.seed = seed;
    d_stage = own(dfrc_impairments_create, dfrc_impairments_destroy, rate, &options);
}

void converter::convert(samples &signal, const levels &now) {
    constexpr size_t most_held = 4096;
    const auto noise = static_cast<float>(std::sqrt(now.noise_var)),
               gain = static_cast<float>(now.gain) / noise;
    d_in.swap(signal);
    for (dfrc_cf32 &sample : d_in)
        sample *= gain;
    dfrc_impairments_set_full_scale(d_stage.get(), 1 / noise);
    signal.resize(d_in.size() + most_held);
    signal.resize(dfrc_impairments_process(d_stage.get(), d_in.data(), d_in.size(), signal.data(),
                                           signal.size())
                      .produced);
    for (dfrc_cf32 &sample : signal)
        sample *= noise;
}

} // namespace dfrc_virtual
