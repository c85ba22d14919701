/* Files, and the packets of their transfers, for the tests. */
#ifndef DFRC_TEST_FILES_H
#define DFRC_TEST_FILES_H

#include "support.h"

/* An empty one, with no name. */
int new_file(void);

/* One of `length` random bytes. */
int random_file(size_t length);

bool same_files(int a, int b);

dfrc_link *link_with_packets_of(int packet_bytes);

dfrc_collector_status status_of(const dfrc_collector *collector);

#endif
