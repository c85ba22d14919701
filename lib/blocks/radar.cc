#include "support.h"

#include <algorithm>
#include <dfrc/aligner.h>
#include <gnuradio/dfrc/radar.h>

namespace gr::dfrc {
namespace {

io_signature::sptr radar_inputs(const link &link, int range_bins) {
    constexpr int word = sizeof(uint32_t), sample = sizeof(gr_complex);
    return io_signature::makev(3, 4,
                               {sizeof(dfrc_frame_info), sample * link.echo_vlen(range_bins),
                                word * link.sizes().message_size[DFRC_SOURCE],
                                word * link.sizes().message_size[DFRC_TAG]});
}

pmt::pmt_t describe(const dfrc_radar_map &map) {
    const auto column = [&](double dfrc_detection::*field) {
        std::vector<double> values(map.detection_count);
        std::transform(map.detections, map.detections + map.detection_count, values.begin(),
                       [&](const auto &found) { return found.*field; });
        return pmt::init_f64vector(values.size(), values);
    };
    return dictionary({{"range", column(&dfrc_detection::range)},
                       {"doppler", column(&dfrc_detection::doppler)},
                       {"speed", column(&dfrc_detection::speed)},
                       {"snr_db", column(&dfrc_detection::snr_db)},
                       {"tag_range", pmt::from_double(map.tag_range)}});
}

class radar_impl : public restartable<radar> {
public:
    radar_impl(const link &link, const dfrc_radar_options &options, owned<dfrc_radar> core)
        : gr::block("radar", radar_inputs(link, options.range_bins),
                    io_signature::make(0, 1, sizeof(float) * options.frames * options.range_bins)),
          d_link(link), d_options(options), d_radar(std::move(core)) {
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, 4);
        message_port_register_out(d_port);
    }

    void set_handler(std::function<void(const dfrc_radar_map &)> handler) override {
        d_handler = std::move(handler);
    }
    dfrc_radar_options options() const override { return d_options; }

    void forecast(int, gr_vector_int &required) override {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const size_t count = *std::min_element(available.begin(), available.end()),
                     echo_vlen = d_link.echo_vlen(d_options.range_bins);
        const int *message_size = d_link.sizes().message_size;
        const dfrc_radar_map *map = nullptr;
        size_t n = 0;
        for (; n < count && !map; n++) {
            if (static_cast<const dfrc_frame_info *>(in[0])[n].flags & DFRC_FRAME_FIRST)
                dfrc_radar_reset(d_radar.get());
            map = dfrc_radar_push(
                d_radar.get(), static_cast<const gr_complex *>(in[1]) + n * echo_vlen,
                static_cast<const uint32_t *>(in[2]) + n * message_size[DFRC_SOURCE],
                in.size() > 3 ? static_cast<const uint32_t *>(in[3]) + n * message_size[DFRC_TAG]
                              : nullptr);
        }
        consume_each(static_cast<int>(n));
        if (!map)
            return 0;
        try {
            if (d_handler)
                d_handler(*map);
        } catch (const std::exception &failure) {
            d_logger->error("the handler of a map failed: {}", failure.what());
        }
        publish_unless_backlogged(*this, d_port, describe(*map));
        if (out.empty())
            return 0;
        std::copy_n(map->power_db, d_options.frames * d_options.range_bins,
                    static_cast<float *>(out[0]));
        return 1;
    }

private:
    void begin() override { dfrc_radar_reset(d_radar.get()); }

    const link d_link;
    const dfrc_radar_options d_options;
    const owned<dfrc_radar> d_radar;
    const pmt::pmt_t d_port = pmt::mp("detections");
    std::function<void(const dfrc_radar_map &)> d_handler;
};

} // namespace

// The C object comes first, as it checks the sizes that the ports are made from.
radar::sptr radar::make(const link &link, const dfrc_radar_options &options) {
    return gnuradio::make_block_sptr<radar_impl>(
        link, options, own(dfrc_radar_create, dfrc_radar_destroy, link.get(), &options));
}

} // namespace gr::dfrc
