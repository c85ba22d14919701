#include "support.h"

#include <dfrc/aligner.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <numeric>
#include <unistd.h>

namespace gr::dfrc {

long buffer_step(size_t item_bytes) {
    const long page = sysconf(_SC_PAGESIZE);
    return std::max(1L, page / std::gcd(page, static_cast<long>(item_bytes)));
}

void size_buffers(gr::block &block, long items) {
    const auto signature = block.output_signature();
    for (int port = 0; port < signature->max_streams(); port++) {
        const long step = buffer_step(signature->sizeof_stream_item(port));
        block.expand_minmax_buffer(port);
        block.set_min_output_buffer(port, (items + step - 1) / step * step);
    }
}

bool input_ended(gr::block &block, int port, int unread) {
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() <= unread;
}

int items_waiting(gr::block &block, int port) {
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->items_available();
}

int items_unread_by(gr::block &block, int port, std::initializer_list<const char *> names) {
    const auto buffer = block.detail()->output(port);
    const gr::thread::scoped_lock lock(*buffer->mutex());
    int most = -1;
    for (size_t i = 0; !buffer->done() && i < buffer->nreaders(); i++)
        if (std::count(names.begin(), names.end(), buffer->reader(i)->link()->name()))
            most = std::max(most, buffer->reader(i)->items_available());
    return most;
}

bool told_to_stop() {
    return boost::this_thread::interruption_requested();
}

void wait_for_readers(gr::block &block) {
    gr::tpb_detail &thread = block.detail()->d_tpb;
    const boost::this_thread::disable_interruption no_exception;
    gr::thread::scoped_lock lock(thread.mutex);
    while (!thread.output_changed && !told_to_stop())
        thread.output_cond.timed_wait(lock, boost::posix_time::milliseconds(20));
    // The scheduler would otherwise put a source that made nothing to sleep.
    thread.input_changed = true;
}

bool backlogged(gr::block &block, const pmt::pmt_t &port, size_t limit) {
    for (auto list = block.message_subscribers(port); pmt::is_pair(list); list = pmt::cdr(list)) {
        const auto target = pmt::car(list);
        if (global_block_registry.block_lookup(pmt::car(target))->nmsgs(pmt::cdr(target)) > limit)
            return true;
    }
    return false;
}

void publish_unless_backlogged(gr::block &block, const pmt::pmt_t &port,
                               const pmt::pmt_t &message) {
    constexpr size_t limit = 64;
    if (!backlogged(block, port, limit))
        block.message_port_pub(port, message);
}

pmt::pmt_t dictionary(std::initializer_list<std::pair<const char *, pmt::pmt_t>> entries,
                      pmt::pmt_t base) {
    for (const auto &[key, value] : entries)
        base = pmt::dict_add(base, pmt::mp(key), value);
    return base;
}

std::vector<int> frame_ports(const link &link, int antennas) {
    constexpr int sample = sizeof(gr_complex), number = sizeof(float);
    return {sample * antennas * link.frame_vlen(), sizeof(dfrc_frame_info),
            number * antennas * link.spec().pulses};
}

} // namespace gr::dfrc
