/* Packets with no label, written one after the other, with zeros for those that are missing. */
#ifndef DFRC_STREAM_H
#define DFRC_STREAM_H

#include "common/common.h"

#include <dfrc/transfer.h>

enum { MOST_STREAM_GAPS = 10000 };

typedef struct {
    int file;
    size_t link_bytes; /* the link's packet_bytes */
    size_t seen_bytes; /* the length of the packets that did not end a file */
    bool sizes_vary;
    uint32_t expected;
    size_t gap_count;
    dfrc_gap gaps[MOST_STREAM_GAPS];
    dfrc_collector_status status;
} dfrc_stream;

void dfrc_stream_reset(dfrc_stream *stream);

/* A step backwards means that the sender has started again, perhaps with another file. */
bool dfrc_stream_takes(const dfrc_stream *stream, const dfrc_packet *packet);

bool dfrc_stream_add(dfrc_stream *stream, const dfrc_packet *packet, dfrc_error *error);

#endif
