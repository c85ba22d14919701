#include "support.h"

#include <algorithm>
#include <chrono>
#include <dfrc/samples.h>
#include <gnuradio/dfrc/snapshot.h>

namespace gr::dfrc {
namespace {

class snapshot_impl : public restartable<snapshot> {
public:
    snapshot_impl(bool is_complex, int vlen, int items, int length, double rate)
        : gr::sync_block(
              "snapshot",
              io_signature::make(1, 1, vlen * (is_complex ? sizeof(gr_complex) : sizeof(float))),
              io_signature::make(0, 0, 0)),
          d_is_complex(is_complex), d_vlen(vlen), d_length(length), d_period(1 / rate),
          d_values(d_length * items) {
        message_port_register_out(d_port);
    }

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star &) override {
        const auto now = std::chrono::steady_clock::now();
        if (d_filled == 0 && (now - d_sent < d_period || backlogged(*this, d_port, 0)))
            return count;
        for (size_t item = 0; item < static_cast<size_t>(count) && d_filled < d_values.size();
             item++, d_filled += d_length) {
            if (d_is_complex)
                dfrc_samples_power_db(static_cast<const gr_complex *>(in[0]) + item * d_vlen,
                                      d_length, range_db, &d_values[d_filled]);
            else
                std::copy_n(static_cast<const float *>(in[0]) + item * d_vlen, d_length,
                            &d_values[d_filled]);
        }
        if (d_filled < d_values.size())
            return count;
        message_port_pub(
            d_port, pmt::cons(pmt::make_dict(), pmt::init_f32vector(d_values.size(), d_values)));
        d_filled = 0;
        d_sent = now;
        return count;
    }

private:
    void begin() override { d_filled = 0; }

    static constexpr double range_db = 40;
    const bool d_is_complex;
    const size_t d_vlen, d_length;
    const std::chrono::duration<double> d_period;
    const pmt::pmt_t d_port = pmt::mp("out");
    std::vector<float> d_values;
    size_t d_filled = 0;
    std::chrono::steady_clock::time_point d_sent;
};

} // namespace

snapshot::sptr snapshot::make(bool is_complex, int vlen, int items, int length, double rate) {
    constexpr double most_values = 1 << 24;
    if (vlen < 1 || items < 1 || length < 0 || length > vlen || 1.0 * vlen * items > most_values ||
        !(rate > 0))
        throw std::invalid_argument("a snapshot needs vlen, items and rate above 0, a length from "
                                    "0 to vlen, and at most 2^24 values");
    return gnuradio::make_block_sptr<snapshot_impl>(is_complex, vlen, items, length ? length : vlen,
                                                    rate);
}

} // namespace gr::dfrc
