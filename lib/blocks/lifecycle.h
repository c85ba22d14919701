// What a block needs to be started more than once.
//
// GNU Radio calls stop() and start() for a new run, which has new and empty buffers, and also for
// unlock(), which keeps the buffers with what is in them. Both set the item counters to 0. So a
// block resets its state for a new run only, and counts for itself.
#ifndef GR_DFRC_LIFECYCLE_H
#define GR_DFRC_LIFECYCLE_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <functional>
#include <mutex>

namespace gr::dfrc {

enum class start_kind {
    anew,         // the first run, or one after a run that ended by itself
    after_stop,   // a new run after stop(), which lost what was in the buffers
    after_unlock, // the same run goes on
};

// Calls `visit` for each buffer that leads to an input, as far back as it returns true. Its second
// argument is what lies in the buffers from there to the input, in that input's items.
using upstream_visitor = std::function<bool(gr::buffer &, double)>;

inline void walk_upstream(gr::block &block, int port, const upstream_visitor &visit,
                          double behind = 0, double rate = 1) {
    const auto reader = block.detail()->input(port);
    const auto buffer = reader->buffer();
    {
        const gr::thread::scoped_lock lock(*reader->mutex());
        behind += rate * (reader->items_available() - (static_cast<int>(block.history()) - 1));
    }
    const auto writer = buffer->link();
    if (!visit(*buffer, behind))
        return;
    for (int input = 0; input < writer->detail()->ninputs(); input++)
        walk_upstream(*writer, input, visit, behind, rate * writer->relative_rate());
}

// GNU Radio notes each buffer's size as its writer's limit. The next run then obeys that and
// ignores the least size asked for, with a warning.
inline void keep_least_sizes(gr::block &block) {
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    for (int port = 0; port < block.detail()->noutputs(); port++) {
        const long least = block.min_output_buffer(port);
        if (least > 0 && block.detail()->output(port)->bufsize() >= least)
            block.set_max_output_buffer(port, -1);
    }
}

class run_watcher {
public:
    start_kind start(gr::block &block) {
        if (d_detail.lock() == block.detail())
            return start_kind::after_unlock;
        d_detail = block.detail();
        keep_least_sizes(block);
        // That covers the stock blocks inside our hierarchical ones.
        for (int port = 0; port < block.detail()->ninputs(); port++)
            keep_least_sizes(*block.detail()->input(port)->buffer()->link());
        return d_ended ? start_kind::anew : start_kind::after_stop;
    }

    // Returns whether the run has ended by itself.
    bool stop(gr::block &block) { return d_ended = block.detail()->done(); }

private:
    std::weak_ptr<gr::block_detail> d_detail;
    bool d_ended = true;
};

// The base of every block's implementation.
template <typename Interface>
class restartable : public Interface {
public:
    bool start() final {
        begin(d_watcher.start(*this));
        return true;
    }

    bool stop() final {
        if (d_watcher.stop(*this))
            end();
        return true;
    }

protected:
    // Called before any block works.
    virtual void begin(start_kind kind) = 0;

    // Called when the run has ended by itself.
    virtual void end() {}

private:
    run_watcher d_watcher;
};

} // namespace gr::dfrc

#endif
