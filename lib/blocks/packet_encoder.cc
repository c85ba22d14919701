#include "file_feed.h"
#include "support.h"
#include "unsent_data.h"

#include <atomic>
#include <deque>
#include <dfrc/datagram.h>
#include <gnuradio/dfrc/packet_encoder.h>

namespace gr::dfrc {
namespace {

// Idle frames after the last packet, so that every delay on the way has given it up.
constexpr uint64_t tail_frames = 4;

// A new PDU waits behind the idle frames that are already made, so those are kept to this many
// samples' worth.
constexpr int idle_samples = 1 << 13;

class packet_encoder_impl : public restartable<packet_encoder>, public data_sender {
public:
    packet_encoder_impl(const link &link, dfrc_sender sender, bool stop_at_end, uint64_t min_frames,
                        uint64_t lead_frames, std::unique_ptr<file_feed> transfer = nullptr)
        : gr::block("packet_encoder", io_signature::make(transfer ? 1 : 0, 1, 1),
                    io_signature::make(1, 1, sizeof(uint32_t) * link.message_size(sender))),
          d_bits(link.bits(sender)), d_message_size(link.message_size(sender)),
          d_packet_bytes(link.spec().packet_bytes), d_stop_at_end(stop_at_end),
          d_fec(link.spec().packet_fec), d_sender(sender), d_lead_frames(lead_frames),
          d_min_frames(min_frames),
          d_most_idle(std::max(2, idle_samples / link.sizes().frame_samples)),
          d_splitter(own(dfrc_splitter_create, dfrc_splitter_destroy, link.get())),
          d_transfer(std::move(transfer)) {
        d_payload.reserve(d_packet_bytes);
        set_tag_propagation_policy(TPP_DONT);
        // Bounds that wait before a block that `room_for_idle` does not know.
        set_max_output_buffer(0, buffer_step(sizeof(uint32_t)));
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &pdu) { enqueue(pdu); });
    }

    uint64_t packets() const override { return d_packets; }
    int64_t data_end() const override { return d_data_end; }
    bool has_finished() const override { return d_finished; }
    int message_bits() const override { return d_bits; }

    void forecast(int, gr_vector_int &required) override {
        if (!required.empty())
            required[0] = d_starved && !input_ended(*this, 0);
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        int taken = 0, made = 0;
        const int idle_room = in.empty() ? room_for_idle() : capacity;
        bool over = false;
        d_starved = false;
        for (; made < capacity; made++, d_frames++) {
            if (!dfrc_packet_encoder_busy(&d_encoder) && d_frames >= d_lead_frames && !d_ended) {
                if (in.empty())
                    start_from_queue();
                else if (d_transfer)
                    start_from_file(static_cast<const uint8_t *>(in[0]), available[0], taken);
                else
                    start_from_stream(static_cast<const uint8_t *>(in[0]), available[0], taken);
            }
            const bool busy = dfrc_packet_encoder_busy(&d_encoder);
            if (busy && !d_again)
                d_busy_until = d_frames + 1;
            over = d_ended && d_stop_at_end && d_frames >= last_frame();
            if (over || d_starved || (!busy && !d_ended && made >= idle_room))
                break;
            dfrc_packet_encoder_next(&d_encoder, d_bits,
                                     static_cast<uint32_t *>(out[0]) + made * d_message_size);
        }
        note_data_end(made, in.empty()   ? !d_queue.empty()
                            : d_transfer ? d_transfer->in_first_round()
                                         : !d_ended);
        consume_each(taken);
        if (made == 0 && !over && !d_starved)
            wait_for_readers(*this);
        d_finished = made == 0 && over;
        return d_finished ? WORK_DONE : made;
    }

private:
    struct pending {
        std::vector<uint8_t> bytes;
        bool last;
    };

    // The bytes that wait here are lost, and perhaps more on their way. A gap in the numbers tells
    // the reader.
    void interrupt() override {
        if (d_transfer)
            d_transfer->interrupt();
        if (d_transfer || detail()->ninputs() == 0 || d_ended || d_may_be_over)
            return;
        const size_t bytes = items_waiting(*this, 0) + (d_gathering ? d_payload.size() : 0);
        d_encoder.sequence += std::max<size_t>(1, (bytes + d_packet_bytes - 1) / d_packet_bytes);
    }

    void begin() override {
        d_finished = d_starved = false;
        if (how_started() == start_kind::after_unlock && d_ended)
            return;
        const bool goes_on = how_started() != start_kind::anew && !d_ended;
        const uint32_t sequence = goes_on ? d_encoder.sequence : 0;
        d_may_be_over |= d_ended && (d_encoder.sequence > 1 || !d_payload.empty());
        dfrc_packet_encoder_init(&d_encoder, d_fec, d_sender);
        d_encoder.sequence = sequence;
        dfrc_splitter_reset(d_splitter.get());
        d_frames = d_busy_until = 0;
        if (d_transfer)
            d_transfer->begin();
        d_gathering = d_ended = d_again = false;
        d_data_end = 0;
    }

    uint64_t last_frame() const {
        return std::max(d_min_frames, d_busy_until ? d_busy_until + tail_frames : 0);
    }

    // Other blocks may need many items at once, and so must not be kept short.
    int room_for_idle() {
        const int unread =
            items_unread_by(*this, 0, {"pulse_train_source", "tag_modulator", "room", "throttle"});
        return unread < 0 ? INT32_MAX : d_most_idle - unread;
    }

    void note_data_end(int made, bool more) {
        const auto written = static_cast<int64_t>(nitems_written(0)) + made;
        d_data_end = more || (dfrc_packet_encoder_busy(&d_encoder) && !d_again) ? INT64_MAX
                     : d_busy_until ? written - static_cast<int64_t>(d_frames - d_busy_until)
                                    : INT64_MIN;
    }

    void enqueue(const pmt::pmt_t &message) {
        const auto meta = pmt::is_pair(message) ? pmt::car(message) : pmt::PMT_NIL,
                   data = pmt::is_pair(message) ? pmt::cdr(message) : message;
        std::vector<uint8_t> bytes;
        if (pmt::is_u8vector(data)) {
            bytes = pmt::u8vector_elements(data);
        } else if (pmt::is_symbol(data)) {
            const std::string text = pmt::symbol_to_string(data);
            bytes.assign(text.begin(), text.end());
        } else {
            d_logger->error("a message was dropped: it is neither a PDU of bytes nor text");
            return;
        }
        const bool last =
            pmt::is_dict(meta) && pmt::is_true(pmt::dict_ref(meta, pmt::mp("last"), pmt::PMT_F));
        if (bytes.size() <= DFRC_MAX_DATAGRAM_BYTES) {
            d_queue.push_back({std::move(bytes), last});
            return;
        }
        d_logger->warn("a PDU of {} bytes is too long for a datagram, and will arrive in pieces",
                       bytes.size());
        for (size_t first = 0; first < bytes.size(); first += d_packet_bytes) {
            const size_t end = std::min(bytes.size(), first + d_packet_bytes);
            d_queue.push_back(
                {{bytes.data() + first, bytes.data() + end}, last && end == bytes.size()});
        }
    }

    void start_from_queue() {
        bool started = dfrc_splitter_next(d_splitter.get(), &d_encoder);
        if (!started && !d_queue.empty()) {
            const pending &next = d_queue.front();
            dfrc_splitter_start(d_splitter.get(), next.bytes.data(), next.bytes.size(), next.last);
            d_queue.pop_front();
            started = dfrc_splitter_next(d_splitter.get(), &d_encoder);
        }
        d_packets += started;
        d_ended = !started && finished() && empty_p(d_port);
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
        d_may_be_over &= d_payload.empty();
        if (d_gathering || d_may_be_over)
            return;
        dfrc_packet_encoder_send(&d_encoder, d_payload.data(), d_payload.size(), d_ended);
        d_packets++;
    }

    void start_from_file(const uint8_t *bytes, int available, int &taken) {
        if (d_transfer->gathering()) {
            d_transfer->gather(bytes + taken, available - taken, input_ended(*this, 0, available));
            taken = available;
        }
        d_starved = d_transfer->gathering();
        if (d_starved)
            return;
        d_again = !d_transfer->in_first_round();
        d_ended = !d_transfer->send(d_encoder);
        d_packets += !d_ended;
        if (d_ended)
            d_transfer->forget();
    }

    const int d_bits;
    const size_t d_message_size, d_packet_bytes;
    const bool d_stop_at_end, d_fec;
    const dfrc_sender d_sender;
    const uint64_t d_lead_frames, d_min_frames;
    const int d_most_idle;
    const owned<dfrc_splitter> d_splitter;
    const std::unique_ptr<file_feed> d_transfer; // null for a plain stream, and for PDUs
    const pmt::pmt_t d_port = pmt::mp("packets");
    dfrc_packet_encoder d_encoder{};
    std::vector<uint8_t> d_payload;
    std::deque<pending> d_queue;
    uint64_t d_frames = 0, d_busy_until = 0; // made in this run; and up to the last with data
    std::atomic<int64_t> d_data_end{0};
    std::atomic<bool> d_finished{false};
    std::atomic<uint64_t> d_packets{0};
    bool d_starved = false, d_gathering = false, d_ended = false;
    bool d_again = false; // the packet in hand has been sent in an earlier round
    // An earlier run sent a file to its end, so a lack of bytes now is not an empty file.
    bool d_may_be_over = false;
};

} // namespace

packet_encoder::sptr packet_encoder::make(const link &link, dfrc_sender sender, bool stop_at_end,
                                          uint64_t min_frames, uint64_t lead_frames) {
    return gnuradio::make_block_sptr<packet_encoder_impl>(link, sender, stop_at_end, min_frames,
                                                          lead_frames);
}

packet_encoder::sptr packet_encoder::make_transfer(const link &link, dfrc_sender sender,
                                                   const dfrc_transfer_settings *settings,
                                                   bool stop_at_end, uint64_t min_frames,
                                                   uint64_t lead_frames) {
    return gnuradio::make_block_sptr<packet_encoder_impl>(
        link, sender, stop_at_end, min_frames, lead_frames,
        std::make_unique<file_feed>(link, settings));
}

uint64_t packet_encoder::frames_for(const link &link, dfrc_sender sender, uint64_t bytes) {
    const uint64_t size = link.spec().packet_bytes, bits = link.bits(sender);
    const auto frames = [&](uint64_t length) {
        return (dfrc_packet_bits(length, link.spec().packet_fec) + bits - 1) / bits;
    };
    return bytes / size * frames(size) + frames(bytes % size);
}

} // namespace gr::dfrc
