// The device that UHD sees: a property tree in front of a board, and its registration.
#include "streamers.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>

namespace dfrc_virtual {
namespace {

constexpr const char *device_type = "dfrc_virtual";

// Not in braces, which newer UHDs read as a list of single values.
uhd::meta_range_t span(const uhd::range_t &range) {
    return uhd::meta_range_t(range.start(), range.stop(), range.step());
}

std::shared_ptr<board> make_board(const uhd::device_addr_t &arguments) {
    std::optional<double> clock;
    if (arguments.has_key("master_clock_rate"))
        clock = arguments.cast<double>("master_clock_rate", 0);
    return std::make_shared<board>(find_model(arguments.get("model", "")), clock);
}

class device : public uhd::device {
public:
    explicit device(const uhd::device_addr_t &arguments) : d_board(make_board(arguments)) {
        const auto b = d_board;
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("gr-dfrc virtual USRP");
        _tree->create<std::string>(d_root / "name").set(b->kind().board);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["name"] = device_type;
        eeprom["serial"] = arguments.get("serial", "virtual");
        _tree->create<uhd::usrp::mboard_eeprom_t>(d_root / "eeprom").set(eeprom);
        add_clocks();
        add_side(rx, "rx");
        add_side(tx, "tx");
        for (int channel = 0; channel < b->kind().path[rx].channels; channel++)
            _tree->create<uhd::stream_cmd_t>(d_root / "rx_dsps" / channel / "stream_cmd")
                .add_coerced_subscriber(
                    [b](const uhd::stream_cmd_t &command) { b->core().command(command); });
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &arguments) override {
        return make_rx_streamer(d_board, arguments);
    }
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &arguments) override {
        return make_tx_streamer(d_board, arguments);
    }
    bool recv_async_msg(uhd::async_metadata_t &event, double timeout) override {
        return d_board->core().next_event(event, timeout);
    }

private:
    template <typename Take>
    void add_choice(const uhd::fs_path &path, const names &options, const Take &take) {
        _tree->create<names>(path / "options").set(options);
        _tree->create<std::string>(path / "value")
            .set_coercer([options, path, take](const std::string &value) {
                if (std::find(options.begin(), options.end(), value) == options.end())
                    throw uhd::value_error(value + " is not among the options of " + path);
                take(value);
                return value;
            })
            .set(options[0]);
    }

    // The board keeps it, as one setting may change another.
    void add_number(const uhd::fs_path &path, const std::function<uhd::meta_range_t()> &range,
                    const std::function<double()> &get,
                    const std::function<double(const double &)> &set) {
        _tree->create<uhd::meta_range_t>(path / "range").set_publisher(range);
        _tree->create<double>(path / "value").set_publisher(get).set_coercer(set);
    }

    void add_sensor(const uhd::fs_path &path, const std::string &name,
                    const std::function<bool()> &locked) {
        _tree->create<uhd::sensor_value_t>(path).set_publisher(
            [name, locked] { return uhd::sensor_value_t(name, locked(), "locked", "unlocked"); });
    }

    void add_clocks() {
        const auto b = d_board;
        _tree->create<double>(d_root / "tick_rate")
            .set_publisher([b] { return b->clock(); })
            .set_coercer([b](double wanted) { return b->set_clock(wanted); });
        add_choice(d_root / "clock_source", b->kind().clock_sources,
                   [b](const std::string &name) { b->set_clock_source(name); });
        add_choice(d_root / "time_source", b->kind().time_sources,
                   [b](const std::string &name) { b->set_time_source(name); });
        add_sensor(d_root / "sensors/ref_locked", "Ref", [b] { return b->ref_locked(); });
        if (const names &all = b->kind().clock_sources; std::count(all.begin(), all.end(), "mimo"))
            add_sensor(d_root / "sensors/mimo_locked", "MIMO", [b] { return b->ref_locked(); });
        _tree->create<uhd::time_spec_t>(d_root / "time/now")
            .set_publisher([b] { return b->core().now(); })
            .add_coerced_subscriber([b](const uhd::time_spec_t &time) { b->core().set_now(time); });
        _tree->create<uhd::time_spec_t>(d_root / "time/pps")
            .set_publisher([b] { return b->last_pps(); })
            .add_coerced_subscriber([b](const uhd::time_spec_t &time) { b->set_next_pps(time); });
        _tree->create<uhd::time_spec_t>(d_root / "time/cmd").set(0.0);
    }

    void add_dsp(side which, size_t channel, const uhd::fs_path &dsp) {
        const auto b = d_board;
        add_number(
            dsp / "rate", [b] { return b->rates(); }, [b, which] { return b->rate(which); },
            [b, which](double wanted) { return b->set_rate(which, wanted); });
        const auto shifts = [b] { return uhd::meta_range_t(-b->clock() / 2, b->clock() / 2); };
        add_number(
            dsp / "freq", shifts, [b, which, channel] { return b->shift(which, channel); },
            [b, which, channel](double wanted) { return b->set_shift(which, channel, wanted); });
    }

    void add_front_end(side which, size_t channel, const uhd::fs_path &front,
                       const uhd::fs_path &codec) {
        const auto b = d_board;
        const model &kind = b->kind();
        add_number(
            front / "freq", [b] { return span(b->kind().tuning); },
            [b, which, channel] { return b->lo(which, channel); },
            [b, which, channel](double wanted) { return b->set_lo(which, channel, wanted); });
        // Only a B210 and the plain device have a filter that can be narrowed.
        const bool narrows = kind.is_b200 || kind.is_plain();
        const uhd::meta_range_t widths = span({narrows ? 1e5 : kind.bandwidth, kind.bandwidth});
        _tree->create<uhd::meta_range_t>(front / "bandwidth/range").set(widths);
        _tree->create<double>(front / "bandwidth/value")
            .set_coercer([widths](double wanted) { return widths.clip(wanted); })
            .set(kind.bandwidth);
        for (const gain_stage &stage : kind.path[which].gains) {
            const uhd::fs_path path = (stage.in_converter ? codec : front) / "gains" / stage.name;
            _tree->create<uhd::meta_range_t>(path / "range").set(span(stage.range));
            _tree->create<double>(path / "value")
                .set_coercer([b, which, channel, stage](double wanted) {
                    return b->set_gain(which, channel, stage, wanted);
                })
                .set(0);
        }
        add_choice(
            front / "antenna", kind.path[which].antennas,
            [b, which, channel](const std::string &name) { b->set_antenna(which, channel, name); });
        _tree->create<std::string>(front / "name").set("virtual front end");
        _tree->create<std::string>(front / "connection").set("IQ");
        _tree->create<bool>(front / "use_lo_offset").set(false);
        add_sensor(front / "sensors/lo_locked", "LO", [b, which] { return b->lo_locked(which); });
    }

    // Returns the slot and the name of a channel's front end.
    uhd::usrp::subdev_spec_pair_t place_of(size_t channel) const {
        const std::string letter(1, static_cast<char>('A' + channel));
        if (d_board->kind().is_plain())
            return {"A", std::to_string(channel)};
        return {d_board->kind().is_b200 ? "A" : letter, d_board->kind().is_b200 ? letter : "0"};
    }

    void add_side(side which, const std::string &name) {
        uhd::usrp::subdev_spec_t all;
        for (int channel = 0; channel < d_board->kind().path[which].channels; channel++) {
            const auto place = all.emplace_back(place_of(channel));
            const uhd::fs_path slot = d_root / "dboards" / place.db_name,
                               codec = d_root / (name + "_codecs") / place.db_name;
            if (!_tree->exists(codec)) {
                _tree->create<uhd::usrp::dboard_eeprom_t>(slot / (name + "_eeprom")).set({});
                _tree->create<std::string>(codec / "name").set("virtual converter");
                _tree->create<int>(codec / "gains");
            }
            add_dsp(which, channel, d_root / (name + "_dsps") / channel);
            add_front_end(which, channel, slot / (name + "_frontends") / place.sd_name, codec);
        }
        _tree->create<uhd::usrp::subdev_spec_t>(d_root / (name + "_subdev_spec")).set(all);
    }

    const uhd::fs_path d_root = "/mboards/0";
    const std::shared_ptr<board> d_board;
};

// It answers only to its name, so a search for real radios never finds it. UHD opens one device
// for each different answer.
uhd::device_addrs_t find(const uhd::device_addr_t &hint) {
    if (hint.get("type", "") != device_type)
        return {};
    uhd::device_addr_t found;
    for (const char *key : {"type", "model", "serial"})
        if (hint.has_key(key))
            found[key] = hint[key];
    return {found};
}

} // namespace

UHD_STATIC_BLOCK(register_dfrc_virtual) {
    uhd::device::register_device(
        find, [](const uhd::device_addr_t &given) { return std::make_shared<device>(given); },
        uhd::device::USRP);
}

} // namespace dfrc_virtual
