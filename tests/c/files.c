#include "files.h"

#include <stdio.h>
#include <unistd.h>

enum { CHUNK = 1 << 16 };

int new_file(void) {
    FILE *stream = tmpfile();
    if (!stream)
        abort();
    const int file = dup(fileno(stream));
    (void)fclose(stream);
    return file;
}

int random_file(size_t length) {
    static uint8_t chunk[CHUNK];
    const int file = new_file();
    for (size_t done = 0; done < length; done += CHUNK) {
        const size_t count = min_size(length - done, CHUNK);
        for (size_t i = 0; i < count; i++)
            chunk[i] = (uint8_t)below(256);
        assert_int_equal(write(file, chunk, count), count);
    }
    return file;
}

bool same_files(int a, int b) {
    static uint8_t chunks[2][CHUNK];
    for (off_t offset = 0;; offset += CHUNK) {
        const ssize_t count = pread(a, chunks[0], CHUNK, offset);
        if (count < 0 || pread(b, chunks[1], CHUNK, offset) != count ||
            memcmp(chunks[0], chunks[1], (size_t)count) != 0)
            return false;
        if (count < CHUNK)
            return true;
    }
}

dfrc_link *link_with_packets_of(int packet_bytes) {
    dfrc_link *paper = builtin("paper");
    dfrc_link_spec spec = *dfrc_link_get_spec(paper);
    spec.packet_bytes = packet_bytes;
    dfrc_link *link = dfrc_link_create(&spec, NULL);
    dfrc_link_destroy(paper);
    return link;
}

dfrc_collector_status status_of(const dfrc_collector *collector) {
    dfrc_collector_status status;
    dfrc_collector_get_status(collector, &status, sizeof status);
    return status;
}
