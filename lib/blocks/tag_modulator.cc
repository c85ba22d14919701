#include "support.h"
#include "unsent_data.h"

#include <atomic>
#include <gnuradio/dfrc/tag_modulator.h>

namespace gr::dfrc {
namespace {

class tag_modulator_impl : public restartable<tag_modulator> {
public:
    tag_modulator_impl(const link &link, int sender, const dfrc_modulator_options &options)
        : gr::block("tag_modulator",
                    io_signature::make2(2, 2, sizeof(gr_complex),
                                        sizeof(uint32_t) * link.message_size(sender)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_modulator(
              own(dfrc_modulator_create_for, dfrc_modulator_destroy, link.get(), sender, &options)),
          d_message_size(link.message_size(sender)), d_tag_bits(link.bits(sender)) {
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, sample_buffer);
    }

    void set_enabled(bool enabled) override { d_enabled = enabled; }
    bool locked() override { return d_locked; }

    void forecast(int, gr_vector_int &required) override { required = {1, d_starved}; }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const size_t count = std::min(capacity, available[0]);
        dfrc_progress done{0, 0};
        const auto run_to = [&](size_t end) {
            const dfrc_progress step = dfrc_modulator_process(
                d_modulator.get(), static_cast<const gr_complex *>(in[0]) + done.produced,
                static_cast<gr_complex *>(out[0]) + done.produced, end - done.produced,
                static_cast<const uint32_t *>(in[1]) + done.consumed * d_message_size,
                available[1] - done.consumed);
            done = {done.consumed + step.consumed, done.produced + step.produced};
            return done.produced == end;
        };
        dfrc_modulator_set_enabled(d_modulator.get(), d_enabled);
        get_tags_in_window(d_tags, 0, 0, count);
        for (const auto &tag : d_tags)
            if (pmt::eq(tag.key, d_key) && run_to(tag.offset - nitems_read(0)))
                dfrc_modulator_start_frame(d_modulator.get());
        d_starved = !run_to(count);
        d_locked = dfrc_modulator_locked(d_modulator.get());
        for (const auto &tag : d_tags)
            if (tag.offset < nitems_read(0) + done.produced)
                add_item_tag(0, tag);
        consume(0, static_cast<int>(done.produced));
        consume(1, static_cast<int>(done.consumed));
        return static_cast<int>(done.produced);
    }

private:
    void begin() override {
        d_starved = false;
        dfrc_modulator_reset(d_modulator.get());
        warn_if_not_for_tag(*this, 1, d_tag_bits);
    }

    void end() override { warn_if_tag_is_cut(*this, 1); }

    const owned<dfrc_modulator> d_modulator;
    const size_t d_message_size;
    const int d_tag_bits;
    const pmt::pmt_t d_key = pmt::mp("frame_start");
    std::vector<tag_t> d_tags;
    std::atomic<bool> d_enabled{true}, d_locked{false};
    bool d_starved = false;
};

} // namespace

tag_modulator::sptr tag_modulator::make(const link &link, const dfrc_modulator_options &options) {
    return make_for(link, DFRC_TAG, options);
}

tag_modulator::sptr tag_modulator::make_for(const link &link, int sender,
                                            const dfrc_modulator_options &options) {
    return gnuradio::make_block_sptr<tag_modulator_impl>(link, sender, options);
}

} // namespace gr::dfrc
