#include <dfrc/repeater.h>

/* CRC-64 as in xz. A tag has no room for the tables of the host's library. */
static uint64_t crc64(const uint8_t *bytes, uint32_t length) {
    uint64_t crc = UINT64_MAX;
    for (uint32_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? UINT64_C(0xC96C5795D7870F42) : 0);
    }
    return ~crc;
}

bool dfrc_repeater_init(dfrc_repeater *repeater, const uint8_t *file, uint32_t length,
                        uint8_t *buffer, uint32_t buffer_bytes) {
    if (buffer_bytes <= DFRC_LABEL_BYTES || buffer_bytes > DFRC_MAX_PACKET_BYTES + DFRC_LABEL_BYTES)
        return false;
    repeater->label.checksum = crc64(file, length);
    repeater->label.length = length;
    repeater->label.repair = false;
    repeater->label.repeats = true;
    repeater->file = file;
    repeater->buffer = buffer;
    repeater->packet_bytes = buffer_bytes - DFRC_LABEL_BYTES;
    repeater->offset = repeater->sequence = 0;
    return true;
}

bool dfrc_repeater_next(dfrc_repeater *repeater, dfrc_packet_encoder *encoder) {
    dfrc_repeater *r = repeater;
    if (dfrc_packet_encoder_busy(encoder))
        return false;
    const uint32_t left = (uint32_t)r->label.length - r->offset;
    const bool last = left <= r->packet_bytes;
    const uint32_t length = last ? left : r->packet_bytes;
    for (uint32_t i = 0; i < length; i++)
        r->buffer[i] = r->file[r->offset + i];
    (void)dfrc_packet_encoder_send_labelled(encoder, r->buffer, length, last, r->sequence,
                                            &r->label);
    r->offset = last ? 0 : r->offset + length;
    r->sequence = last ? 0 : r->sequence + 1;
    return true;
}
