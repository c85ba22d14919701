#include "support.h"

#include <atomic>
#include <deque>
#include <dfrc/packet_encoder.h>
#include <gnuradio/dfrc/packet_encoder.h>

namespace gr::dfrc {
namespace {

// Idle frames after the last packet, so that every delay on the way has given it up.
constexpr uint64_t tail_frames = 4;

dfrc_sender checked(dfrc_sender sender) {
    if (sender != DFRC_SOURCE && sender != DFRC_TAG)
        throw std::invalid_argument("sender must be the source or the tag");
    return sender;
}

class packet_encoder_impl : public packet_encoder {
public:
    packet_encoder_impl(const link &link, dfrc_sender sender, bool stop_at_end, uint64_t min_frames,
                        uint64_t lead_frames)
        : gr::block("packet_encoder", io_signature::make(0, 1, 1),
                    io_signature::make(1, 1, sizeof(uint32_t) * link.sizes().message_size[sender])),
          d_bits(link.sizes().bits[sender]), d_message_size(link.sizes().message_size[sender]),
          d_packet_bytes(link.spec().packet_bytes), d_stop_at_end(stop_at_end),
          d_lead_frames(lead_frames), d_last_frame(min_frames) {
        dfrc_packet_encoder_init(&d_encoder, link.spec().packet_fec, sender);
        d_payload.reserve(d_packet_bytes);
        set_tag_propagation_policy(TPP_DONT);
        // Idle frames fill the buffer, and a new PDU waits behind them.
        set_max_output_buffer(0, buffer_step(sizeof(uint32_t)));
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &pdu) { enqueue(pdu); });
    }

    uint64_t packets() const override { return d_packets; }

    void forecast(int, gr_vector_int &required) override {
        if (!required.empty())
            required[0] = d_starved && !input_ended(*this, 0);
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        int taken = 0, made = 0;
        d_starved = false;
        for (; made < capacity; made++) {
            const uint64_t frame = nitems_written(0) + made;
            if (!dfrc_packet_encoder_busy(&d_encoder) && frame >= d_lead_frames && !d_ended) {
                if (in.empty())
                    start_from_queue();
                else
                    start_from_stream(static_cast<const uint8_t *>(in[0]), available[0], taken);
                if (d_starved)
                    break;
            }
            if (dfrc_packet_encoder_busy(&d_encoder))
                d_last_frame = std::max(d_last_frame, frame + 1 + tail_frames);
            if (d_ended && d_stop_at_end && frame >= d_last_frame)
                break;
            dfrc_packet_encoder_next(&d_encoder, d_bits,
                                     static_cast<uint32_t *>(out[0]) + made * d_message_size);
        }
        consume_each(taken);
        return made == 0 && !d_starved ? WORK_DONE : made;
    }

private:
    struct pending {
        std::vector<uint8_t> bytes;
        bool last;
    };

    void enqueue(const pmt::pmt_t &pdu) {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            d_logger->error("a message was dropped: it is not a PDU of bytes");
            return;
        }
        const auto meta = pmt::car(pdu);
        d_queue.push_back(
            {pmt::u8vector_elements(pmt::cdr(pdu)),
             pmt::is_dict(meta) && pmt::is_true(pmt::dict_ref(meta, pmt::mp("last"), pmt::PMT_F))});
    }

    void start(bool last) {
        dfrc_packet_encoder_send(&d_encoder, d_payload.data(), d_payload.size(), last);
        d_packets++;
    }

    void start_from_queue() {
        if (d_queue.empty()) {
            d_ended = finished() && empty_p(d_port);
            return;
        }
        const pending &next = d_queue.front();
        const size_t end = std::min(next.bytes.size(), d_queue_offset + d_packet_bytes);
        d_payload.assign(next.bytes.data() + d_queue_offset, next.bytes.data() + end);
        start(next.last && end == next.bytes.size());
        d_queue_offset = end < next.bytes.size() ? end : 0;
        if (d_queue_offset == 0)
            d_queue.pop_front();
    }

    // A file ends with a packet that is not full, and may be empty.
    void start_from_stream(const uint8_t *bytes, int available, int &taken) {
        if (!d_gathering)
            d_payload.clear();
        const int more =
            std::min(available - taken, static_cast<int>(d_packet_bytes - d_payload.size()));
        d_payload.insert(d_payload.end(), bytes + taken, bytes + taken + more);
        taken += more;
        d_ended = d_payload.size() < d_packet_bytes && input_ended(*this, 0, taken);
        d_starved = d_gathering = d_payload.size() < d_packet_bytes && !d_ended;
        if (!d_gathering)
            start(d_ended);
    }

    const int d_bits;
    const size_t d_message_size, d_packet_bytes;
    const bool d_stop_at_end;
    const uint64_t d_lead_frames;
    const pmt::pmt_t d_port = pmt::mp("packets");
    dfrc_packet_encoder d_encoder{};
    std::vector<uint8_t> d_payload;
    std::deque<pending> d_queue;
    size_t d_queue_offset = 0;
    uint64_t d_last_frame;
    std::atomic<uint64_t> d_packets{0};
    bool d_starved = false, d_gathering = false, d_ended = false;
};

} // namespace

packet_encoder::sptr packet_encoder::make(const link &link, dfrc_sender sender, bool stop_at_end,
                                          uint64_t min_frames, uint64_t lead_frames) {
    return gnuradio::make_block_sptr<packet_encoder_impl>(link, checked(sender), stop_at_end,
                                                          min_frames, lead_frames);
}

uint64_t packet_encoder::frames_for(const link &link, dfrc_sender sender, uint64_t bytes) {
    const uint64_t size = link.spec().packet_bytes, bits = link.sizes().bits[checked(sender)];
    const auto frames = [&](uint64_t length) {
        return (dfrc_packet_bits(length, link.spec().packet_fec) + bits - 1) / bits;
    };
    return bytes / size * frames(size) + frames(bytes % size);
}

} // namespace gr::dfrc
