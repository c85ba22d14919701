#include "support.h"

#include <algorithm>
#include <gnuradio/dfrc/frame_decoder.h>

namespace gr::dfrc {
namespace {

enum port { soft_source, soft_tag, source, tag, gamma_str, gamma_sr, flags, port_count };

io_signature::sptr outputs(const link &link) {
    const dfrc_link_sizes &sizes = link.sizes();
    constexpr int word = sizeof(uint32_t), number = sizeof(float), tap = sizeof(gr_complex);
    return io_signature::makev(0, port_count,
                               {number * sizes.bits[DFRC_SOURCE], number * sizes.bits[DFRC_TAG],
                                word * sizes.message_size[DFRC_SOURCE],
                                word * sizes.message_size[DFRC_TAG], tap * link.spec().taps,
                                tap * link.spec().taps, 1});
}

template <typename T>
T *output_at(const gr_vector_void_star &out, size_t port) {
    return port < out.size() ? static_cast<T *>(out[port]) : nullptr;
}

// One frame comes out for each that goes in, so presence is what the stream tags say.
owned<dfrc_decoder> create(const link &link, const std::string &name,
                           const dfrc_decoder_options &options) {
    dfrc_decoder_settings settings;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.name = name.empty() ? nullptr : name.c_str();
    settings.options = options;
    settings.detect_presence = false;
    return own(dfrc_decoder_create_with, dfrc_decoder_destroy, link.get(), &settings);
}

class frame_decoder_impl : public frame_decoder {
public:
    frame_decoder_impl(const link &link, const std::string &name,
                       const dfrc_decoder_options &options)
        : gr::sync_block("frame_decoder",
                         io_signature::make(1, 1, sizeof(gr_complex) * link.frame_vlen()),
                         outputs(link)),
          d_frame_vlen(link.frame_vlen()), d_decoder(create(link, name, options)),
          d_kind(*dfrc_decoder_get_kind(d_decoder.get())) {
        if ((d_kind.traits & DFRC_NEEDS_CHANNELS) || options.start == DFRC_START_GIVEN)
            throw std::invalid_argument(
                "a flowgraph cannot give decoder '" + std::string(d_kind.name) +
                "' true channels or a given start; use dfrc.Decoder or `dfrc ber` for that");
        size_buffers(*this, most_frames);
    }

    std::string decoder_name() const override { return d_kind.name; }
    std::string simd() const override { return dfrc_decoder_get_simd(d_decoder.get()); }

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star &out) override {
        count = std::min(count, most_frames);
        read_stream_tags(count);
        dfrc_frame_batch input{};
        input.size = sizeof input;
        input.frames = static_cast<const gr_complex *>(in[0]);
        input.stride = d_frame_vlen;
        input.frame_flags = d_frame_flags.data();
        input.present = d_present.data();
        dfrc_decisions output{};
        output.size = sizeof output;
        for (const int sender : {DFRC_SOURCE, DFRC_TAG}) {
            output.soft[sender] = output_at<float>(out, soft_source + sender);
            output.message[sender] = output_at<uint32_t>(out, source + sender);
        }
        output.channel[DFRC_SOURCE] = output_at<gr_complex>(out, gamma_sr);
        output.channel[DFRC_TAG] = output_at<gr_complex>(out, gamma_str);
        output.flags = output_at<uint8_t>(out, flags);
        dfrc_progress done{};
        dfrc_decoder_process(d_decoder.get(), &input, count, &output, count, &done, nullptr);
        return count;
    }

private:
    static constexpr int most_frames = 4096;
    static constexpr uint32_t source_alone = 1U << DFRC_SOURCE, everyone = UINT32_MAX;

    void read_stream_tags(int count) {
        std::fill_n(d_frame_flags.begin(), count, 0);
        std::fill_n(d_present.begin(), count, d_senders);
        get_tags_in_window(d_tags, 0, 0, count);
        for (const auto &mark : d_tags) {
            const auto frame = static_cast<int>(mark.offset - nitems_read(0));
            if (pmt::eq(mark.key, d_lock_key))
                d_frame_flags[frame] = DFRC_FRAME_FIRST;
            if (pmt::eq(mark.key, d_heard_key)) {
                d_senders = pmt::is_true(mark.value) ? everyone : source_alone;
                std::fill_n(d_present.begin() + frame, count - frame, d_senders);
            }
        }
    }

    const size_t d_frame_vlen;
    const owned<dfrc_decoder> d_decoder;
    const dfrc_decoder_kind &d_kind;
    const pmt::pmt_t d_lock_key = pmt::mp("lock"), d_heard_key = pmt::mp("tag_heard");
    std::vector<tag_t> d_tags;
    std::vector<uint32_t> d_frame_flags = std::vector<uint32_t>(most_frames),
                          d_present = d_frame_flags;
    uint32_t d_senders = everyone;
};

} // namespace

frame_decoder::sptr frame_decoder::make(const link &link, const std::string &name,
                                        const dfrc_decoder_options &options) {
    return gnuradio::make_block_sptr<frame_decoder_impl>(link, name, options);
}

} // namespace gr::dfrc
