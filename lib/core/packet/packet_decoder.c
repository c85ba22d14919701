/* Looks for the sync word at each frame start. A header that checks out is trusted only as far as
 * waiting for its body: if the body fails, the search goes on right behind the header, so a packet
 * shortened by a gap does not swallow the next one.
 *
 * A header is too short to bridge a fade. One that was erased is guessed from the packet before it,
 * or else from the one after it. */
#include "link/link_private.h"
#include "packet/header.h"
#include "packet/section.h"
#include "packet/tape.h"

#include <dfrc/packet_decoder.h>

/* Random bits come this close three times in 10,000; the header's own check rejects those. */
enum { SYNC_ERRORS = 18 };

/* What is waited for at the place that the search has reached. */
typedef enum { NO_BODY, BODY_WITH_ERASURES, BODY_WITHOUT_THEM } awaited;

struct dfrc_packet_decoder {
    dfrc_arena arena;
    dfrc_packet_handler *handler;
    void *context;
    bool wants_repairs;
    uint32_t packet_bytes;
    dfrc_section_decoder section;
    dfrc_tape tape;

    uint64_t start;  /* of the search, on the tape */
    uint64_t window; /* the hard bits before window_end */
    uint64_t window_end;
    awaited awaited;
    uint64_t awaited_end;
    dfrc_header candidate;
    bool guessed;

    /* The latest good packet. */
    dfrc_header header;
    dfrc_label label;
    uint8_t *body;
    uint64_t delivered_end; /* on the tape; 0 before the first */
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
    const bool fec = link->spec.packet_fec;
    d->handler = handler;
    d->context = context;
    d->packet_bytes = (uint32_t)link->spec.packet_bytes;
    d->body = TAKE(&d->arena, uint8_t, MOST_BODY_BYTES);
    (void)dfrc_tape_init(&d->tape, &d->arena, (size_t)link->sender[sender].bits,
                         dfrc_packet_bits(DFRC_MAX_PACKET_BYTES + DFRC_LABEL_BYTES, fec));
    (void)dfrc_section_init(&d->section, &d->arena, fec);
    if (!dfrc_arena_check(&d->arena, error)) {
        dfrc_packet_decoder_destroy(d);
        return NULL;
    }
    dfrc_packet_decoder_reset(d);
    return d;
}

void dfrc_packet_decoder_destroy(dfrc_packet_decoder *decoder) {
    if (decoder)
        dfrc_section_free(&decoder->section);
    dfrc_object_destroy(decoder);
}

void dfrc_packet_decoder_reset(dfrc_packet_decoder *decoder) {
    dfrc_packet_decoder *d = decoder;
    d->tape.first = d->tape.end = d->start = d->window_end = d->delivered_end = 0;
    d->awaited = NO_BODY;
    d->header = d->candidate = (dfrc_header){0};
    d->expected = 0;
    d->counts = (dfrc_packet_counts){0};
    /* A reader that starts late may still have enough of its first packet. */
    dfrc_packet_decoder_erase(d, UINT64_MAX);
}

static size_t body_offset(const dfrc_packet_decoder *d) {
    return SYNC_BITS + section_bits(DFRC_PACKET_HEADER_BYTES, d->section.fec);
}

/* With the rest of its last frame. */
static size_t packet_span(const dfrc_packet_decoder *d, uint32_t length) {
    return tape_whole_frames(&d->tape, dfrc_packet_bits(length, d->section.fec));
}

static void hand_over(dfrc_packet_decoder *d) {
    dfrc_packet packet = {.payload = d->body,
                          .length = d->header.length - header_trailer(d->header),
                          .sequence = d->header.sequence,
                          .last = d->header.first_byte & FLAG_LAST};
    const bool repair = header_is_repair(d->header);
    if (!repair) {
        /* A step backwards means that the sender has started again from 0. */
        const uint32_t skipped = packet.sequence - d->expected;
        packet.lost = skipped <= INT32_MAX ? skipped : packet.sequence;
        d->expected = packet.sequence + 1;
        d->counts.packets++;
        d->counts.bytes += packet.length;
        d->counts.lost += packet.lost;
    }
    if (d->handler && (!repair || d->wants_repairs))
        d->handler(d->context, &packet);
}

/* `soft` starts with the sync word, and `end` is where the packet ends on the tape. */
static bool deliver(dfrc_packet_decoder *d, dfrc_header header, const float *soft, uint64_t end) {
    dfrc_section_decode(&d->section, soft + body_offset(d), header.sequence, d->body,
                        header.length + DFRC_PACKET_CHECK_BYTES);
    if (dfrc_crc32(dfrc_header_crc(header), d->body, header.length) !=
        get_number(d->body + header.length, DFRC_PACKET_CHECK_BYTES))
        return false;
    d->header = header;
    d->delivered_end = end;
    if (header_is_labelled(header))
        d->label = dfrc_label_read(header, d->body);
    hand_over(d);
    return true;
}

static bool find_header(dfrc_packet_decoder *d, dfrc_header *header) {
    if (d->window_end < d->start)
        d->window_end = d->start;
    while (d->window_end < d->start + SYNC_BITS)
        d->window = d->window << 1 | (*tape_at(&d->tape, d->window_end++) < 0);
    if (__builtin_popcountll(d->window ^ ((uint64_t)SYNC_HIGH << 32 | SYNC_LOW)) > SYNC_ERRORS)
        return false;
    uint8_t bytes[DFRC_PACKET_HEADER_BYTES];
    dfrc_section_decode(&d->section, tape_at(&d->tape, d->start + SYNC_BITS), 0, bytes,
                        DFRC_PACKET_HEADER_BYTES);
    return dfrc_header_read(bytes, header);
}

static bool guess_from_packet_before(const dfrc_packet_decoder *d, dfrc_header *header) {
    return d->delivered_end > 0 && d->start == d->delivered_end &&
           dfrc_tape_has_erasures(&d->tape, d->start, body_offset(d)) &&
           dfrc_header_after(d->header, dfrc_packet_decoder_label(d), header);
}

static void try_packet_before(dfrc_packet_decoder *d, dfrc_header found) {
    dfrc_header header;
    if (!dfrc_header_before(found, d->packet_bytes, &header))
        return;
    const uint64_t span = packet_span(d, header.length), place = d->start - span;
    if (d->start >= span && place >= d->delivered_end && place >= d->tape.first &&
        dfrc_tape_has_erasures(&d->tape, place, body_offset(d)))
        (void)deliver(d, header, tape_at(&d->tape, place), d->start);
}

static bool find_candidate(dfrc_packet_decoder *d) {
    dfrc_header header;
    d->guessed = !find_header(d, &header);
    if (!d->guessed)
        try_packet_before(d, header);
    else if (!guess_from_packet_before(d, &header))
        return false;
    d->candidate = header;
    d->awaited = BODY_WITH_ERASURES;
    d->awaited_end = d->start + packet_span(d, header.length);
    return true;
}

/* Returns whether the packet was good. If not, it may leave a later end to wait for. */
static bool try_body(dfrc_packet_decoder *d) {
    const size_t span = packet_span(d, d->candidate.length);
    if (d->awaited == BODY_WITH_ERASURES &&
        deliver(d, d->candidate, tape_at(&d->tape, d->start), d->awaited_end))
        return true;
    const uint64_t end = dfrc_tape_end_of_real(&d->tape, d->start, span);
    const bool differs = end > d->start + span && end <= d->start + 2 * d->tape.longest;
    d->awaited = differs && end > d->tape.end ? BODY_WITHOUT_THEM : NO_BODY;
    d->awaited_end = end;
    return differs && d->awaited == NO_BODY &&
           deliver(d, d->candidate, dfrc_tape_join_real(&d->tape, d->start, span), end);
}

static void scan(dfrc_packet_decoder *d, bool ending) {
    while (d->start + body_offset(d) <= d->tape.end) {
        if (d->awaited == NO_BODY && !find_candidate(d)) {
            d->start += d->tape.frame_bits;
            continue;
        }
        const bool good = d->awaited_end <= d->tape.end && try_body(d);
        if (!good && d->awaited != NO_BODY && !ending)
            return;
        d->awaited = NO_BODY;
        d->counts.damaged += !good && !d->guessed;
        d->start = good ? d->delivered_end : d->start + d->tape.frame_bits;
    }
}

static void take(dfrc_packet_decoder *d, const float *soft, size_t frames) {
    for (size_t done = 0; done < frames;) {
        done += dfrc_tape_append(&d->tape, soft ? soft + done * d->tape.frame_bits : NULL,
                                 frames - done, d->start);
        scan(d, false);
    }
}

void dfrc_packet_decoder_push(dfrc_packet_decoder *decoder, const float *soft, size_t frames) {
    take(decoder, soft, frames);
}

void dfrc_packet_decoder_erase(dfrc_packet_decoder *decoder, uint64_t frames) {
    dfrc_packet_decoder *d = decoder;
    const uint32_t usual = d->packet_bytes + DFRC_LABEL_BYTES,
                   length = d->candidate.length > usual ? d->candidate.length : usual;
    /* No code bridges more than a packet. */
    const size_t most = packet_span(d, length) / d->tape.frame_bits;
    take(d, NULL, frames < most ? (size_t)frames : most);
}

void dfrc_packet_decoder_finish(dfrc_packet_decoder *decoder) {
    dfrc_packet_decoder *d = decoder;
    if (d->awaited == BODY_WITH_ERASURES)
        take(d, NULL, (d->awaited_end - d->tape.end) / d->tape.frame_bits);
    scan(d, true);
    d->start = d->tape.end;
}

dfrc_piece dfrc_packet_decoder_piece(const dfrc_packet_decoder *decoder, uint32_t *check) {
    const dfrc_piece piece = header_piece(decoder->header);
    const int trailer = piece == DFRC_PIECE_FINAL ? DFRC_PACKET_CHECK_BYTES : 0;
    *check = (uint32_t)get_number(decoder->body + decoder->header.length - trailer, trailer);
    return piece;
}

const dfrc_label *dfrc_packet_decoder_label(const dfrc_packet_decoder *decoder) {
    return header_is_labelled(decoder->header) ? &decoder->label : NULL;
}

void dfrc_packet_decoder_want_repairs(dfrc_packet_decoder *decoder, bool wanted) {
    decoder->wants_repairs = wanted;
}

dfrc_packet_counts dfrc_packet_decoder_counts(const dfrc_packet_decoder *decoder) {
    return decoder->counts;
}
