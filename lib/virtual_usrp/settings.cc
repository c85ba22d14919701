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

// The result points into `symbols`.
dfrc_code parse_code(std::istream &in, std::vector<dfrc_cf32> &symbols) {
    int rows = 0, length = 0, data_symbols = 0, bits = 0;
    in >> rows >> length >> data_symbols >> bits;
    for (float re = 0, im = 0;
         static_cast<int64_t>(symbols.size()) < int64_t{rows} * length && in >> re >> im;)
        symbols.emplace_back(re, im);
    if (!in || rows < 1 || bits < DFRC_BPSK || bits > DFRC_8PSK)
        fail("DFRC_VIRTUAL_LINK is neither a built-in link nor a file from program_virtual_tag");
    return {symbols.data(),
            rows,
            length,
            symbols.data(),
            length,
            data_symbols,
            static_cast<dfrc_alphabet>(bits)};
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
    std::array<std::vector<dfrc_cf32>, DFRC_LAST_TAG + 1> symbols;
    std::vector<dfrc_code> codes;
    while (codes.size() <= DFRC_TAG || (codes.size() < symbols.size() && !(in >> std::ws).eof()))
        codes.push_back(parse_code(in, symbols[codes.size()]));
    spec.code[DFRC_SOURCE] = codes[DFRC_SOURCE];
    return own(dfrc_link_create_with_tags, dfrc_link_destroy, &spec, &codes[DFRC_TAG],
               static_cast<int>(codes.size()) - DFRC_TAG);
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

// Each `take_` removes its keys from `given`.
std::optional<double> take_number(uhd::device_addr_t &given, const std::string &key) {
    return given.has_key(key) ? std::optional(number(key, given.pop(key))) : std::nullopt;
}

fault take_fault(uhd::device_addr_t &given) {
    static const std::map<std::string, fault> faults{{"no_lock", fault::no_lock},
                                                     {"no_reference", fault::no_reference},
                                                     {"no_pps", fault::no_pps},
                                                     {"no_stream", fault::no_stream},
                                                     {"unplugged", fault::unplugged}};
    if (!given.has_key("fault"))
        return fault::none;
    const std::string name = given.pop("fault");
    if (!faults.count(name))
        fail("DFRC_VIRTUAL_SCENE has the unknown fault '" + name +
             "'; use no_lock, no_reference, no_pps, no_stream or unplugged");
    return faults.at(name);
}

void take_troubles(uhd::device_addr_t &given, settings &world) {
    for (const auto &[key, list] : {std::pair{"overflows", &world.overflows},
                                    {"underflows", &world.underflows},
                                    {"lost_packets", &world.lost_packets}})
        if (given.has_key(key))
            *list = mishaps(key, given.pop(key));
    world.failure = take_fault(given);
    world.fails_at = static_cast<uint64_t>(std::abs(take_number(given, "fault_at").value_or(0)));
    world.real_time = take_number(given, "real_time").value_or(0) != 0;
}

void take_model_keys(uhd::device_addr_t &given, settings &world) {
    for (const std::string key : {"headroom_db", "adc_bits"})
        if (given.has_key(key))
            fail("DFRC_VIRTUAL_SCENE cannot set " + key +
                 " for a model, where it follows from the gains and the wire format");
    world.cable_db = take_number(given, "cable_db");
    world.noise_figure_db = take_number(given, "noise_figure_db");
    if (std::abs(world.cable_db.value_or(0)) > 200 || world.noise_figure_db.value_or(0) > 100)
        fail("DFRC_VIRTUAL_SCENE: cable_db is from -200 to 200, and noise_figure_db at most 100");
}

dfrc_room_settings read_room(const uhd::device_addr_t &given, bool modelled) {
    dfrc_room_settings room;
    dfrc_room_settings_init(&room, sizeof room);
    for (const auto &key : given.keys()) {
        if (key == "antennas")
            fail("DFRC_VIRTUAL_SCENE cannot set antennas; the room has one for each channel that "
                 "is read");
        dfrc_error error{};
        if (!dfrc_room_settings_set(&room, key.c_str(), number(key, given[key]), &error))
            fail(std::string(modelled
                                 ? "a model stands in the room, which DFRC_VIRTUAL_SCENE sets: "
                                 : "DFRC_VIRTUAL_SCENE has a distance, and so sets the room: ") +
                 error.message);
    }
    return room;
}

dfrc_scene_options read_scene(uhd::device_addr_t given, const dfrc_link *link) {
    const double snr_str_db = take_number(given, "snr_str_db").value_or(22),
                 rho_db = take_number(given, "rho_db").value_or(-15),
                 noise_db = take_number(given, "noise_db").value_or(-56);
    dfrc_scene_options scene =
        dfrc_scene_realistic(link, snr_str_db, rho_db, std::pow(10, noise_db / 10));
    scene.seed = static_cast<uint64_t>(std::abs(take_number(given, "seed").value_or(0)));
    dfrc_impairment_options &receiver = scene.receiver;
    receiver.adc_bits = 16;
    receiver.full_scale = 1;
    receiver.carrier_offset =
        take_number(given, "carrier_offset").value_or(receiver.carrier_offset);
    receiver.clock_ppm = take_number(given, "clock_ppm").value_or(receiver.clock_ppm);
    if (given.size() > 0)
        fail("DFRC_VIRTUAL_SCENE has the unknown key '" + given.keys()[0] +
             "'; those of the room need a distance");
    return scene;
}

std::map<int, std::string> find_tag_files(int tags) {
    std::map<int, std::string> files;
    for (int sender = DFRC_TAG; sender <= tags; sender++) {
        const std::string number = std::to_string(sender),
                          name = "DFRC_VIRTUAL_TAG_FILE" + (sender > DFRC_TAG ? "_" + number : "");
        if (variable(name.c_str(), "") != "none")
            files[sender] = file_named_by(name.c_str(), "Hello from the virtual USRP's tag" +
                                                            (tags > 1 ? " " + number : "") + ".");
    }
    return files;
}

bool has_a_distance(const uhd::device_addr_t &given) {
    const std::vector<std::string> keys = given.keys();
    return std::any_of(keys.begin(), keys.end(),
                       [](const std::string &key) { return key.rfind("distance", 0) == 0; });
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

settings::settings(bool modelled)
    : link(find_link()), source_file(file_named_by("DFRC_VIRTUAL_SOURCE_FILE",
                                                   "Hello from the virtual USRP's own source.")),
      transfer(find_transfer()), relay_path(variable("DFRC_VIRTUAL_AIR", "")) {
    uhd::device_addr_t given(variable("DFRC_VIRTUAL_SCENE", ""));
    take_troubles(given, *this);
    if (modelled)
        take_model_keys(given, *this);
    else if (given.has_key("cable_db"))
        fail("DFRC_VIRTUAL_SCENE has a cable_db, which needs a model, such as model=b210");
    const int tags = dfrc_link_senders(link.get()) - DFRC_TAG;
    if (take_number(given, "tag").value_or(!cable_db) != 0)
        tag_files = find_tag_files(tags);
    if (modelled || has_a_distance(given)) {
        room = read_room(given, modelled);
        return;
    }
    for (int sender = DFRC_TAG; sender <= tags; sender++)
        tag_levels_db.push_back(
            take_number(given, "level_db_" + std::to_string(sender)).value_or(0));
    scene = read_scene(given, link.get());
}

} // namespace dfrc_virtual
