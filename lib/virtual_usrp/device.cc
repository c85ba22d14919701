// The device that UHD sees: its property tree, and its registration.
#include "streamers.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>

namespace dfrc_virtual {
namespace {

constexpr const char *device_type = "dfrc_virtual";
constexpr double master_clock = 200e6;
constexpr int most_decimation = 1024;

using names = std::vector<std::string>;

class device : public uhd::device {
public:
    device() {
        // A bad setting must be refused now. GNU Radio makes its streamers on a thread whose
        // exceptions leave the flowgraph waiting for ever.
        const settings world;
        const double rate = dfrc_link_get_sizes(world.link.get())->sample_rate;
        [[maybe_unused]] const air trial(world, rate, rate, 1);
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("gr-dfrc virtual USRP");
        _tree->create<std::string>(d_board / "name").set(device_type);
        _tree->create<uhd::usrp::mboard_eeprom_t>(d_board / "eeprom").set({});
        _tree->create<double>(d_board / "tick_rate")
            .set_coercer([](double) { return master_clock; })
            .set(master_clock);
        add_choice(d_board / "clock_source", {"internal", "external"});
        add_choice(d_board / "time_source", {"internal", "external", "none"});
        _tree->create<uhd::sensor_value_t>(d_board / "sensors/ref_locked")
            .set({"Ref", true, "locked", "unlocked"});
        const auto core = d_radio;
        _tree->create<uhd::time_spec_t>(d_board / "time/now")
            .set_publisher([core] { return core->now(); })
            .add_coerced_subscriber([core](const uhd::time_spec_t &time) { core->set_now(time); });
        _tree->create<uhd::time_spec_t>(d_board / "time/pps")
            .set_publisher([core] { return core->last_pps(); })
            .add_coerced_subscriber(
                [core](const uhd::time_spec_t &time) { core->set_next_pps(time); });
        _tree->create<uhd::time_spec_t>(d_board / "time/cmd").set(0.0);
        add_side(rx, "rx", {"RX2", "TX/RX"}, DFRC_MAX_ANTENNAS);
        add_side(tx, "tx", {"TX/RX"}, 1);
        for (int channel = 0; channel < DFRC_MAX_ANTENNAS; channel++)
            _tree->create<uhd::stream_cmd_t>(d_board / "rx_dsps" / channel / "stream_cmd")
                .add_coerced_subscriber(
                    [core](const uhd::stream_cmd_t &command) { core->command(command); });
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &arguments) override {
        return make_rx_streamer(d_radio, arguments);
    }
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &arguments) override {
        return make_tx_streamer(d_radio, arguments);
    }
    bool recv_async_msg(uhd::async_metadata_t &event, double timeout) override {
        return d_radio->next_event(event, timeout);
    }

private:
    void add_choice(const uhd::fs_path &path, const names &options) {
        _tree->create<names>(path / "options").set(options);
        _tree->create<std::string>(path / "value")
            .set_coercer([options, path](const std::string &value) {
                if (std::find(options.begin(), options.end(), value) == options.end())
                    throw uhd::value_error(value + " is not among the options of " + path);
                return value;
            })
            .set(options[0]);
    }

    uhd::property<double> &add_number(const uhd::fs_path &path, const uhd::meta_range_t &range,
                                      double value) {
        _tree->create<uhd::meta_range_t>(path / "range").set(range);
        return _tree->create<double>(path / "value")
            .set_coercer([range](double wanted) { return range.clip(wanted, true); })
            .set(value);
    }

    // Not in braces, which newer UHDs read as a list of single values.
    void add_number(const uhd::fs_path &path, const uhd::range_t &range, double value) {
        add_number(path, uhd::meta_range_t(range.start(), range.stop(), range.step()), value);
    }

    void add_channel(side which, const std::string &name, const names &antennas, int channel) {
        constexpr double first_rate = 10e6;
        uhd::meta_range_t rates;
        for (int decimation = most_decimation; decimation > 0; decimation--)
            rates.emplace_back(master_clock / decimation);
        const uhd::fs_path dsp = d_board / (name + "_dsps") / channel,
                           front = d_board / "dboards/A" / (name + "_frontends") / channel;
        add_number(dsp / "rate", rates, first_rate)
            .add_coerced_subscriber(
                [core = d_radio, which](double rate) { core->set_rate(which, rate, true); });
        d_radio->set_rate(which, first_rate, false);
        add_number(dsp / "freq", uhd::range_t(-master_clock / 2, master_clock / 2), 0);
        add_number(front / "freq", uhd::range_t(10e6, 6e9), 2.45e9);
        add_number(front / "bandwidth", uhd::range_t(1e5, master_clock), master_clock);
        add_number(front / "gains/PGA", uhd::range_t(0, 90, 0.5), 0);
        add_choice(front / "antenna", antennas);
        _tree->create<std::string>(front / "name").set("virtual " + name);
        _tree->create<std::string>(front / "connection").set("IQ");
        _tree->create<bool>(front / "use_lo_offset").set(false);
        _tree->create<uhd::sensor_value_t>(front / "sensors/lo_locked")
            .set({"LO", true, "locked", "unlocked"});
    }

    void add_side(side which, const std::string &name, const names &antennas, int channels) {
        uhd::usrp::subdev_spec_t all;
        for (int channel = 0; channel < channels; channel++) {
            add_channel(which, name, antennas, channel);
            all.emplace_back("A", std::to_string(channel));
        }
        _tree->create<uhd::usrp::dboard_eeprom_t>(d_board / "dboards/A" / (name + "_eeprom"))
            .set({});
        _tree->create<std::string>(d_board / (name + "_codecs/A/name")).set("16 bits");
        _tree->create<int>(d_board / (name + "_codecs/A/gains"));
        _tree->create<uhd::usrp::subdev_spec_t>(d_board / (name + "_subdev_spec")).set(all);
    }

    const uhd::fs_path d_board = "/mboards/0";
    const std::shared_ptr<radio> d_radio = std::make_shared<radio>();
};

// It answers only to its name, so a search for real radios never finds it.
uhd::device_addrs_t find(const uhd::device_addr_t &hint) {
    if (hint.get("type", "") != device_type)
        return {};
    return {uhd::device_addr_t(std::string("type=") + device_type)};
}

} // namespace

UHD_STATIC_BLOCK(register_dfrc_virtual) {
    uhd::device::register_device(
        find, [](const uhd::device_addr_t &) { return std::make_shared<device>(); },
        uhd::device::USRP);
}

} // namespace dfrc_virtual
