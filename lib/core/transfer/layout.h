/* How a file lies in packets, and those in the groups that repair packets serve. */
#ifndef DFRC_LAYOUT_H
#define DFRC_LAYOUT_H

#include "common/common.h"

/* The most packets in a group, and the different repair packets that it can have. Together they are
 * as many as a code over bytes allows. */
enum { GROUP_PACKETS = 128, GROUP_ROWS = 128 };

typedef struct {
    uint64_t length;
    uint64_t packet_bytes; /* of all but the last, and of repair packets */
    uint64_t packets, groups;
} dfrc_layout;

/* A file of one packet sets that packet's size, and an empty file has one too. */
static inline dfrc_layout layout_of(uint64_t length, uint64_t packet_bytes) {
    const bool single = length <= packet_bytes;
    const uint64_t packets = single ? 1 : (length - 1) / packet_bytes + 1;
    return (dfrc_layout){length, single ? length : packet_bytes, packets,
                         (packets - 1) / GROUP_PACKETS + 1};
}

static inline size_t layout_packet_length(const dfrc_layout *layout, uint64_t index) {
    return index + 1 < layout->packets ? layout->packet_bytes
                                       : layout->length - index * layout->packet_bytes;
}

/* Groups are of equal size, to within a packet. */
static inline uint64_t layout_group_start(const dfrc_layout *layout, uint64_t group) {
    return group * layout->packets / layout->groups;
}

static inline int layout_group_size(const dfrc_layout *layout, uint64_t group) {
    return (int)(layout_group_start(layout, group + 1) - layout_group_start(layout, group));
}

static inline uint64_t layout_group_of(const dfrc_layout *layout, uint64_t index) {
    return ((index + 1) * layout->groups - 1) / layout->packets;
}

#endif
