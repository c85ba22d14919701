// The radios that the virtual USRP can stand for. docs/virtual-usrp.md says where each figure is
// from.
#ifndef DFRC_VIRTUAL_MODELS_H
#define DFRC_VIRTUAL_MODELS_H

#include <uhd/types/ranges.hpp>

#include <array>
#include <string>
#include <vector>

namespace dfrc_virtual {

enum side { rx, tx };

using names = std::vector<std::string>;

struct gain_stage {
    std::string name;
    uhd::range_t range;
    bool in_converter = false;
};

struct path_model {
    int channels = 1;
    names antennas; // the first is the default
    std::vector<gain_stage> gains;
    double full_scale_dbm = 0; // at the antenna port, with a gain of 0
};

struct model {
    std::string name;  // as model= gives it; empty for the plain device
    std::string board; // as UHD calls it

    uhd::meta_range_t clocks;
    double default_clock = 0;
    // The rate is the clock over a whole number from `least_factor`: any up to `most_cic`, times a
    // power of 2 up to `most_halving`.
    int least_factor = 1, most_cic = 1, most_halving = 1;

    uhd::range_t tuning;
    double bandwidth = 0;
    std::array<path_model, 2> path; // by side

    names wire_formats;
    double wire_capacity = 0; // bytes a second, each way
    names clock_sources, time_sources;

    double noise_figure_db = 0;
    double converter_noise_db = 0; // in a hertz, under full scale

    bool is_b200 = false;              // one chip holds both channels; board.cc has its rules
    bool insists_on_reference = false; // choosing one that is not there throws

    bool is_plain() const { return name.empty(); }
};

// Throws for a name that it does not know.
const model &find_model(const std::string &name);

} // namespace dfrc_virtual

#endif
