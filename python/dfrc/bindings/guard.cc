// Stands in a flowgraph for a stock USRP source or sink, and runs it.
//
// On their own those hang the scheduler if a stream cannot start, abort the process if the radio
// has gone when they stop, and wait for ever on one that is silent. Here each of these ends the
// stream, so that all that came before is still decoded, and `failure` says why.
#include "bindings.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/sync_block.h>

#include <atomic>
#include <chrono>

namespace {

class radio_guard : public gr::sync_block {
public:
    radio_guard(const std::shared_ptr<gr::sync_block> &radio, uint64_t samples, uint64_t lead,
                double patience)
        : gr::sync_block("radio_guard", radio->input_signature(), radio->output_signature()),
          d_radio(radio), d_limit(samples), d_lead(lead), d_patience(patience) {}

    bool start() override {
        // It writes and reads its stream tags there.
        d_radio->set_detail(detail());
        d_started = attempt([this] { d_radio->start(); });
        return true;
    }

    bool stop() override {
        if (d_started)
            attempt([this] { d_radio->stop(); });
        d_radio->set_detail(nullptr);
        return true;
    }

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star &out) override {
        const uint64_t limit = d_limit;
        if (!d_started || d_moved >= limit)
            return WORK_DONE;
        const int wanted = static_cast<int>(std::min<uint64_t>(count, limit - d_moved));
        int moved = 0;
        const auto move = [&] {
            if (pass_lead(count, in.size(), out))
                moved = d_radio->work(wanted, in, out);
        };
        if (!attempt(move))
            return WORK_DONE;
        if (moved == 0)
            return has_stalled() ? WORK_DONE : 0;
        d_moved += std::max(0, moved);
        d_empty_calls = 0;
        return moved;
    }

    void finish() { d_limit = 0; }
    uint64_t moved() const { return d_moved; }
    bool started() const { return d_started; }

    std::string failure() {
        const std::lock_guard lock(d_mutex);
        return d_failure;
    }

private:
    using clock = std::chrono::steady_clock;

    template <typename Action>
    bool attempt(Action action) {
        try {
            action();
            return true;
        } catch (const std::exception &error) {
            fail(error.what());
            return false;
        }
    }

    // A sink first sends so many zeros, and a source drops so many samples. Returns whether that is
    // done.
    bool pass_lead(int room, size_t inputs, gr_vector_void_star &out) {
        while (d_lead > 0) {
            const std::vector<gr_complex> zeros(std::min<uint64_t>(d_lead, room));
            gr_vector_const_void_star in(inputs, zeros.data());
            const int passed = d_radio->work(static_cast<int>(zeros.size()), in, out);
            if (passed <= 0)
                return false;
            d_lead -= passed;
            d_empty_calls = 0;
        }
        return true;
    }

    // It takes several calls in vain, so that a host that was suspended is not blamed on the radio.
    bool has_stalled() {
        if (d_empty_calls++ == 0)
            d_first_empty = clock::now();
        if (d_empty_calls < 3 || clock::now() - d_first_empty < d_patience)
            return false;
        fail(std::string(detail()->noutputs() ? "no samples come from it" : "it takes no samples") +
             "; check its cables and its power");
        return true;
    }

    void fail(const std::string &cause) {
        const std::lock_guard lock(d_mutex);
        if (d_failure.empty())
            d_failure = cause;
    }

    const std::shared_ptr<gr::sync_block> d_radio;
    std::atomic<uint64_t> d_limit, d_moved{0};
    uint64_t d_lead;
    std::atomic<bool> d_started{false};
    const std::chrono::duration<double> d_patience;
    clock::time_point d_first_empty;
    int d_empty_calls = 0;
    std::mutex d_mutex;
    std::string d_failure;
};

} // namespace

void bind_guard(py::module_ &m) {
    block_class<radio_guard>(m, "radio_guard")
        .def(py::init([](const std::shared_ptr<gr::sync_block> &radio, uint64_t samples,
                         uint64_t lead, double patience) {
            return gnuradio::make_block_sptr<radio_guard>(radio, samples, lead, patience);
        }))
        .def("finish", &radio_guard::finish)
        .def("moved", &radio_guard::moved)
        .def("started", &radio_guard::started)
        .def("failure", [](radio_guard &self) { return py::bytes(self.failure()); });
}
