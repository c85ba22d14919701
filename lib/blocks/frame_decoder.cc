#include "decoder_ports.h"

#include <algorithm>
#include <gnuradio/dfrc/frame_decoder.h>

namespace gr::dfrc {
namespace {

// One frame comes out for each that goes in, so presence is what the stream tags say.
owned<dfrc_decoder> create(const link &link, const std::string &name,
                           const dfrc_decoder_options &options) {
    dfrc_decoder_settings settings;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.name = name.empty() ? dfrc_decoder_default_name(link.get()) : name.c_str();
    settings.options = options;
    settings.detect_presence = false;
    return decoder_ports::create(link, settings);
}

class frame_decoder_impl : public restartable<frame_decoder> {
public:
    frame_decoder_impl(const link &link, const std::string &name,
                       const dfrc_decoder_options &options)
        : gr::sync_block("frame_decoder",
                         io_signature::make(1, 1, sizeof(gr_complex) * link.frame_vlen()),
                         io_signature::makev(0, decoder_ports::layout{link.senders()}.count(),
                                             decoder_ports::item_sizes(link, 1))),
          d_ports{link.senders()}, d_frame_vlen(link.frame_vlen()),
          d_decoder(create(link, name, options)), d_kind(*dfrc_decoder_get_kind(d_decoder.get())) {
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
        dfrc_decisions output = decoder_ports::decisions(d_ports, out);
        d_snr.point_at_columns(output);
        dfrc_progress done{};
        dfrc_decoder_process(d_decoder.get(), &input, count, &output, count, &done, nullptr);
        d_snr.tag(*this, output, count);
        return count;
    }

private:
    static constexpr int most_frames = 4096;
    static constexpr uint32_t source_alone = 1U << DFRC_SOURCE, everyone = UINT32_MAX;

    void begin() override {
        dfrc_decoder_reset(d_decoder.get());
        d_snr.reset();
        d_senders = everyone;
    }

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

    const decoder_ports::layout d_ports;
    const size_t d_frame_vlen;
    const owned<dfrc_decoder> d_decoder;
    const dfrc_decoder_kind &d_kind;
    const pmt::pmt_t d_lock_key = pmt::mp("lock"), d_heard_key = pmt::mp("tag_heard");
    std::vector<tag_t> d_tags;
    decoder_ports::snr_tagger d_snr{d_ports.senders, most_frames};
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
