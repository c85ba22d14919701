// What the blocks share: dealings with the scheduler.
#ifndef GR_DFRC_SUPPORT_H
#define GR_DFRC_SUPPORT_H

#include "owned.h"

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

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

// Whether a subscriber to a port has more than `limit` messages waiting.
bool backlogged(gr::block &block, const pmt::pmt_t &port, size_t limit);

// For messages that a later one makes stale: a slow subscriber misses some, and memory stays flat.
void publish_unless_backlogged(gr::block &block, const pmt::pmt_t &port, const pmt::pmt_t &message);

pmt::pmt_t dictionary(std::initializer_list<std::pair<const char *, pmt::pmt_t>> entries);

} // namespace gr::dfrc

#endif
