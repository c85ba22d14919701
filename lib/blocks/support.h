// What the blocks share: ownership of C objects, and dealings with the scheduler.
#ifndef GR_DFRC_SUPPORT_H
#define GR_DFRC_SUPPORT_H

#include <dfrc/types.h>
#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <utility>

namespace gr::dfrc {

template <typename T>
using owned = std::unique_ptr<T, void (*)(T *)>;

// Calls a C constructor, and turns its error into an exception.
template <typename T, typename Create, typename... Arguments>
owned<T> own(Create create, void (*destroy)(T *), Arguments... arguments) {
    dfrc_error error{};
    owned<T> object(create(arguments..., &error), destroy);
    if (!object)
        throw std::invalid_argument(error.message);
    return object;
}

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
