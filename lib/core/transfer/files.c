#define _FILE_OFFSET_BITS 64 /* NOLINT(bugprone-reserved-identifier): POSIX's own switch */
#include "transfer/files.h"

#include <errno.h>
#include <isa-l/crc64.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK_BYTES = 1 << 14 };

static bool failed(const char *action, dfrc_error *error) {
    const int cause = errno;
    dfrc_set_error(error, "the file cannot be %s: %s", action, strerror(cause));
    errno = cause;
    return false;
}

bool dfrc_file_read(int file, uint64_t offset, uint8_t *bytes, size_t length, dfrc_error *error) {
    size_t done = 0;
    while (done < length) {
        const ssize_t more = pread(file, bytes + done, length - done, (off_t)(offset + done));
        if (more == 0)
            break;
        if (more < 0 && errno != EINTR)
            return failed("read", error);
        done += more > 0 ? (size_t)more : 0;
    }
    memset(bytes + done, 0, length - done);
    return true;
}

bool dfrc_file_write(int file, uint64_t offset, const uint8_t *bytes, size_t length,
                     dfrc_error *error) {
    for (size_t done = 0; done < length;) {
        const ssize_t more = pwrite(file, bytes + done, length - done, (off_t)(offset + done));
        if (more < 0 && errno != EINTR)
            return failed("written", error);
        done += more > 0 ? (size_t)more : 0;
    }
    return true;
}

bool dfrc_file_append(int file, const uint8_t *bytes, uint64_t length, dfrc_error *error) {
    static const uint8_t zeros[CHUNK_BYTES];
    for (uint64_t done = 0; done < length;) {
        const ssize_t more =
            write(file, bytes ? bytes + done : zeros, min_size(length - done, CHUNK_BYTES));
        if (more < 0 && errno != EINTR)
            return failed("written", error);
        done += more > 0 ? (size_t)more : 0;
    }
    return true;
}

bool dfrc_file_length(int file, uint64_t *length, dfrc_error *error) {
    struct stat status;
    if (fstat(file, &status) != 0)
        return failed("read", error);
    *length = (uint64_t)status.st_size;
    return S_ISREG(status.st_mode) ||
           dfrc_fail(error, "a transfer needs a regular file, as it is read more than once");
}

bool dfrc_file_checksum(int file, uint64_t length, uint64_t *checksum, dfrc_error *error) {
    uint8_t chunk[CHUNK_BYTES];
    *checksum = 0;
    for (uint64_t done = 0; done < length; done += CHUNK_BYTES) {
        const size_t count = min_size(length - done, CHUNK_BYTES);
        if (!dfrc_file_read(file, done, chunk, count, error))
            return false;
        *checksum = crc64_ecma_refl(*checksum, chunk, count);
    }
    return true;
}
