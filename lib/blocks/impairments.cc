#include "support.h"

#include <atomic>
#include <cmath>
#include <deque>
#include <gnuradio/dfrc/impairments.h>

namespace gr::dfrc {
namespace {

class impairments_impl : public restartable<impairments> {
public:
    impairments_impl(const link &link, const dfrc_impairment_options &options, bool mark_drops)
        : gr::block("impairments", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_impairments(own(dfrc_impairments_create, dfrc_impairments_destroy,
                            link.sizes().sample_rate, &options)),
          d_options(options), d_sample_rate(link.sizes().sample_rate), d_mark_drops(mark_drops),
          d_carrier_offset(options.carrier_offset), d_full_scale(options.full_scale) {
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, sample_buffer);
    }

    void set_carrier_offset(double hz) override { d_carrier_offset = hz; }

    void set_full_scale(double full_scale) override {
        dfrc_impairment_options options = d_options;
        options.full_scale = full_scale;
        // Throws for a value that a new block would refuse.
        own(dfrc_impairments_create, dfrc_impairments_destroy, d_sample_rate, &options);
        d_full_scale = full_scale;
    }

    void forecast(int, gr_vector_int &required) override {
        required[0] = d_starved && !input_ended(*this, 0);
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const bool ended = input_ended(*this, 0, 0);
        if (ended)
            dfrc_impairments_finish(d_impairments.get());
        dfrc_impairments_set_carrier_offset(d_impairments.get(), d_carrier_offset);
        dfrc_impairments_set_full_scale(d_impairments.get(), d_full_scale);
        const dfrc_progress done =
            dfrc_impairments_process(d_impairments.get(), static_cast<const gr_complex *>(in[0]),
                                     available[0], static_cast<gr_complex *>(out[0]), capacity);
        d_starved = done.produced == 0;
        move_tags(done);
        consume(0, static_cast<int>(done.consumed));
        return ended && d_starved ? WORK_DONE : static_cast<int>(done.produced);
    }

private:
    void begin() override {
        d_starved = false;
        dfrc_impairments_reset(d_impairments.get());
        d_waiting.clear();
        d_dropped = 0;
    }

    // Tags wait with the offset that they would have if no sample were dropped.
    void move_tags(const dfrc_progress &done) {
        get_tags_in_window(d_tags, 0, 0, done.consumed);
        for (auto &tag : d_tags) {
            const double offset =
                std::round(static_cast<double>(tag.offset) * (1 + d_options.clock_ppm * 1e-6) +
                           d_options.start_offset);
            if (offset < 0)
                continue;
            tag.offset = static_cast<uint64_t>(offset);
            d_waiting.push_back(tag);
        }
        if (done.produced == 0)
            return;
        const uint64_t dropped = dfrc_impairments_dropped(d_impairments.get()),
                       first = nitems_written(0) + dropped;
        if (d_mark_drops && (first == 0 || dropped != d_dropped)) {
            const double seconds = std::floor(static_cast<double>(first) / d_sample_rate);
            add_item_tag(
                0, nitems_written(0), pmt::mp("rx_time"),
                pmt::make_tuple(
                    pmt::from_uint64(static_cast<uint64_t>(seconds)),
                    pmt::from_double(static_cast<double>(first) / d_sample_rate - seconds)));
        }
        d_dropped = dropped;
        for (; !d_waiting.empty() && d_waiting.front().offset < first + done.produced;
             d_waiting.pop_front())
            if (const tag_t &tag = d_waiting.front(); tag.offset >= first)
                add_item_tag(0, tag.offset - dropped, tag.key, tag.value, tag.srcid);
    }

    const owned<dfrc_impairments> d_impairments;
    const dfrc_impairment_options d_options;
    const double d_sample_rate;
    const bool d_mark_drops;
    std::atomic<double> d_carrier_offset, d_full_scale;
    std::vector<tag_t> d_tags;
    std::deque<tag_t> d_waiting;
    uint64_t d_dropped = 0;
    bool d_starved = false;
};

} // namespace

impairments::sptr impairments::make(const link &link, const dfrc_impairment_options &options,
                                    bool mark_drops) {
    return gnuradio::make_block_sptr<impairments_impl>(link, options, mark_drops);
}

} // namespace gr::dfrc
