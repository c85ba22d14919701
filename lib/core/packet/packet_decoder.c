/* Looks for the sync word at each frame start. A header that checks out is trusted only as far as
 * waiting for its body: if the body fails, the search goes on right behind the header, so a packet
 * shortened by a gap does not swallow the next one. */
#include "link/link_private.h"
#include "packet/section.h"
#include "tag/packet_format.h"

#include <dfrc/packet_decoder.h>

/* Random bits come this close three times in 10,000; the header's own check rejects those. */
enum { SYNC_ERRORS = 18 };

struct dfrc_packet_decoder {
    dfrc_arena arena;
    dfrc_packet_handler *handler;
    void *context;
    dfrc_section_decoder section;
    size_t frame_bits;
    float *soft;
    size_t capacity, start, end;
    uint64_t window; /* the hard bits before window_end */
    size_t window_end;
    bool have_header;
    uint8_t header[DFRC_PACKET_HEADER_BYTES];
    uint8_t *body;
    uint32_t expected;
    dfrc_packet_counts counts;
};

dfrc_packet_decoder *dfrc_packet_decoder_create(const dfrc_link *link, dfrc_sender sender,
                                                dfrc_packet_handler *handler, void *context,
                                                dfrc_error *error) {
    if (!check_sender(link, sender, error))
        return NULL;
    dfrc_packet_decoder *d = dfrc_object_create(sizeof *d, error);
    if (!d)
        return NULL;
    d->handler = handler;
    d->context = context;
    d->frame_bits = (size_t)link->sender[sender].bits;
    d->capacity =
        2 * (dfrc_packet_bits(DFRC_MAX_PACKET_BYTES, link->spec.packet_fec) + d->frame_bits);
    d->soft = TAKE(&d->arena, float, d->capacity);
    d->body = TAKE(&d->arena, uint8_t, DFRC_MAX_PACKET_BYTES + DFRC_PACKET_CHECK_BYTES);
    (void)dfrc_section_init(&d->section, &d->arena, link->spec.packet_fec);
    if (dfrc_arena_check(&d->arena, error))
        return d;
    dfrc_packet_decoder_destroy(d);
    return NULL;
}

void dfrc_packet_decoder_destroy(dfrc_packet_decoder *decoder) {
    if (decoder)
        dfrc_section_free(&decoder->section);
    dfrc_object_destroy(decoder);
}

void dfrc_packet_decoder_reset(dfrc_packet_decoder *decoder) {
    decoder->start = decoder->end = decoder->window_end = 0;
    decoder->have_header = false;
    decoder->expected = 0;
    decoder->counts = (dfrc_packet_counts){0};
}

static uint32_t get(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

static size_t body_offset(const dfrc_packet_decoder *d) {
    return SYNC_BITS + section_bits(DFRC_PACKET_HEADER_BYTES, d->section.fec);
}

static int piece_of(const uint8_t *header) {
    return header[0] >> VERSION_SHIFT == PIECE_VERSION ? header[0] >> PIECE_SHIFT & PIECE_MASK
                                                       : DFRC_PIECE_WHOLE;
}

/* The bytes at the end of a payload that are the datagram's check, and not data. */
static uint32_t trailer_of(const uint8_t *header) {
    return piece_of(header) == DFRC_PIECE_FINAL ? DFRC_PACKET_CHECK_BYTES : 0;
}

static bool is_known(const uint8_t *header) {
    const int version = header[0] >> VERSION_SHIFT;
    const uint32_t length = get(header + 1, 2);
    return (version == PLAIN_VERSION || version == PIECE_VERSION) &&
           piece_of(header) <= DFRC_PIECE_FINAL && length >= trailer_of(header) &&
           length <= DFRC_MAX_PACKET_BYTES;
}

static bool find_header(dfrc_packet_decoder *d) {
    if (d->window_end < d->start)
        d->window_end = d->start;
    while (d->window_end < d->start + SYNC_BITS)
        d->window = d->window << 1 | (d->soft[d->window_end++] < 0);
    if (__builtin_popcountll(d->window ^ ((uint64_t)SYNC_HIGH << 32 | SYNC_LOW)) > SYNC_ERRORS)
        return false;
    dfrc_section_decode(&d->section, d->soft + d->start + SYNC_BITS, 0, d->header,
                        DFRC_PACKET_HEADER_BYTES);
    return (dfrc_crc32(0, d->header, HEADER_FIELD_BYTES) & 0xFFFF) ==
               get(d->header + HEADER_FIELD_BYTES, 2) &&
           is_known(d->header);
}

static bool deliver(dfrc_packet_decoder *d, uint32_t length) {
    dfrc_packet packet = {.payload = d->body,
                          .length = length - trailer_of(d->header),
                          .sequence = get(d->header + 3, 4),
                          .last = d->header[0] & FLAG_LAST};
    dfrc_section_decode(&d->section, d->soft + d->start + body_offset(d), packet.sequence, d->body,
                        length + DFRC_PACKET_CHECK_BYTES);
    if (dfrc_crc32(dfrc_crc32(0, d->header, HEADER_FIELD_BYTES), d->body, length) !=
        get(d->body + length, DFRC_PACKET_CHECK_BYTES))
        return false;
    /* A step backwards means that the sender has started again from 0. */
    const uint32_t skipped = packet.sequence - d->expected;
    packet.lost = skipped <= INT32_MAX ? skipped : packet.sequence;
    d->expected = packet.sequence + 1;
    d->counts.packets++;
    d->counts.bytes += packet.length;
    d->counts.lost += packet.lost;
    if (d->handler)
        d->handler(d->context, &packet);
    return true;
}

static void scan(dfrc_packet_decoder *d, bool ending) {
    while (d->start + body_offset(d) <= d->end) {
        size_t used = 1;
        if (d->have_header || find_header(d)) {
            const uint32_t length = get(d->header + 1, 2),
                           bits = dfrc_packet_bits(length, d->section.fec);
            const bool whole = d->start + bits <= d->end;
            d->have_header = !whole && !ending;
            if (d->have_header)
                return;
            if (whole && deliver(d, length))
                used = bits;
            else
                d->counts.damaged++;
        }
        d->start += (used + d->frame_bits - 1) / d->frame_bits * d->frame_bits;
    }
}

void dfrc_packet_decoder_push(dfrc_packet_decoder *decoder, const float *soft, size_t frames) {
    dfrc_packet_decoder *d = decoder;
    while (frames > 0) {
        if (d->start >= d->end - d->start || d->end + d->frame_bits > d->capacity) {
            memmove(d->soft, d->soft + d->start, sizeof(float) * (d->end - d->start));
            d->end -= d->start;
            d->window_end = d->window_end > d->start ? d->window_end - d->start : 0;
            d->start = 0;
        }
        const size_t taken = min_size(frames, (d->capacity - d->end) / d->frame_bits);
        for (size_t i = 0; i < taken * d->frame_bits; i++)
            d->soft[d->end + i] = isnan(soft[i]) ? 0 : soft[i];
        d->end += taken * d->frame_bits;
        soft += taken * d->frame_bits;
        frames -= taken;
        scan(d, false);
    }
}

void dfrc_packet_decoder_finish(dfrc_packet_decoder *decoder) {
    scan(decoder, true);
    decoder->start = decoder->end;
}

dfrc_piece dfrc_packet_decoder_piece(const dfrc_packet_decoder *decoder, uint32_t *check) {
    const uint32_t trailer = trailer_of(decoder->header);
    *check = get(decoder->body + get(decoder->header + 1, 2) - trailer, (int)trailer);
    return piece_of(decoder->header);
}

dfrc_packet_counts dfrc_packet_decoder_counts(const dfrc_packet_decoder *decoder) {
    return decoder->counts;
}
