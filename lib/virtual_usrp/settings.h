// What surrounds the virtual USRP. It comes from the environment, so that the device arguments
// stay a plain type=dfrc_virtual. docs/virtual-usrp.md lists the variables.
#ifndef DFRC_VIRTUAL_SETTINGS_H
#define DFRC_VIRTUAL_SETTINGS_H

#include "../blocks/owned.h"

#include <dfrc/room.h>
#include <dfrc/scene.h>
#include <dfrc/transfer.h>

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

struct settings {
    settings();

    owned<dfrc_link> link;
    dfrc_scene_options scene{};
    std::optional<dfrc_room_settings> room; // takes the scene's place
    std::string source_file;
    std::optional<std::string> tag_file;            // none: there is no tag
    std::optional<dfrc_transfer_settings> transfer; // none: both files go as plain streams
    std::vector<mishap> overflows, underflows;
};

} // namespace dfrc_virtual

#endif
