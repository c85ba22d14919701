// Each piece is a header and then its samples, in this machine's byte order. The sender locks the
// file for the length of a burst, so that a pause can be told from an end, however that came.
#include "relay.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <volk/volk.h>

#include <system_error>
#include <thread>

namespace dfrc_virtual {
namespace {

constexpr uint64_t signature = 0x3172696163726664; // "dfrcair1"
constexpr uint64_t most_samples = 1 << 20;
constexpr float air_scale = 32767;

struct header {
    uint64_t mark, samples, silence;
    bool starts_burst;
    emission from;
};

bool read_at(int file, void *bytes, size_t length, off_t place) {
    return pread(file, bytes, length, place) == static_cast<ssize_t>(length);
}

bool write_at(int file, const void *bytes, size_t length, off_t place) {
    errno = ENOSPC; // for a write that is merely short
    return pwrite(file, bytes, length, place) == static_cast<ssize_t>(length);
}

[[noreturn]] void fail_on_file(const std::string &path) {
    throw std::system_error(errno, std::generic_category(), "DFRC_VIRTUAL_AIR: " + path);
}

} // namespace

relay::relay(const std::string &path)
    : d_path(path), d_file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
    if (d_file < 0)
        fail_on_file(path);
    uint64_t mark = 0;
    struct stat status = {};
    if (fstat(d_file, &status) == 0 && S_ISREG(status.st_mode) &&
        (status.st_size == 0 || (read_at(d_file, &mark, sizeof mark, 0) && mark == signature)))
        return;
    close(d_file);
    throw std::runtime_error("DFRC_VIRTUAL_AIR names " + path +
                             ", which holds something else; give a new name");
}

relay::~relay() {
    close(d_file);
}

// A receiver holds the lock too, but only for a moment.
void relay::begin_burst() {
    for (int tries = 0; flock(d_file, LOCK_EX | LOCK_NB) != 0; tries++) {
        if (tries == 1000)
            throw std::runtime_error("another program is sending into DFRC_VIRTUAL_AIR");
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    d_sending = true;
    if (ftruncate(d_file, d_written) != 0)
        fail_on_file(d_path);
}

void relay::send(const piece &next, const emission &from) {
    if (!d_sending)
        begin_burst();
    const header head{signature, next.signal.size(), next.silence, next.starts_burst, from};
    std::vector<int16_t> numbers(2 * next.signal.size());
    volk_32f_s32f_convert_16i(numbers.data(), reinterpret_cast<const float *>(next.signal.data()),
                              air_scale, numbers.size());
    const size_t bytes = numbers.size() * sizeof numbers[0];
    if (!write_at(d_file, &head, sizeof head, d_written) ||
        !write_at(d_file, numbers.data(), bytes, d_written + off_t{sizeof head}))
        fail_on_file(d_path);
    d_written += static_cast<off_t>(sizeof head + bytes);
}

void relay::end_burst() {
    flock(d_file, LOCK_UN);
    d_sending = false;
}

relay::news relay::receive(piece &next, emission &from) {
    // Asked first, as a burst may end while the file is read.
    const bool is_sending = flock(d_file, LOCK_SH | LOCK_NB) != 0;
    flock(d_file, LOCK_UN);
    const news otherwise = is_sending ? on_its_way : nobody_sends;
    header head{};
    const bool has_header = read_at(d_file, &head, sizeof head, d_read);
    if (has_header ? head.mark != signature || head.samples > most_samples
                   : lseek(d_file, 0, SEEK_END) < d_read) {
        d_read = 0; // a new sender has emptied the file
        return otherwise;
    }
    std::vector<int16_t> numbers(has_header ? 2 * head.samples : 0);
    const size_t bytes = numbers.size() * sizeof numbers[0];
    if (!has_header || !read_at(d_file, numbers.data(), bytes, d_read + off_t{sizeof head}))
        return otherwise;
    d_read += static_cast<off_t>(sizeof head + bytes);
    next = {samples(head.samples), head.silence, head.starts_burst, {}};
    volk_16i_s32f_convert_32f(reinterpret_cast<float *>(next.signal.data()), numbers.data(),
                              air_scale, numbers.size());
    from = head.from;
    return arrived;
}

} // namespace dfrc_virtual
