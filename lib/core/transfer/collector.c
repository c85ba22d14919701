/* The first packet decides whether a collector holds a transfer or a plain stream, and which. */
#include "link/link_private.h"
#include "transfer/assembly.h"
#include "transfer/stream.h"

struct dfrc_collector {
    dfrc_arena arena;
    int file, scratch;
    dfrc_assembly *assembly; /* NULL unless it holds a transfer */
    dfrc_stream stream;
};

dfrc_collector *dfrc_collector_create(const dfrc_link *link, int file, int scratch,
                                      dfrc_error *error) {
    dfrc_collector *c = dfrc_object_create(sizeof *c, error);
    if (!c)
        return NULL;
    c->file = c->stream.file = file;
    c->scratch = scratch;
    c->stream.link_bytes = (size_t)link->spec.packet_bytes;
    return c;
}

void dfrc_collector_destroy(dfrc_collector *collector) {
    if (collector)
        dfrc_object_destroy(collector->assembly);
    dfrc_object_destroy(collector);
}

void dfrc_collector_reset(dfrc_collector *collector) {
    dfrc_object_destroy(collector->assembly);
    collector->assembly = NULL;
    dfrc_stream_reset(&collector->stream);
}

bool dfrc_collector_takes(const dfrc_collector *collector, const dfrc_packet *packet,
                          const dfrc_label *label) {
    if (!label)
        return !collector->assembly && dfrc_stream_takes(&collector->stream, packet);
    dfrc_layout layout;
    if (collector->stream.status.packets > 0 || !dfrc_layout_from(packet, label, &layout))
        return false;
    const dfrc_collector_status *held = collector->assembly ? &collector->assembly->status : NULL;
    return !held || (held->checksum == label->checksum && held->length == label->length &&
                     held->packet_bytes == layout.packet_bytes);
}

bool dfrc_collector_add(dfrc_collector *collector, const dfrc_packet *packet,
                        const dfrc_label *label, dfrc_error *error) {
    dfrc_collector *c = collector;
    if (!dfrc_collector_takes(c, packet, label))
        return true;
    if (!label)
        return dfrc_stream_add(&c->stream, packet, error);
    dfrc_layout layout;
    if (!c->assembly && dfrc_layout_from(packet, label, &layout))
        c->assembly = dfrc_assembly_create(label, layout, c->file, c->scratch, error);
    return c->assembly && dfrc_assembly_add(c->assembly, packet, label, error);
}

void dfrc_collector_get_status(const dfrc_collector *collector, dfrc_collector_status *status,
                               size_t size) {
    const dfrc_collector *c = collector;
    dfrc_sized_write(status, size, c->assembly ? &c->assembly->status : &c->stream.status,
                     sizeof *status);
}

size_t dfrc_collector_get_gaps(const dfrc_collector *collector, dfrc_gap *gaps, size_t capacity) {
    if (collector->assembly)
        return dfrc_assembly_gaps(collector->assembly, gaps, capacity);
    const size_t count = min_size(collector->stream.gap_count, capacity);
    for (size_t i = 0; i < count; i++)
        gaps[i] = collector->stream.gaps[i];
    return count;
}
