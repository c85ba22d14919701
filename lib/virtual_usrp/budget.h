// What two radios' settings make of the room between them, and of the receiver's converter.
#ifndef DFRC_VIRTUAL_BUDGET_H
#define DFRC_VIRTUAL_BUDGET_H

#include "settings.h"
#include "tuning.h"

#include <dfrc/impairments.h>

namespace dfrc_virtual {

// What a transmitter puts on the air, besides its samples.
struct emission {
    double rate;
    double frequency; // 0 from a plain device, which is heard on any
    double lo_offset;
    double power_dbm;  // of a pulse of the nominal amplitude
    bool on_reference; // an external one
    bool has_tag;      // beside it
};

emission emission_of(const settings &world, const tuning &transmitter);
emission own_emission(const settings &world);

// The part of two models' settings that shapes the room. Gains are not in it, and so can change
// without a break.
struct pairing {
    double frequency = 0, mistuning = 0; // the receiver's; and how far the transmitter is above it
    bool tx_lo_in_band = false, rx_lo_in_band = false, share_reference = false;

    bool operator==(const pairing &other) const;
};

pairing pair_up(const emission &from, const tuning &to);

// The room up to the receiver's amplifier, with neither noise nor clipping. `audible` says whether
// the transmitter is in the receiver's band.
dfrc_room_settings shape_room(const settings &world, const pairing &radios, bool &audible);

// For one antenna: what to multiply that room's output by, and the noise that is then added.
struct levels {
    double gain = 0, noise_var = 0;
};

levels find_levels(const settings &world, const emission &from, const tuning &to, size_t antenna);

} // namespace dfrc_virtual

#endif
