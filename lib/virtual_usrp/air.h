// What lies between the virtual USRP's antennas: the C scene or room, with tags that send files.
#ifndef DFRC_VIRTUAL_AIR_H
#define DFRC_VIRTUAL_AIR_H

#include "../blocks/spool.h"
#include "stages.h"

#include <dfrc/packet_encoder.h>
#include <dfrc/pulse_train.h>

#include <deque>

namespace dfrc_virtual {

// Gives one sender's messages: some idle frames, a file, then idle frames for ever.
class file_sender {
public:
    file_sender(const settings &world, dfrc_sender sender, std::string file);
    void next(uint32_t *message);

private:
    const std::string d_file;
    const size_t d_packet_bytes;
    const int d_bits;
    std::unique_ptr<gr::dfrc::spool> d_spool;
    owned<dfrc_uploader> d_uploader{nullptr, dfrc_uploader_destroy};
    dfrc_packet_encoder d_encoder{};
    size_t d_offset = 0;
    int d_lead_frames = 32;
};

using tag_senders = std::map<int, file_sender>; // of the tags that are there, by sender

// One signal for each receive channel, all of one length.
using channels = std::vector<samples>;

// The room, or else one scene for each channel. It runs at the link's sample rate, whatever the
// radio's are.
class air {
public:
    // `world` must outlive it.
    air(const settings &world, const emission &from, const tuning &to, int antennas);

    // Takes new gains. Returns false if more has changed, which calls for a new air.
    bool adopt(const emission &from, const tuning &to);

    double sent_rate() const { return d_from.rate; }

    // Each writes what the receiver hears. The first spoils `signal`.
    void carry(samples &signal, channels &heard);
    void play_own_source(size_t count, channels &heard);
    void skip_own_source(size_t count);

    // For a tag on a link without a beacon, which has to be told.
    void start_frame();

private:
    samples own_signal(size_t count);
    void propagate(samples &signal, channels &heard);

    const settings &d_world;
    emission d_from;
    tuning d_to;
    bool d_audible = true;
    std::deque<tag_senders> d_tags; // one for the room, or for each scene
    file_sender d_source;
    std::vector<owned<dfrc_scene>> d_scenes;
    owned<dfrc_room> d_room{nullptr, dfrc_room_destroy};
    const owned<dfrc_pulse_train> d_pulses;
    rate_changer d_from_tx;
    std::deque<rate_changer> d_to_rx;
    std::vector<converter> d_converters;
    std::vector<uint32_t> d_message;
};

} // namespace dfrc_virtual

#endif
