#include "settings.h"

#include <uhd/types/device_addr.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <limits>
#include <map>
#include <sstream>

namespace dfrc_virtual {
namespace {

[[noreturn]] void fail(const std::string &problem) {
    throw std::runtime_error("dfrc_virtual: " + problem);
}

std::string variable(const char *name, const char *otherwise) {
    const char *value = std::getenv(name);
    return value && *value ? value : otherwise;
}

std::string file_named_by(const char *name, const std::string &otherwise) {
    const std::string path = variable(name, "");
    if (path.empty())
        return otherwise;
    std::ifstream file(path, std::ios::binary);
    if (!file)
        fail(std::string(name) + " names " + path + ", which cannot be read");
    return {std::istreambuf_iterator<char>(file), {}};
}

// The numbers that gnuradio.dfrc.program_virtual_tag writes.
owned<dfrc_link> parse_link(std::istream &in) {
    dfrc_link_spec spec = dfrc_link_defaults();
    int aided = 0, shaped = 0;
    in >> aided >> spec.chip_rate >> spec.pri >> spec.pulses >> spec.first_tap >> spec.taps >>
        spec.samples_per_chip >> shaped >> spec.rolloff >> spec.beacon >> spec.packet_bytes >>
        spec.packet_fec;
    spec.scheme = aided ? DFRC_PILOT_AIDED : DFRC_PILOT_FREE;
    spec.pulse_shape = shaped ? DFRC_ROOT_RAISED_COSINE : DFRC_RECTANGULAR;
    spec.waive_propositions = true;
    std::array<std::vector<dfrc_cf32>, 2> symbols;
    for (size_t sender = 0; sender < 2; sender++) {
        int rows = 0, length = 0, data_symbols = 0, bits = 0;
        in >> rows >> length >> data_symbols >> bits;
        for (float re = 0, im = 0;
             static_cast<int64_t>(symbols[sender].size()) < int64_t{rows} * length &&
             in >> re >> im;)
            symbols[sender].emplace_back(re, im);
        if (!in || rows < 1 || bits < DFRC_BPSK || bits > DFRC_8PSK)
            fail(
                "DFRC_VIRTUAL_LINK is neither a built-in link nor a file from program_virtual_tag");
        spec.code[sender] = {symbols[sender].data(),          rows,   length,
                             symbols[sender].data(),          length, data_symbols,
                             static_cast<dfrc_alphabet>(bits)};
    }
    return own(dfrc_link_create, dfrc_link_destroy, &spec);
}

owned<dfrc_link> find_link() {
    const std::string name = variable("DFRC_VIRTUAL_LINK", "usb");
    std::ifstream file(name);
    return name.find('/') != std::string::npos && file
               ? parse_link(file)
               : own(dfrc_link_create_builtin, dfrc_link_destroy, name.c_str());
}

double number(const std::string &key, const std::string &text) {
    std::istringstream in(text);
    double value = 0;
    if (text == "off" && key.size() > 3 && key.compare(key.size() - 3, 3, "_db") == 0)
        return -std::numeric_limits<double>::infinity();
    if (!(in >> value) || !in.eof() || std::abs(value) > 1e18)
        fail("DFRC_VIRTUAL_SCENE: " + key + " is '" + text + "', not a number");
    return value;
}

// For example 100000+5000;900000+200
std::vector<mishap> mishaps(const std::string &key, const std::string &text) {
    std::vector<mishap> list;
    std::istringstream in(text);
    for (std::string item; std::getline(in, item, ';');) {
        const size_t plus = item.find('+');
        if (plus == std::string::npos)
            fail("DFRC_VIRTUAL_SCENE: " + key + " takes PLACE+LENGTH, in samples");
        list.push_back({static_cast<uint64_t>(std::abs(number(key, item.substr(0, plus)))),
                        static_cast<uint64_t>(std::abs(number(key, item.substr(plus + 1))))});
    }
    std::sort(list.begin(), list.end(),
              [](const mishap &a, const mishap &b) { return a.at < b.at; });
    return list;
}

// Removes the room's keys from `given`.
dfrc_room_settings take_room(uhd::device_addr_t &given) {
    dfrc_room_settings room;
    dfrc_room_settings_init(&room, sizeof room);
    for (const auto &key : given.keys()) {
        if (key == "tag" || key == "overflows" || key == "underflows")
            continue;
        if (key == "antennas")
            fail("DFRC_VIRTUAL_SCENE cannot set antennas; the room has one for each channel that "
                 "is read");
        dfrc_error error{};
        if (!dfrc_room_settings_set(&room, key.c_str(), number(key, given.pop(key)), &error))
            fail(std::string("DFRC_VIRTUAL_SCENE has a distance, and so sets the room: ") +
                 error.message);
    }
    return room;
}

std::optional<dfrc_transfer_settings> find_transfer() {
    const uhd::device_addr_t given(variable("DFRC_VIRTUAL_TRANSFER", ""));
    if (given.size() == 0)
        return std::nullopt;
    for (const auto &key : given.keys())
        if (key != "repair" && key != "repeat")
            fail("DFRC_VIRTUAL_TRANSFER has the unknown key '" + key + "'; use repair and repeat");
    return dfrc_transfer_settings{sizeof(dfrc_transfer_settings),
                                  number("repair", given.get("repair", "0")),
                                  number("repeat", given.get("repeat", "0")) != 0};
}

} // namespace

settings::settings()
    : link(find_link()), source_file(file_named_by("DFRC_VIRTUAL_SOURCE_FILE",
                                                   "Hello from the virtual USRP's own source.")),
      transfer(find_transfer()) {
    uhd::device_addr_t given(variable("DFRC_VIRTUAL_SCENE", ""));
    if (given.has_key("distance"))
        room = take_room(given);
    std::map<std::string, double> values{
        {"snr_str_db", 22}, {"rho_db", -15},         {"seed", 0},       {"tag", 1},
        {"noise_db", -56},  {"carrier_offset", NAN}, {"clock_ppm", NAN}};
    for (const auto &key : given.keys()) {
        if (key == "overflows" || key == "underflows")
            (key == "overflows" ? overflows : underflows) = mishaps(key, given[key]);
        else if (values.count(key))
            values[key] = number(key, given[key]);
        else
            fail("DFRC_VIRTUAL_SCENE has the unknown key '" + key +
                 "'; those of the room need a distance");
    }
    if (values["tag"] != 0)
        tag_file = file_named_by("DFRC_VIRTUAL_TAG_FILE", "Hello from the virtual USRP's tag.");

    scene = dfrc_scene_realistic(link.get(), values["snr_str_db"], values["rho_db"],
                                 std::pow(10, values["noise_db"] / 10));
    scene.seed = static_cast<uint64_t>(std::abs(values["seed"]));
    scene.receiver.adc_bits = 16;
    scene.receiver.full_scale = 1;
    if (!std::isnan(values["carrier_offset"]))
        scene.receiver.carrier_offset = values["carrier_offset"];
    if (!std::isnan(values["clock_ppm"]))
        scene.receiver.clock_ppm = values["clock_ppm"];
}

} // namespace dfrc_virtual
