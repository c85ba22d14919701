#include "stream_tags.h"
#include "support.h"

#include <atomic>
#include <cmath>
#include <gnuradio/dfrc/multipath_channel.h>

namespace gr::dfrc {
namespace {

class multipath_channel_impl : public restartable<multipath_channel> {
public:
    multipath_channel_impl(const link &link, const dfrc_channel_options &options)
        : gr::sync_block("multipath_channel", io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_channel(own(dfrc_channel_create, dfrc_channel_destroy, link.get(), &options)),
          d_latency(dfrc_channel_latency(link.get(), &options)),
          d_frame_samples(link.sizes().frame_samples), d_gain(options.gain) {
        declare_sample_delay(d_latency);
        size_buffers(*this, sample_buffer);
    }

    void set_gain(double gain) override {
        if (!std::isfinite(gain))
            throw std::invalid_argument("gain must be a finite number");
        d_gain = gain;
    }

    int latency() const override { return d_latency; }

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star &out) override {
        dfrc_channel_set_gain(d_channel.get(), d_gain);
        if (d_seeks_frame)
            follow_frames(count);
        dfrc_channel_process(d_channel.get(), static_cast<const gr_complex *>(in[0]),
                             static_cast<gr_complex *>(out[0]), count);
        d_samples += count;
        return count;
    }

private:
    void begin(start_kind kind) override {
        d_tags.start(*this);
        d_seeks_frame = true;
        if (kind == start_kind::after_unlock)
            return;
        dfrc_channel_reset(d_channel.get());
        d_samples = 0;
        d_frame_start.reset();
    }

    // Fading changes at frames that the channel counts for itself. If a rewiring has dropped
    // samples, the first "frame_start" tag after it shows how many, and silence makes up for them.
    void follow_frames(int count) {
        for (const auto &tag : d_tags.next(*this, count)) {
            if (!d_seeks_frame || !pmt::eq(tag.key, d_key))
                continue;
            const uint64_t place = (d_samples + tag.offset - nitems_read(0)) % d_frame_samples;
            d_frame_start = d_frame_start.value_or(place);
            const std::vector<gr_complex> silence((*d_frame_start + d_frame_samples - place) %
                                                  d_frame_samples);
            std::vector<gr_complex> unheard(silence.size());
            dfrc_channel_process(d_channel.get(), silence.data(), unheard.data(), silence.size());
            d_samples += silence.size();
            d_seeks_frame = false;
        }
    }

    const owned<dfrc_channel> d_channel;
    const int d_latency;
    const uint64_t d_frame_samples;
    const pmt::pmt_t d_key = pmt::mp("frame_start");
    std::atomic<double> d_gain;
    stream_tags d_tags;
    uint64_t d_samples = 0;
    std::optional<uint64_t> d_frame_start; // where in the channel's own frames the tags lie
    bool d_seeks_frame = true;
};

} // namespace

multipath_channel::sptr multipath_channel::make(const link &link,
                                                const dfrc_channel_options &options) {
    return gnuradio::make_block_sptr<multipath_channel_impl>(link, options);
}

} // namespace gr::dfrc
