// What surrounds the virtual USRP, and what befalls it. That comes from the environment, as the
// device arguments only name the radio. docs/virtual-usrp.md lists the variables.
#ifndef DFRC_VIRTUAL_SETTINGS_H
#define DFRC_VIRTUAL_SETTINGS_H

#include "../blocks/owned.h"

#include <dfrc/room.h>
#include <dfrc/scene.h>
#include <dfrc/transfer.h>

#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace dfrc_virtual {

using gr::dfrc::own;
using gr::dfrc::owned;

// The amplitude of a pulse train at which the scene's SNR holds.
constexpr double nominal_amplitude = 0.5;

// Something that goes wrong at a place in a stream, for so many samples.
struct mishap {
    uint64_t at, length;
};

enum class fault { none, no_lock, no_reference, no_pps, no_stream, unplugged };

struct settings {
    // A radio of a real model always stands in the room.
    explicit settings(bool modelled);

    owned<dfrc_link> link;
    dfrc_scene_options scene{};
    std::optional<dfrc_room_settings> room; // takes the scene's place
    std::string source_file;
    std::map<int, std::string> tag_files;           // of the tags that are there, by sender
    std::vector<double> tag_levels_db;              // in the scene, from the first tag
    std::optional<dfrc_transfer_settings> transfer; // none: all files go as plain streams
    std::optional<double> cable_db;                 // takes the place of the room's paths
    std::optional<double> noise_figure_db;          // of a model, if not its own
    std::string relay_path;                         // empty: no other program is on the air

    std::vector<mishap> overflows, underflows, lost_packets;
    fault failure = fault::none;
    uint64_t fails_at = 0; // samples into either stream
    bool real_time = false;
};

} // namespace dfrc_virtual

#endif
