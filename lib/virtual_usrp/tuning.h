// How one side of a radio is set, which is all that the air knows of it.
#ifndef DFRC_VIRTUAL_TUNING_H
#define DFRC_VIRTUAL_TUNING_H

#include "models.h"

#include <dfrc/types.h>

namespace dfrc_virtual {

using samples = std::vector<dfrc_cf32>;

struct channel_tuning {
    double frequency = 0, lo_offset = 0; // Hz
    double gain_db = 0;
    bool connected = true; // to its antenna
};

struct tuning {
    const model *kind = &find_model("");
    double rate = 10e6;
    std::array<channel_tuning, DFRC_MAX_ANTENNAS> channel;
    size_t first_channel = 0, streamed_channels = 1;
    int wire_bits = 16;
    bool on_reference = false; // an external one

    const channel_tuning &first() const { return channel[first_channel]; }

    // Of the samples; under 1 if the wire cannot carry them all.
    double share_carried() const {
        return kind->wire_capacity /
               (rate * wire_bits / 4 * static_cast<double>(streamed_channels));
    }
};

} // namespace dfrc_virtual

#endif
