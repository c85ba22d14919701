// A file through which one program's virtual USRP hears another's.
#ifndef DFRC_VIRTUAL_RELAY_H
#define DFRC_VIRTUAL_RELAY_H

#include "budget.h"

namespace dfrc_virtual {

// Samples on their way out, or a stretch of silence.
struct piece {
    samples signal;
    uint64_t silence = 0;
    bool starts_burst = false;
    std::optional<double> not_before;
};

class relay {
public:
    // Throws if the file can be neither opened nor made.
    explicit relay(const std::string &path);
    relay(const relay &) = delete;
    relay &operator=(const relay &) = delete;
    ~relay();

    // The first piece empties the file. Throws if it cannot be written.
    void send(const piece &next, const emission &from);
    void end_burst();

    enum news { arrived, on_its_way, nobody_sends };
    news receive(piece &next, emission &from);

private:
    void begin_burst();

    const std::string d_path;
    const int d_file;
    bool d_sending = false;
    off_t d_written = 0, d_read = 0;
};

} // namespace dfrc_virtual

#endif
