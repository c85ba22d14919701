#include "transfer/stream.h"

#include "transfer/files.h"

/* Bytes. A tag that has counted for weeks must not fill the disk with zeros. */
enum { LONGEST_FILL = 64 << 20 };

void dfrc_stream_reset(dfrc_stream *stream) {
    stream->seen_bytes = stream->gap_count = 0;
    stream->sizes_vary = false;
    stream->expected = 0;
    stream->status = (dfrc_collector_status){0};
}

bool dfrc_stream_takes(const dfrc_stream *stream, const dfrc_packet *packet) {
    return stream->status.packets == 0 || packet->sequence - stream->expected <= INT32_MAX;
}

static void note_size(dfrc_stream *s, const dfrc_packet *packet) {
    if (packet->last)
        return;
    s->sizes_vary |= packet->length == 0 || (s->seen_bytes && packet->length != s->seen_bytes);
    s->seen_bytes = packet->length;
}

static bool fill_gap(dfrc_stream *s, uint32_t packets, dfrc_error *error) {
    dfrc_collector_status *status = &s->status;
    const bool shown = s->seen_bytes && !s->sizes_vary;
    status->packet_bytes = shown ? s->seen_bytes : s->link_bytes;
    status->size_assumed |= !shown;
    if (s->gap_count < MOST_STREAM_GAPS)
        s->gaps[s->gap_count++] = (dfrc_gap){status->span, status->span + packets};
    status->span += packets;
    const uint64_t bytes = packets * status->packet_bytes;
    status->unfilled += bytes > LONGEST_FILL ? bytes : 0;
    return s->file < 0 || bytes > LONGEST_FILL || dfrc_file_append(s->file, NULL, bytes, error);
}

bool dfrc_stream_add(dfrc_stream *stream, const dfrc_packet *packet, dfrc_error *error) {
    dfrc_stream *s = stream;
    dfrc_collector_status *status = &s->status;
    const uint32_t lost = packet->sequence - s->expected;
    note_size(s, packet);
    status->whole = false;
    if ((lost && !fill_gap(s, lost, error)) ||
        (s->file >= 0 && !dfrc_file_append(s->file, packet->payload, packet->length, error)))
        return false;
    s->expected = packet->sequence + 1;
    status->span++;
    status->packets++;
    status->bytes += packet->length;
    status->ended = packet->last;
    status->whole = status->ended && status->packets == status->span;
    return true;
}
