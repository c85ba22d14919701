#include "support.h"

#include <dfrc/pulse_train.h>
#include <gnuradio/dfrc/pulse_train_source.h>

namespace gr::dfrc {
namespace {

class pulse_train_source_impl : public restartable<pulse_train_source> {
public:
    pulse_train_source_impl(const link &link, double amplitude, bool mark_frames)
        : gr::block(
              "pulse_train_source",
              io_signature::make(1, 1, sizeof(uint32_t) * link.sizes().message_size[DFRC_SOURCE]),
              io_signature::make(1, 1, sizeof(gr_complex))),
          d_train(own(dfrc_pulse_train_create, dfrc_pulse_train_destroy, link.get(), amplitude)),
          d_frame_samples(link.sizes().frame_samples), d_mark_frames(mark_frames) {
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, sample_buffer);
    }

    void forecast(int, gr_vector_int &required) override {
        required[0] = dfrc_pulse_train_pending(d_train.get()) == 0;
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const uint64_t next_frame = nitems_written(0) + dfrc_pulse_train_pending(d_train.get());
        const dfrc_progress done =
            dfrc_pulse_train_process(d_train.get(), static_cast<const uint32_t *>(in[0]),
                                     available[0], static_cast<gr_complex *>(out[0]), capacity);
        for (size_t frame = 0; d_mark_frames && frame < done.consumed; frame++)
            add_item_tag(0, next_frame + frame * d_frame_samples, d_key, pmt::PMT_T);
        consume(0, static_cast<int>(done.consumed));
        return static_cast<int>(done.produced);
    }

private:
    void begin() override { dfrc_pulse_train_reset(d_train.get()); }

    const owned<dfrc_pulse_train> d_train;
    const uint64_t d_frame_samples;
    const bool d_mark_frames;
    const pmt::pmt_t d_key = pmt::mp("frame_start");
};

} // namespace

pulse_train_source::sptr pulse_train_source::make(const link &link, double amplitude,
                                                  bool mark_frames) {
    return gnuradio::make_block_sptr<pulse_train_source_impl>(link, amplitude, mark_frames);
}

} // namespace gr::dfrc
