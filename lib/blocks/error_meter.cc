#include "support.h"

#include <gnuradio/dfrc/error_meter.h>
#include <mutex>

namespace gr::dfrc {
namespace {

class error_meter_impl : public restartable<error_meter> {
public:
    error_meter_impl(const link &link, dfrc_sender sender, bool search)
        : gr::block("error_meter",
                    io_signature::make(2, 2, sizeof(uint32_t) * link.message_size(sender)),
                    io_signature::make(0, 0, 0)),
          d_meter(own(dfrc_meter_create, dfrc_meter_destroy, link.get(), sender, search)),
          d_message_size(link.message_size(sender)) {
        message_port_register_out(d_port);
    }

    dfrc_error_counts counts() override {
        const std::lock_guard lock(d_mutex);
        return all_counts();
    }

    // Either input alone is work, for the sender must never wait on a reader without lock.
    void forecast(int, gr_vector_int &required) override {
        if (items_waiting(*this, 0) > d_kept && !d_full)
            required = {1, 0};
        else if (d_waiting_for_sent)
            required = {2, 1};
        else
            required = {0, 1};
    }

    int general_work(int, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &) override {
        const std::lock_guard lock(d_mutex);
        // The decoded messages were counted first, so all that they can match have been sent.
        const size_t seen = d_kept, fresh = items_waiting(*this, 0) - seen;
        const size_t taken = dfrc_meter_push_sent(
            d_meter.get(), static_cast<const uint32_t *>(in[0]) + seen * d_message_size, fresh);
        const size_t compared = dfrc_meter_push_decoded(
            d_meter.get(), static_cast<const uint32_t *>(in[1]), available[1]);
        d_kept = seen + taken > 0;
        d_full = taken < fresh && compared == 0;
        d_waiting_for_sent = compared < static_cast<size_t>(available[1]) && taken == fresh;
        if ((nitems_read(1) + compared) / status_frames != nitems_read(1) / status_frames)
            publish();
        // The scheduler ends a sink once any input is over and empty, and that would end the
        // decoder too. So the last message sent is never consumed.
        consume(0, static_cast<int>(seen + taken) - d_kept);
        consume(1, static_cast<int>(compared));
        return 0;
    }

private:
    static constexpr uint64_t status_frames = 1024;

    void begin() override {
        const std::lock_guard lock(d_mutex);
        d_kept = 0;
        d_full = d_waiting_for_sent = false;
        d_earlier = all_counts();
        dfrc_meter_reset(d_meter.get());
    }

    dfrc_error_counts all_counts() const {
        const dfrc_error_counts a = d_earlier, b = dfrc_meter_counts(d_meter.get());
        return {a.frames + b.frames, a.frame_errors + b.frame_errors, a.bits + b.bits,
                a.bit_errors + b.bit_errors, a.unmatched + b.unmatched};
    }

    void publish() {
        const dfrc_error_counts c = all_counts();
        publish_unless_backlogged(*this, d_port,
                                  dictionary({{"frames", pmt::from_uint64(c.frames)},
                                              {"frame_errors", pmt::from_uint64(c.frame_errors)},
                                              {"bits", pmt::from_uint64(c.bits)},
                                              {"bit_errors", pmt::from_uint64(c.bit_errors)},
                                              {"unmatched", pmt::from_uint64(c.unmatched)}}));
    }

    const owned<dfrc_meter> d_meter;
    const size_t d_message_size;
    const pmt::pmt_t d_port = pmt::mp("status");
    std::mutex d_mutex;
    dfrc_error_counts d_earlier{}; // of the runs before this one
    int d_kept = 0;                // sent messages that the meter has, but that are not consumed
    bool d_full = false, d_waiting_for_sent = false;
};

} // namespace

error_meter::sptr error_meter::make(const link &link, dfrc_sender sender, bool search) {
    return gnuradio::make_block_sptr<error_meter_impl>(link, sender, search);
}

} // namespace gr::dfrc
