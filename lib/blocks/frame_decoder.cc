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
T *output_at(const gr_vector_void_star &out, size_t port, size_t offset) {
    return port < out.size() ? static_cast<T *>(out[port]) + offset : nullptr;
}

class frame_decoder_impl : public frame_decoder {
public:
    frame_decoder_impl(const link &link, const std::string &name,
                       const dfrc_decoder_options &options)
        : gr::sync_block("frame_decoder",
                         io_signature::make(1, 1, sizeof(gr_complex) * link.frame_vlen()),
                         outputs(link)),
          d_link(link), d_decoder(own(dfrc_decoder_create, dfrc_decoder_destroy, link.get(),
                                      name.empty() ? nullptr : name.c_str(), &options)),
          d_kind(*dfrc_decoder_get_kind(d_decoder.get())) {
        if ((d_kind.traits & DFRC_NEEDS_CHANNELS) || options.start == DFRC_START_GIVEN)
            throw std::invalid_argument(
                "a flowgraph cannot give decoder '" + std::string(d_kind.name) +
                "' true channels or a given start; use dfrc.Decoder or `dfrc ber` for that");
        size_buffers(*this, 4096);
    }

    std::string decoder_name() const override { return d_kind.name; }
    std::string simd() const override { return dfrc_decoder_get_simd(d_decoder.get()); }

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star &out) override {
        count = std::min(count, static_cast<int>(d_flags.size()));
        get_tags_in_window(d_tags, 0, 0, count);
        size_t first = 0;
        for (const auto &mark : d_tags) {
            const bool lock = pmt::eq(mark.key, d_lock_key);
            if (!lock && !pmt::eq(mark.key, d_heard_key))
                continue;
            decode(in[0], out, first, mark.offset - nitems_read(0));
            first = mark.offset - nitems_read(0);
            if (lock)
                dfrc_decoder_reset(d_decoder.get());
            else
                d_tag_heard = pmt::is_true(mark.value);
        }
        decode(in[0], out, first, count);
        return count;
    }

private:
    void decode(const void *frames, const gr_vector_void_star &out, size_t first, size_t last) {
        const dfrc_link_sizes &sizes = d_link.sizes();
        dfrc_decoder_input input{};
        input.stride = d_link.frame_vlen();
        input.frames = static_cast<const gr_complex *>(frames) + first * input.stride;
        dfrc_decoder_output output{};
        for (const int sender : {DFRC_SOURCE, DFRC_TAG}) {
            output.soft[sender] =
                output_at<float>(out, soft_source + sender, first * sizes.bits[sender]);
            output.message[sender] =
                output_at<uint32_t>(out, source + sender, first * sizes.message_size[sender]);
        }
        output.gamma_str = output_at<gr_complex>(out, gamma_str, first * d_link.spec().taps);
        output.gamma_sr = output_at<gr_complex>(out, gamma_sr, first * d_link.spec().taps);
        output.flags = out.size() > flags ? output_at<uint8_t>(out, flags, first) : d_flags.data();
        dfrc_decoder_decode(d_decoder.get(), &input, last - first, &output, nullptr);
        blank(output, DFRC_SOURCE, d_kind.traits & DFRC_GIVES_SOURCE, last - first);
        blank(output, DFRC_TAG, (d_kind.traits & DFRC_GIVES_TAG) && d_tag_heard, last - first);
    }

    void blank(const dfrc_decoder_output &output, int sender, bool given, size_t count) const {
        const size_t bits = d_link.sizes().bits[sender],
                     parts = d_link.sizes().message_size[sender];
        for (size_t i = 0; i < count; i++) {
            if (given && !(output.flags[i] & (DFRC_FLAG_EMPTY | DFRC_FLAG_NOT_FINITE)))
                continue;
            if (output.soft[sender])
                std::fill_n(output.soft[sender] + i * bits, bits, 0.0f);
            if (output.message[sender])
                std::fill_n(output.message[sender] + i * parts, parts, DFRC_NO_MESSAGE);
        }
    }

    const link d_link;
    const owned<dfrc_decoder> d_decoder;
    const dfrc_decoder_kind &d_kind;
    const pmt::pmt_t d_lock_key = pmt::mp("lock"), d_heard_key = pmt::mp("tag_heard");
    std::vector<tag_t> d_tags;
    std::vector<uint8_t> d_flags = std::vector<uint8_t>(4096);
    bool d_tag_heard = true;
};

} // namespace

frame_decoder::sptr frame_decoder::make(const link &link, const std::string &name,
                                        const dfrc_decoder_options &options) {
    return gnuradio::make_block_sptr<frame_decoder_impl>(link, name, options);
}

} // namespace gr::dfrc
