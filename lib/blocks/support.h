// What the blocks share: dealings with the scheduler.
#ifndef GR_DFRC_SUPPORT_H
#define GR_DFRC_SUPPORT_H

#include "lifecycle.h"
#include "owned.h"

#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cstring>
#include <initializer_list>
#include <stdexcept>
#include <utility>

namespace gr::dfrc {

// Samples in a full-rate buffer. Each call of `work` costs microseconds, so it must be large; yet
// it should stay in the cache.
constexpr long sample_buffer = 1 << 16;

// The items that fill a whole number of pages, which is what a buffer holds a multiple of.
long buffer_step(size_t item_bytes);

// Asks for at least `items` on each output, as a number that GNU Radio need not round up.
void size_buffers(gr::block &block, long items);

// Whether an input has ended. `unread` is the most items that may be left in it.
bool input_ended(gr::block &block, int port, int unread = INT32_MAX);

int items_waiting(gr::block &block, int port);

// The most items of an output that any block called `names` has yet to read; -1 if there is no such
// block, or the stream has ended.
int items_unread_by(gr::block &block, int port, std::initializer_list<const char *> names);

// By stop() or lock(). A block that waits inside `work` must ask, and return: an exception from
// there leaves its buffers marked as in use, and it would hang after unlock().
bool told_to_stop();

// Waits, as the scheduler does before a full buffer, until items are read or a message comes.
void wait_for_readers(gr::block &block);

// Whether a subscriber to a port has more than `limit` messages waiting.
bool backlogged(gr::block &block, const pmt::pmt_t &port, size_t limit);

// For messages that a later one makes stale: a slow subscriber misses some, and memory stays flat.
void publish_unless_backlogged(gr::block &block, const pmt::pmt_t &port, const pmt::pmt_t &message);

// The entries replace those of `base` that have their keys.
pmt::pmt_t dictionary(std::initializer_list<std::pair<const char *, pmt::pmt_t>> entries,
                      pmt::pmt_t base = pmt::make_dict());

// Of the stream tag that counts the frames lost just before its own.
inline const pmt::pmt_t &missing_frames_key() {
    static const pmt::pmt_t key = pmt::mp("missing_frames");
    return key;
}

// The item sizes of what passes from frame_sync to learning_decoder: frames, info and noise.
std::vector<int> frame_ports(const link &link, int antennas);

template <typename T>
T *output_at(const gr_vector_void_star &out, size_t port) {
    return port < out.size() ? static_cast<T *>(out[port]) : nullptr;
}

// Gives a caller's struct of `size` bytes as much of ours as fits.
template <typename T>
void copy_sized(T *theirs, size_t size, const T &ours) {
    std::memset(theirs, 0, size);
    std::memcpy(theirs, &ours, std::min(size, sizeof ours));
    theirs->size = size;
}

} // namespace gr::dfrc

#endif
