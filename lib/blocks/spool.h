// A file with no name, in the folder for temporary files, that ends with this object.
#ifndef GR_DFRC_SPOOL_H
#define GR_DFRC_SPOOL_H

#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string>
#include <system_error>

namespace gr::dfrc {

class spool {
public:
    spool() {
        std::string name = std::filesystem::temp_directory_path() / "dfrc-XXXXXX";
        d_file = mkstemp(name.data());
        if (d_file < 0)
            fail();
        unlink(name.c_str());
    }
    spool(const spool &) = delete;
    spool &operator=(const spool &) = delete;
    ~spool() { close(d_file); }

    int file() const { return d_file; }
    uint64_t size() const { return d_size; }

    void append(const void *bytes, size_t length) {
        for (size_t done = 0; done < length;) {
            const ssize_t more =
                write(d_file, static_cast<const char *>(bytes) + done, length - done);
            if (more < 0 && errno != EINTR)
                fail();
            done += more > 0 ? more : 0;
        }
        d_size += length;
    }

private:
    [[noreturn]] static void fail() {
        throw std::system_error(errno, std::generic_category(), "a temporary file in TMPDIR");
    }

    int d_file;
    uint64_t d_size = 0;
};

} // namespace gr::dfrc

#endif
