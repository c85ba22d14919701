// What lies between the virtual USRP's two antennas: the C scene, with a tag that sends a file.
#ifndef DFRC_VIRTUAL_AIR_H
#define DFRC_VIRTUAL_AIR_H

#include "settings.h"

#include <dfrc/packet_encoder.h>
#include <dfrc/pulse_train.h>
#include <gnuradio/filter/pfb_arb_resampler.h>

namespace dfrc_virtual {

using samples = std::vector<dfrc_cf32>;

// Gives one sender's messages: some idle frames, a file, then idle frames for ever.
class file_sender {
public:
    file_sender(const dfrc_link *link, dfrc_sender sender, std::string file);
    void next(uint32_t *message);

private:
    const std::string d_file;
    const size_t d_packet_bytes;
    const int d_bits;
    dfrc_packet_encoder d_encoder{};
    size_t d_offset = 0;
    int d_lead_frames = 32;
};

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

// The scene runs at the link's sample rate, whatever the radio's are.
class air {
public:
    air(const settings &world, double tx_rate, double rx_rate);

    // Each turns `signal` into what the receiver hears.
    void carry(samples &signal);
    void play_own_source(samples &signal);

    // For a tag on a link without a beacon, which has to be told.
    void start_frame() { dfrc_scene_start_frame(d_scene.get()); }

private:
    void propagate(samples &signal);

    std::optional<file_sender> d_tag;
    file_sender d_source;
    const owned<dfrc_scene> d_scene;
    const owned<dfrc_pulse_train> d_pulses;
    rate_changer d_from_tx, d_to_rx;
    std::vector<uint32_t> d_message;
    samples d_heard;
};

} // namespace dfrc_virtual

#endif
