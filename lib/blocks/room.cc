#include "support.h"
#include "unsent_data.h"

#include <array>
#include <gnuradio/dfrc/room.h>
#include <mutex>

namespace gr::dfrc {
namespace {

// A tag's messages in the present call of general_work.
struct message_supply {
    const uint32_t *next;
    int left, size;
    bool ran_out;
};

// By sender, which is also the input port.
using supplies = std::array<message_supply, DFRC_MAX_SENDERS>;

bool take_message(void *context, int sender, uint32_t *message) {
    message_supply &supply = (*static_cast<supplies *>(context))[sender];
    supply.ran_out = supply.left == 0;
    if (supply.ran_out)
        return false;
    std::copy_n(supply.next, supply.size, message);
    supply.next += supply.size;
    supply.left--;
    return true;
}

io_signature::sptr room_inputs(const link &link) {
    std::vector<int> sizes{sizeof(gr_complex)};
    for (int sender = DFRC_TAG; sender < link.senders(); sender++)
        sizes.push_back(static_cast<int>(sizeof(uint32_t)) * link.message_size(sender));
    return io_signature::makev(link.senders(), link.senders(), sizes);
}

class room_impl : public restartable<room> {
public:
    room_impl(const link &link, int antennas, std::unique_ptr<supplies> supply,
              owned<dfrc_room> core)
        : gr::block("room", room_inputs(link),
                    io_signature::make(antennas, antennas, sizeof(gr_complex))),
          d_link(link), d_supplies(std::move(supply)), d_room(std::move(core)) {
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, sample_buffer);
    }

    void set_distance(double metres, int sender) override {
        const std::lock_guard lock(d_mutex);
        dfrc_error error{};
        if (!dfrc_room_set_distance(d_room.get(), sender, metres, &error))
            throw std::invalid_argument(error.message);
    }

    void set_tag_on(bool on, int sender) override {
        const std::lock_guard lock(d_mutex);
        dfrc_room_set_tag_on(d_room.get(), sender, on);
    }

    void set_layout(uint32_t layout) override {
        const std::lock_guard lock(d_mutex);
        dfrc_room_set_layout(d_room.get(), layout);
    }

    void forecast(int, gr_vector_int &required) override {
        required[0] = d_starved && !input_ended(*this, 0);
        for (int port = DFRC_TAG; port < d_link.senders(); port++)
            required[port] = (*d_supplies)[port].ran_out;
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const std::lock_guard lock(d_mutex);
        for (int port = DFRC_TAG; port < d_link.senders(); port++)
            (*d_supplies)[port] = {static_cast<const uint32_t *>(in[port]), available[port],
                                   d_link.message_size(port), false};
        std::array<gr_complex *, DFRC_MAX_ANTENNAS> heard{};
        for (size_t port = 0; port < out.size(); port++)
            heard[port] = static_cast<gr_complex *>(out[port]);
        const bool ended = input_ended(*this, 0, 0);
        if (ended)
            dfrc_room_finish(d_room.get());
        const dfrc_progress done =
            dfrc_room_process(d_room.get(), static_cast<const gr_complex *>(in[0]), available[0],
                              heard.data(), capacity);
        d_starved = done.produced < static_cast<size_t>(capacity);
        consume(0, static_cast<int>(done.consumed));
        for (int port = DFRC_TAG; port < d_link.senders(); port++)
            consume(port, available[port] - (*d_supplies)[port].left);
        return ended && done.produced == 0 ? WORK_DONE : static_cast<int>(done.produced);
    }

private:
    void begin() override {
        const std::lock_guard lock(d_mutex);
        d_starved = false;
        d_supplies->fill({});
        dfrc_room_reset(d_room.get());
        for (int port = DFRC_TAG; port < d_link.senders(); port++)
            warn_if_not_for_tag(*this, port, d_link.bits(port));
    }

    void end() override {
        for (int port = DFRC_TAG; port < d_link.senders(); port++)
            warn_if_tag_is_cut(*this, port);
    }

    const link d_link;
    const std::unique_ptr<supplies> d_supplies;
    const owned<dfrc_room> d_room;
    bool d_starved = false;
    std::mutex d_mutex;
};

} // namespace

// The C object comes first, as it checks the sizes that the ports are made from.
room::sptr room::make(const link &link, const dfrc_room_settings *settings) {
    auto supply = std::make_unique<supplies>();
    auto core =
        own(dfrc_room_create, dfrc_room_destroy, link.get(), settings, take_message, supply.get());
    return gnuradio::make_block_sptr<room_impl>(link, settings ? settings->antennas : 1,
                                                std::move(supply), std::move(core));
}

} // namespace gr::dfrc
