#include "support.h"

#include <atomic>
#include <dfrc/samples.h>
#include <gnuradio/dfrc/clip_counter.h>

namespace gr::dfrc {
namespace {

class clip_counter_impl : public restartable<clip_counter> {
public:
    explicit clip_counter_impl(float level)
        : gr::sync_block("clip_counter", io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(0, 0, 0)),
          d_level(level) {}

    uint64_t clipped() const override { return d_clipped; }

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star &) override {
        d_clipped += dfrc_samples_clipped(static_cast<const gr_complex *>(in[0]), count, d_level);
        return count;
    }

private:
    void begin() override {}

    const float d_level;
    std::atomic<uint64_t> d_clipped{0};
};

} // namespace

clip_counter::sptr clip_counter::make(float level) {
    return gnuradio::make_block_sptr<clip_counter_impl>(level);
}

} // namespace gr::dfrc
