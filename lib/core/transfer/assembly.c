#include "transfer/assembly.h"

#include "transfer/files.h"

bool dfrc_layout_from(const dfrc_packet *packet, const dfrc_label *label, dfrc_layout *layout) {
    const uint64_t index = packet->sequence;
    if (packet->length > label->length)
        return false;
    const uint64_t size = packet->last && index > 0 && !label->repair
                              ? (label->length - packet->length) / index
                              : packet->length;
    if (size > DFRC_MAX_PACKET_BYTES || (size == 0 && label->length > 0))
        return false;
    *layout = layout_of(label->length, size);
    if (layout->packets > DFRC_MAX_TRANSFER_PACKETS)
        return false;
    if (label->repair)
        return index / GROUP_ROWS < layout->groups;
    return index < layout->packets && packet->last == (index + 1 == layout->packets) &&
           packet->length == layout_packet_length(layout, index);
}

static size_t map_bytes(const dfrc_layout *layout) {
    return layout->groups * GROUP_ROWS / 8;
}

static bool is_set(const uint8_t *map, uint64_t bit) {
    return map[bit / 8] >> bit % 8 & 1;
}

static void set(uint8_t *map, uint64_t bit) {
    map[bit / 8] |= (uint8_t)(1 << bit % 8);
}

dfrc_assembly *dfrc_assembly_create(const dfrc_label *label, dfrc_layout layout, int file,
                                    int scratch, dfrc_error *error) {
    dfrc_assembly *a = dfrc_object_create(sizeof *a, error);
    if (!a)
        return NULL;
    a->file = file;
    a->scratch = scratch;
    a->status = (dfrc_collector_status){.checked = true,
                                        .checksum = label->checksum,
                                        .length = label->length,
                                        .span = layout.packets,
                                        .packet_bytes = layout.packet_bytes};
    a->placed = TAKE(&a->arena, uint8_t, map_bytes(&layout));
    a->stashed = TAKE(&a->arena, uint8_t, map_bytes(&layout));
    (void)dfrc_group_code_init(&a->code, &a->arena, layout);
    if (dfrc_arena_check(&a->arena, error))
        return a;
    dfrc_object_destroy(a);
    return NULL;
}

static bool place(dfrc_assembly *a, uint64_t index, const uint8_t *bytes, dfrc_error *error) {
    const dfrc_layout *layout = &a->code.layout;
    const size_t length = layout_packet_length(layout, index);
    if (!dfrc_file_write(a->file, index * layout->packet_bytes, bytes, length, error))
        return false;
    set(a->placed, index);
    a->status.packets++;
    a->status.bytes += length;
    a->status.ended |= index + 1 == layout->packets;
    return true;
}

/* Lists which of `count` bits from `first` on have this value. Returns how many. */
static int list_bits(const uint8_t *map, uint64_t first, int count, bool value, int *listed) {
    int found = 0;
    for (int i = 0; i < count; i++)
        if (is_set(map, first + i) == value)
            listed[found++] = i;
    return found;
}

static int list_missing(const dfrc_assembly *a, uint64_t group, int *places) {
    const dfrc_layout *layout = &a->code.layout;
    return list_bits(a->placed, layout_group_start(layout, group), layout_group_size(layout, group),
                     false, places);
}

/* Does nothing until the group has as many repair packets as it lacks others. */
static bool mend(dfrc_assembly *a, uint64_t group, dfrc_error *error) {
    const dfrc_layout *layout = &a->code.layout;
    int places[GROUP_PACKETS], rows[GROUP_ROWS];
    const int missing = list_missing(a, group, places);
    if (missing == 0 || list_bits(a->stashed, group * GROUP_ROWS, GROUP_ROWS, true, rows) < missing)
        return true;
    if (!dfrc_group_load(&a->code, a->file, group, error))
        return false;
    for (int n = 0; n < missing; n++)
        if (!dfrc_file_read(a->scratch, (group * GROUP_ROWS + rows[n]) * layout->packet_bytes,
                            group_repair(&a->code, n), layout->packet_bytes, error))
            return false;
    dfrc_group_mend(&a->code, places, rows, missing);
    a->status.repaired += missing - (places[missing - 1] == a->code.count - 1);
    for (int n = 0; n < missing; n++)
        if (!place(a, layout_group_start(layout, group) + places[n],
                   group_packet(&a->code, places[n]), error))
            return false;
    return true;
}

static bool stash(dfrc_assembly *a, const dfrc_packet *packet, dfrc_error *error) {
    int places[GROUP_PACKETS];
    if (list_missing(a, packet->sequence / GROUP_ROWS, places) == 0)
        return true;
    if (!dfrc_file_write(a->scratch, (uint64_t)packet->sequence * packet->length, packet->payload,
                         packet->length, error))
        return false;
    set(a->stashed, packet->sequence);
    return true;
}

/* Nothing shows which packet was wrong, so all must come again. */
static void begin_anew(dfrc_assembly *a) {
    memset(a->placed, 0, map_bytes(&a->code.layout));
    memset(a->stashed, 0, map_bytes(&a->code.layout));
    a->status.packets = a->status.bytes = a->status.repaired = 0;
    a->status.ended = false;
    a->status.mismatches++;
}

static bool verify(dfrc_assembly *a, dfrc_error *error) {
    uint64_t checksum;
    if (!dfrc_file_checksum(a->file, a->status.length, &checksum, error))
        return false;
    a->status.whole = checksum == a->status.checksum;
    if (!a->status.whole)
        begin_anew(a);
    return true;
}

bool dfrc_assembly_add(dfrc_assembly *assembly, const dfrc_packet *packet, const dfrc_label *label,
                       dfrc_error *error) {
    dfrc_assembly *a = assembly;
    const uint64_t number = packet->sequence;
    a->status.repeats |= label->repeats;
    if (a->status.whole || is_set(label->repair ? a->stashed : a->placed, number))
        return true;
    const bool kept =
        label->repair ? stash(a, packet, error) : place(a, number, packet->payload, error);
    return kept &&
           mend(a, label->repair ? number / GROUP_ROWS : layout_group_of(&a->code.layout, number),
                error) &&
           (a->status.packets < a->status.span || verify(a, error));
}

size_t dfrc_assembly_gaps(const dfrc_assembly *assembly, dfrc_gap *gaps, size_t capacity) {
    const uint64_t packets = assembly->status.span;
    size_t count = 0;
    for (uint64_t index = 0; index < packets && count < capacity; index++) {
        const uint64_t first = index;
        while (index < packets && !is_set(assembly->placed, index))
            index++;
        if (index > first)
            gaps[count++] = (dfrc_gap){first, index};
    }
    return count;
}
