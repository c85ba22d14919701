#include "models.h"

#include <dfrc/types.h>
#include <uhd/exception.hpp>

#include <cmath>

namespace dfrc_virtual {
namespace {

uhd::meta_range_t one_of(std::initializer_list<double> values) {
    uhd::meta_range_t range;
    for (const double value : values)
        range.emplace_back(value);
    return range;
}

model plain() {
    model m;
    m.board = "dfrc_virtual";
    m.clocks = one_of({200e6});
    m.default_clock = 200e6;
    m.most_cic = 1024;
    m.tuning = {10e6, 6e9};
    m.bandwidth = 200e6;
    m.path[rx] = {DFRC_MAX_ANTENNAS, {"RX2", "TX/RX"}, {{"PGA", {0, 90, 0.5}}}};
    m.path[tx] = {1, {"TX/RX"}, {{"PGA", {0, 90, 0.5}}}};
    m.wire_formats = {"sc16"};
    m.wire_capacity = INFINITY;
    m.clock_sources = {"internal", "external"};
    m.time_sources = {"internal", "external", "none"};
    return m;
}

model b210() {
    model m;
    m.name = "b210";
    m.board = "B210";
    m.clocks = uhd::meta_range_t(220e3, 61.44e6);
    m.default_clock = 16e6;
    m.most_cic = 128;
    m.most_halving = 4;
    m.tuning = {50e6, 6e9};
    m.bandwidth = 56e6;
    m.path[rx] = {2, {"RX2", "TX/RX"}, {{"PGA", {0, 76, 1}}}, 0};
    m.path[tx] = {2, {"TX/RX"}, {{"PGA", {0, 89.75, 0.25}}}, 10 - 89.75};
    m.wire_formats = {"sc16", "sc12", "sc8"};
    m.wire_capacity = 500e6;
    m.clock_sources = {"internal", "external"};
    m.time_sources = {"internal", "external", "none"};
    m.noise_figure_db = 8;
    m.converter_noise_db = -145;
    m.is_b200 = true;
    return m;
}

// UBX and SBX boards have the same ports and gains.
model with_daughterboards(int count) {
    const gain_stage amplifier{"PGA0", {0, 31.5, 0.5}}, digital{"digital", {0, 6, 0.5}, true};
    model m;
    m.most_halving = 4;
    m.path[rx] = {count, {"RX2", "TX/RX", "CAL"}, {amplifier, digital}, -12};
    m.path[tx] = {count, {"TX/RX", "CAL"}, {amplifier}, 20 - 31.5};
    m.noise_figure_db = 5;
    return m;
}

// With two UBX-160 boards, on 10 Gb Ethernet.
model x310() {
    model m = with_daughterboards(2);
    m.name = "x310";
    m.board = "X310";
    m.clocks = one_of({184.32e6, 200e6});
    m.default_clock = 200e6;
    m.most_cic = 255;
    m.tuning = {10e6, 6e9};
    m.bandwidth = 160e6;
    m.wire_formats = {"sc16"};
    m.wire_capacity = 10e9 / 8;
    m.clock_sources = m.time_sources = {"internal", "external"};
    m.converter_noise_db = -155;
    m.insists_on_reference = true;
    return m;
}

// With an SBX board.
model n210() {
    model m = with_daughterboards(1);
    m.name = "n210";
    m.board = "N210r4";
    m.clocks = one_of({100e6});
    m.default_clock = 100e6;
    m.least_factor = 2;
    m.most_cic = 128;
    m.tuning = {400e6, 4.4e9};
    m.bandwidth = 40e6;
    m.path[rx].gains.push_back({"fine", {0, 0.5, 0.05}, true});
    m.wire_formats = {"sc16", "sc8"};
    m.wire_capacity = 1e9 / 8;
    m.clock_sources = {"internal", "external", "mimo"};
    m.time_sources = {"none", "external", "_external_", "mimo"};
    m.converter_noise_db = -152;
    return m;
}

} // namespace

const model &find_model(const std::string &name) {
    static const std::array<model, 4> all{plain(), b210(), x310(), n210()};
    for (const model &each : all)
        if (each.name == name)
            return each;
    throw uhd::value_error("dfrc_virtual has no model '" + name + "'; use b210, x310 or n210");
}

} // namespace dfrc_virtual
