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
          d_latency(dfrc_channel_latency(link.get(), &options)), d_gain(options.gain) {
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
        dfrc_channel_process(d_channel.get(), static_cast<const gr_complex *>(in[0]),
                             static_cast<gr_complex *>(out[0]), count);
        return count;
    }

private:
    void begin() override { dfrc_channel_reset(d_channel.get()); }

    const owned<dfrc_channel> d_channel;
    const int d_latency;
    std::atomic<double> d_gain;
};

} // namespace

multipath_channel::sptr multipath_channel::make(const link &link,
                                                const dfrc_channel_options &options) {
    return gnuradio::make_block_sptr<multipath_channel_impl>(link, options);
}

} // namespace gr::dfrc
