#include "support.h"

#include <chrono>
#include <gnuradio/dfrc/packet_decoder.h>
#include <mutex>
#include <thread>

namespace gr::dfrc {
namespace {

class packet_decoder_impl : public packet_decoder {
public:
    packet_decoder_impl(const link &link, dfrc_sender sender)
        : gr::block("packet_decoder",
                    io_signature::make(1, 1, sizeof(float) * link.sizes().bits[sender == DFRC_TAG]),
                    io_signature::make(0, 0, 0)),
          d_decoder(own(dfrc_packet_decoder_create, dfrc_packet_decoder_destroy, link.get(), sender,
                        &packet_decoder_impl::receive, this)) {
        message_port_register_out(d_port);
    }

    void set_handler(std::function<void(const dfrc_packet &)> handler) override {
        d_handler = std::move(handler);
    }

    dfrc_packet_counts counts() override {
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

    // The scheduler ends a sink as soon as its input is over and empty. One item is kept back
    // until then, so that there is a last call in which to finish.
    void forecast(int, gr_vector_int &required) override {
        required[0] = input_ended(*this, 0) ? 1 : 2;
    }

    int general_work(int, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &) override {
        const bool ended = input_ended(*this, 0, available[0]);
        const int count = available[0] - (ended ? 0 : 1);
        dfrc_packet_decoder_push(d_decoder.get(), static_cast<const float *>(in[0]), count);
        if (ended)
            dfrc_packet_decoder_finish(d_decoder.get());
        {
            const std::lock_guard lock(d_mutex);
            d_counts = dfrc_packet_decoder_counts(d_decoder.get());
        }
        wait_for_subscribers(ended ? 0 : queue_limit);
        consume(0, count);
        return 0;
    }

private:
    static constexpr size_t queue_limit = 1024;

    static void receive(void *context, const dfrc_packet *packet) {
        auto *self = static_cast<packet_decoder_impl *>(context);
        // An exception must not unwind through the C decoder.
        try {
            if (self->d_handler)
                self->d_handler(*packet);
            const auto meta = dictionary({{"sequence", pmt::from_uint64(packet->sequence)},
                                          {"last", pmt::from_bool(packet->last)},
                                          {"lost", pmt::from_uint64(packet->lost)}});
            self->message_port_pub(
                self->d_port, pmt::cons(meta, pmt::init_u8vector(packet->length, packet->payload)));
        } catch (const std::exception &failure) {
            self->d_logger->error("packet {} was not delivered: {}", packet->sequence,
                                  failure.what());
        }
    }

    // Queues have no bound, and a subscriber that hears of the end may leave its own unread.
    // One that stays behind for seconds on end is not waited for again.
    void wait_for_subscribers(size_t limit) {
        for (int waits = 0; !d_gave_up && backlogged(*this, d_port, limit); waits++) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            d_gave_up = waits == 5000;
        }
    }

    const owned<dfrc_packet_decoder> d_decoder;
    const pmt::pmt_t d_port = pmt::mp("packets");
    std::function<void(const dfrc_packet &)> d_handler;
    std::mutex d_mutex;
    dfrc_packet_counts d_counts{};
    bool d_gave_up = false;
};

} // namespace

packet_decoder::sptr packet_decoder::make(const link &link, dfrc_sender sender) {
    return gnuradio::make_block_sptr<packet_decoder_impl>(link, sender);
}

} // namespace gr::dfrc
