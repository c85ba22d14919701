// The parts of a radio that samples pass through, outside the room.
#ifndef DFRC_VIRTUAL_STAGES_H
#define DFRC_VIRTUAL_STAGES_H

#include "budget.h"

#include <gnuradio/filter/pfb_arb_resampler.h>

namespace dfrc_virtual {

// Passes samples through untouched where the two rates are equal.
class rate_changer {
public:
    rate_changer(double from, double to);
    void convert(samples &signal);

private:
    std::optional<gr::filter::kernel::pfb_arb_resampler_ccf> d_filter;
    double d_ratio;
    samples d_held;
};

// A model's receive amplifier and converter, for one antenna.
class converter {
public:
    converter(double rate, int bits, uint64_t seed);
    void convert(samples &signal, const levels &now);

private:
    owned<dfrc_impairments> d_stage{nullptr, dfrc_impairments_destroy};
    samples d_in;
};

} // namespace dfrc_virtual

#endif
