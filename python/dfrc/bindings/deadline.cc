// Ends the process soon after a signal, whatever it is doing. No Python thread could promise that,
// as it needs the interpreter's lock.
#include "bindings.h"

#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <thread>

namespace {

std::atomic<int> final_status{-1};

void await_signal(int wakeup, double seconds, const std::string &message, int status) {
    char number = 0;
    ssize_t got = 0;
    while ((got = read(wakeup, &number, 1)) < 0 && errno == EINTR) {
    }
    if (got != 1)
        return;
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    if (final_status >= 0)
        _exit(final_status);
    // Standard error may be a pipe that is full.
    std::thread([message] {
        (void)!write(STDERR_FILENO, message.data(), message.size());
    }).detach();
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    _exit(status);
}

} // namespace

void bind_deadline(py::module_ &m) {
    m.def("set_deadline", [](int wakeup, double seconds, const std::string &message, int status) {
        std::thread(await_signal, wakeup, seconds, message, status).detach();
    });
    m.def("set_final_status", [](int status) { final_status = status; });
}
