#include "link/link_private.h"
#include "transfer/files.h"
#include "transfer/group_code.h"

#include <dfrc/transfer.h>

struct dfrc_uploader {
    dfrc_arena arena;
    int file;
    dfrc_transfer_settings settings;
    dfrc_label label;
    dfrc_group_code code;
    uint8_t *payload; /* with room for the label */
    uint64_t rounds, group;
    int sent; /* of the group */
};

static bool read_settings(const dfrc_transfer_settings *given, dfrc_transfer_settings *settings,
                          dfrc_error *error) {
    *settings = (dfrc_transfer_settings){0};
    return (!given ||
            dfrc_sized_read(SIZED(dfrc_transfer_settings, repeat), settings, given, error)) &&
           dfrc_check_range("repair", settings->repair_percent, 0, DFRC_MAX_REPAIR_PERCENT, error);
}

static bool lay_out(const dfrc_link *link, uint64_t length, dfrc_layout *layout,
                    dfrc_error *error) {
    /* The label has 40 bits for the length. */
    const uint64_t size = (uint64_t)link->spec.packet_bytes,
                   most = min_size(size * DFRC_MAX_TRANSFER_PACKETS, ((uint64_t)1 << 40) - 1);
    *layout = layout_of(length, size);
    return length <= most ||
           dfrc_fail(error,
                     "the file has %llu bytes; with packet_bytes of %d, a transfer holds %llu",
                     (unsigned long long)length, link->spec.packet_bytes, (unsigned long long)most);
}

static int repairs_for(int packets, double percent) {
    return (int)ceil(packets * percent / 100);
}

bool dfrc_transfer_get_plan(const dfrc_link *link, dfrc_sender sender, uint64_t length,
                            const dfrc_transfer_settings *settings, dfrc_transfer_plan *plan,
                            size_t size, dfrc_error *error) {
    dfrc_transfer_settings s;
    dfrc_layout layout;
    if (!check_sender(link, sender, error) || !read_settings(settings, &s, error) ||
        !lay_out(link, length, &layout, error))
        return false;
    const int smaller = (int)(layout.packets / layout.groups);
    const uint64_t larger_groups = layout.packets % layout.groups,
                   bits = (uint64_t)link->sender[sender].bits;
    dfrc_transfer_plan whole = {
        .packets = layout.packets,
        .repair_packets = larger_groups * repairs_for(smaller + 1, s.repair_percent) +
                          (layout.groups - larger_groups) * repairs_for(smaller, s.repair_percent)};
    const uint64_t lengths[] = {layout.packet_bytes,
                                layout_packet_length(&layout, layout.packets - 1)},
                   counts[] = {whole.packets + whole.repair_packets - 1, 1};
    for (int i = 0; i < COUNT_OF(lengths); i++) {
        const uint64_t packet =
            dfrc_packet_bits((uint32_t)lengths[i] + DFRC_LABEL_BYTES, link->spec.packet_fec);
        whole.frames += counts[i] * ((packet + bits - 1) / bits);
    }
    dfrc_sized_write(plan, size, &whole, sizeof whole);
    return true;
}

dfrc_uploader *dfrc_uploader_create(const dfrc_link *link, int file,
                                    const dfrc_transfer_settings *settings, dfrc_error *error) {
    dfrc_transfer_settings s;
    dfrc_label label = {0};
    dfrc_layout layout;
    if (!read_settings(settings, &s, error) || !dfrc_file_length(file, &label.length, error) ||
        !lay_out(link, label.length, &layout, error) ||
        !dfrc_file_checksum(file, label.length, &label.checksum, error))
        return NULL;
    dfrc_uploader *u = dfrc_object_create(sizeof *u, error);
    if (!u)
        return NULL;
    u->file = file;
    u->settings = s;
    u->label = label;
    u->label.repeats = s.repeat;
    u->payload = TAKE(&u->arena, uint8_t, layout.packet_bytes + DFRC_LABEL_BYTES);
    (void)dfrc_group_code_init(&u->code, &u->arena, layout);
    if (dfrc_arena_check(&u->arena, error))
        return u;
    dfrc_uploader_destroy(u);
    return NULL;
}

void dfrc_uploader_destroy(dfrc_uploader *uploader) {
    dfrc_object_destroy(uploader);
}

void dfrc_uploader_reset(dfrc_uploader *uploader) {
    uploader->rounds = uploader->group = 0;
    uploader->sent = 0;
}

uint64_t dfrc_uploader_rounds(const dfrc_uploader *uploader) {
    return uploader->rounds;
}

bool dfrc_uploader_done(const dfrc_uploader *uploader) {
    return uploader->rounds > 0 && !uploader->settings.repeat;
}

/* A group's repair packets go before its last. The file's last packet may be short, and between two
 * others one gap could take all three. */
bool dfrc_uploader_next(dfrc_uploader *uploader, dfrc_packet *packet, dfrc_label *label,
                        dfrc_error *error) {
    dfrc_uploader *u = uploader;
    const dfrc_layout *layout = &u->code.layout;
    if (dfrc_uploader_done(u))
        return dfrc_fail(error, "the whole file has been sent");
    if (u->sent == 0 && !dfrc_group_load(&u->code, u->file, u->group, error))
        return false;
    const int last = u->code.count - 1,
              repairs = repairs_for(u->code.count, u->settings.repair_percent);
    *label = u->label;
    label->repair = u->sent >= last && u->sent < last + repairs;
    if (label->repair) {
        const int row = (u->sent - last) % GROUP_ROWS;
        dfrc_group_encode(&u->code, row);
        *packet = (dfrc_packet){.payload = group_repair(&u->code, 0),
                                .length = layout->packet_bytes,
                                .sequence = (uint32_t)(u->group * GROUP_ROWS + row)};
    } else {
        const int place = min_int(u->sent, last);
        const uint64_t index = layout_group_start(layout, u->group) + place;
        *packet = (dfrc_packet){.payload = group_packet(&u->code, place),
                                .length = layout_packet_length(layout, index),
                                .sequence = (uint32_t)index,
                                .last = index + 1 == layout->packets};
    }
    if (u->sent++ == last + repairs) {
        u->sent = 0;
        u->group = (u->group + 1) % layout->groups;
        u->rounds += u->group == 0;
    }
    return true;
}

bool dfrc_uploader_send(dfrc_uploader *uploader, dfrc_packet_encoder *encoder, dfrc_error *error) {
    dfrc_packet packet;
    dfrc_label label;
    if (dfrc_packet_encoder_busy(encoder) || dfrc_uploader_done(uploader))
        return true;
    if (!dfrc_uploader_next(uploader, &packet, &label, error))
        return false;
    memcpy(uploader->payload, packet.payload, packet.length);
    return dfrc_packet_encoder_send_labelled(encoder, uploader->payload, (uint32_t)packet.length,
                                             packet.last, packet.sequence, &label);
}
