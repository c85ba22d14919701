// What a block needs to be started more than once.
//
// GNU Radio calls stop() and start() for a new run, and also for unlock(). Either way the buffers
// are emptied and the item counters set to 0. So every block starts afresh, which keeps all the
// streams of a flowgraph in step.
#ifndef GR_DFRC_LIFECYCLE_H
#define GR_DFRC_LIFECYCLE_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <mutex>

namespace gr::dfrc {

// Only the blocks that number packets, or play a file, need to know.
enum class start_kind {
    anew,         // the first run, or one after a run that ended by itself
    after_stop,   // a new run after stop()
    after_unlock, // the same run goes on
};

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
        // These cover the stock blocks inside our hierarchical ones.
        for (int port = 0; port < block.detail()->noutputs(); port++) {
            const auto buffer = block.detail()->output(port);
            for (size_t i = 0; i < buffer->nreaders(); i++)
                keep_least_sizes(*buffer->reader(i)->link());
        }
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
        d_start = d_watcher.start(*this);
        begin();
        return true;
    }

    bool stop() final {
        if (d_watcher.stop(*this))
            end();
        else
            interrupt();
        return true;
    }

protected:
    // Called before any block works.
    virtual void begin() = 0;

    // Called when the run has ended by itself.
    virtual void end() {}

    // Called for stop() and lock(), while the buffers still hold what is about to be lost.
    virtual void interrupt() {}

    start_kind how_started() const { return d_start; }

private:
    run_watcher d_watcher;
    start_kind d_start = start_kind::anew;
};

} // namespace gr::dfrc

#endif
