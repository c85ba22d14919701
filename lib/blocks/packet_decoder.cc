#include "support.h"

#include <chrono>
#include <dfrc/datagram.h>
#include <gnuradio/dfrc/packet_decoder.h>
#include <mutex>
#include <thread>

namespace gr::dfrc {
namespace {

uint64_t count_in(const pmt::pmt_t &value) {
    return pmt::is_uint64(value)    ? pmt::to_uint64(value)
           : pmt::is_integer(value) ? std::max(0L, pmt::to_long(value))
                                    : 0;
}

using transfer_handler = std::function<void(const dfrc_packet &, const dfrc_label *)>;

// What every PDU's dictionary starts from.
pmt::pmt_t origin_of(const link &link, dfrc_sender sender) {
    return sender != DFRC_SOURCE && link.senders() > DFRC_TAG + 1
               ? dictionary({{"tag", pmt::from_long(sender)}})
               : pmt::make_dict();
}

class packet_decoder_impl : public restartable<packet_decoder> {
public:
    packet_decoder_impl(const link &link, dfrc_sender sender)
        : gr::block("packet_decoder", io_signature::make(1, 1, sizeof(float) * link.bits(sender)),
                    io_signature::make(0, 0, 0)),
          d_decoder(own(dfrc_packet_decoder_create, dfrc_packet_decoder_destroy, link.get(), sender,
                        &packet_decoder_impl::receive, this)),
          d_joiner(own(dfrc_joiner_create, dfrc_joiner_destroy)), d_bits(link.bits(sender)),
          d_origin(origin_of(link, sender)) {
        message_port_register_out(d_port);
        dfrc_packet_decoder_want_repairs(d_decoder.get(), true);
    }

    void set_handler(std::function<void(const dfrc_packet &)> handler) override {
        d_handler = std::move(handler);
    }

    void set_transfer_handler(transfer_handler handler) override {
        d_transfer_handler = std::move(handler);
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
        size_t pushed = 0;
        const auto push_to = [&](size_t end) {
            dfrc_packet_decoder_push(
                d_decoder.get(), static_cast<const float *>(in[0]) + pushed * d_bits, end - pushed);
            pushed = end;
        };
        get_tags_in_window(d_tags, 0, 0, count);
        for (const auto &tag : d_tags) {
            push_to(tag.offset - nitems_read(0));
            if (pmt::eq(tag.key, d_snr_key) && pmt::is_real(tag.value))
                d_snr_db = pmt::to_double(tag.value);
            if (pmt::eq(tag.key, missing_frames_key()))
                dfrc_packet_decoder_erase(d_decoder.get(), count_in(tag.value));
        }
        push_to(count);
        if (ended)
            dfrc_packet_decoder_finish(d_decoder.get());
        {
            const std::lock_guard lock(d_mutex);
            const dfrc_packet_counts a = d_earlier, b = dfrc_packet_decoder_counts(d_decoder.get());
            d_counts = {a.packets + b.packets, a.bytes + b.bytes, a.lost + b.lost,
                        a.damaged + b.damaged};
        }
        consume(0, count);
        wait_for_subscribers(ended ? 0 : queue_limit);
        return 0;
    }

private:
    static constexpr size_t queue_limit = 1024;

    // After an interruption the numbers go on, and so show what was lost.
    void begin() override {
        d_gave_up = false;
        dfrc_packet_decoder_finish(d_decoder.get());
        d_snr_db = NAN;
        if (how_started() != start_kind::anew)
            return;
        d_earlier = counts();
        dfrc_packet_decoder_reset(d_decoder.get());
        dfrc_joiner_reset(d_joiner.get());
    }

    void publish(const dfrc_packet &packet) {
        uint32_t check = 0;
        const dfrc_piece piece = dfrc_packet_decoder_piece(d_decoder.get(), &check);
        const dfrc_packet *whole = dfrc_joiner_add(d_joiner.get(), &packet, piece, check);
        if (!whole)
            return;
        const auto meta = dictionary({{"sequence", pmt::from_uint64(whole->sequence)},
                                      {"last", pmt::from_bool(whole->last)},
                                      {"lost", pmt::from_uint64(whole->lost)},
                                      {"snr_db", pmt::from_double(d_snr_db)}},
                                     d_origin);
        message_port_pub(d_port,
                         pmt::cons(meta, pmt::init_u8vector(whole->length, whole->payload)));
    }

    static void receive(void *context, const dfrc_packet *packet) {
        auto *self = static_cast<packet_decoder_impl *>(context);
        // An exception must not unwind through the C decoder.
        try {
            const dfrc_label *label = dfrc_packet_decoder_label(self->d_decoder.get());
            if (self->d_transfer_handler)
                self->d_transfer_handler(*packet, label);
            if (label && label->repair)
                return;
            if (self->d_handler)
                self->d_handler(*packet);
            self->publish(*packet);
        } catch (const std::exception &failure) {
            self->d_logger->error("packet {} was not delivered: {}", packet->sequence,
                                  failure.what());
        }
    }

    // Queues have no bound, and a subscriber that hears of the end may leave its own unread.
    // One that stays behind for seconds on end is not waited for again.
    void wait_for_subscribers(size_t limit) {
        for (int waits = 0; !d_gave_up && !told_to_stop() && backlogged(*this, d_port, limit);
             waits++) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            d_gave_up = waits == 5000;
        }
    }

    const owned<dfrc_packet_decoder> d_decoder;
    const owned<dfrc_joiner> d_joiner;
    const size_t d_bits;
    const pmt::pmt_t d_origin;
    const pmt::pmt_t d_port = pmt::mp("packets"), d_snr_key = pmt::mp("snr_db");
    std::vector<tag_t> d_tags;
    double d_snr_db = NAN;
    std::function<void(const dfrc_packet &)> d_handler;
    transfer_handler d_transfer_handler;
    std::mutex d_mutex;
    dfrc_packet_counts d_counts{}, d_earlier{}; // of all runs, and of those before the last reset
    bool d_gave_up = false;
};

} // namespace

packet_decoder::sptr packet_decoder::make(const link &link, dfrc_sender sender) {
    return gnuradio::make_block_sptr<packet_decoder_impl>(link, sender);
}

} // namespace gr::dfrc
