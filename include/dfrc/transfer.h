/** @file
 * Transfers: files that are sent with an identity, a length and a checksum. docs/transfers.md says
 * what that gives, and docs/on-air-format.md how.
 *
 * Both ends work on open files, which stay the caller's. Where reading or writing one fails, errno
 * holds the cause. */
#ifndef DFRC_TRANSFER_H
#define DFRC_TRANSFER_H

#include <dfrc/packet_decoder.h>

DFRC_BEGIN_C

enum { DFRC_MAX_TRANSFER_PACKETS = 1 << 28, DFRC_MAX_REPAIR_PERCENT = 400 };

/** @name Sending
 * @{ */

/** How a file is sent. All zeros but for the size is once, with no repair packets. */
typedef struct {
    size_t size;
    double repair_percent; /**< repair packets for each 100 of the file's, rounded up */
    bool repeat;           /**< round and round, for ever */
} dfrc_transfer_settings;

/** What one round of a transfer takes. */
typedef struct {
    size_t size;
    uint64_t packets; /**< of the file */
    uint64_t repair_packets;
    uint64_t frames;
} dfrc_transfer_plan;

/** For a file of `length` bytes. `settings` may be NULL. Pass sizeof *plan. */
DFRC_API bool dfrc_transfer_get_plan(const dfrc_link *link, dfrc_sender sender, uint64_t length,
                                     const dfrc_transfer_settings *settings,
                                     dfrc_transfer_plan *plan, size_t size, dfrc_error *error);

/** Cuts a file into packets, and adds repair packets. */
typedef struct dfrc_uploader dfrc_uploader;

/** Reads all of the regular file `file` for its checksum. It must then stay as it is. */
DFRC_API dfrc_uploader *dfrc_uploader_create(const dfrc_link *link, int file,
                                             const dfrc_transfer_settings *settings,
                                             dfrc_error *error);
DFRC_API void dfrc_uploader_destroy(dfrc_uploader *uploader);

/** Goes back to the first packet. */
DFRC_API void dfrc_uploader_reset(dfrc_uploader *uploader);

/** The rounds whose every packet has been given out. */
DFRC_API uint64_t dfrc_uploader_rounds(const dfrc_uploader *uploader);

/** Whether there is no further packet. */
DFRC_API bool dfrc_uploader_done(const dfrc_uploader *uploader);

/** Gives the next packet, whose payload lasts until the next call. */
DFRC_API bool dfrc_uploader_next(dfrc_uploader *uploader, dfrc_packet *packet, dfrc_label *label,
                                 dfrc_error *error);

/** Gives it straight to an encoder. It does nothing if that is busy, or there is no packet. */
DFRC_API bool dfrc_uploader_send(dfrc_uploader *uploader, dfrc_packet_encoder *encoder,
                                 dfrc_error *error);

/** @}
 * @name Receiving
 * @{ */

/** Puts one file together, from the packets of one transfer or of one plain stream. A plain stream
 * is a run of packets with no label whose numbers rise. */
typedef struct dfrc_collector dfrc_collector;

/** How far a file has come. */
typedef struct {
    size_t size;
    bool checked; /**< it is a transfer, and has the next two */
    uint64_t checksum, length;
    bool repeats;

    /** For a transfer, its checksum agrees. A plain stream has none: its latest packet ends a file,
     * and none before that is missing. */
    bool whole;
    bool ended;       /**< the packet that ends the file is in place */
    uint64_t packets; /**< in place */
    uint64_t bytes;   /**< in those */
    /** Those that repair packets stood in for. The last of a group is sent after them, and so never
     * counts. */
    uint64_t repaired;
    uint64_t span;         /**< a transfer's packets; in a plain stream, those up to the latest */
    uint64_t packet_bytes; /**< that zeros stand in for, in the place of a missing packet */
    uint64_t mismatches; /**< times that all had come, the checksum disagreed, and it began anew */

    bool size_assumed; /**< a plain stream did not show `packet_bytes`, so the link's was used */
    uint64_t unfilled; /**< bytes of a plain stream's gaps of over 64 MiB, which were left out */
} dfrc_collector_status;

/** Packets with the numbers `first` .. `end` - 1. */
typedef struct {
    uint64_t first, end;
} dfrc_gap;

/** It writes to `file`, which must be empty. For a transfer, `file` and `scratch` must be regular
 * files, open to read and write; `scratch` keeps repair packets until they are of use. A plain
 * stream needs no scratch, and its file may be a pipe, or -1 for none. Memory grows by two bits for
 * each packet of a transfer. */
DFRC_API dfrc_collector *dfrc_collector_create(const dfrc_link *link, int file, int scratch,
                                               dfrc_error *error);
DFRC_API void dfrc_collector_destroy(dfrc_collector *collector);

/** Forgets all packets. To empty the file is up to the caller. */
DFRC_API void dfrc_collector_reset(dfrc_collector *collector);

/** Whether a packet belongs here. A new collector takes any that some sender could have made. One
 * that is refused needs a collector of its own. `label` is dfrc_packet_decoder_label's. */
DFRC_API bool dfrc_collector_takes(const dfrc_collector *collector, const dfrc_packet *packet,
                                   const dfrc_label *label);

/** Puts a packet in its place. One that is there already, or is not taken, changes nothing. */
DFRC_API bool dfrc_collector_add(dfrc_collector *collector, const dfrc_packet *packet,
                                 const dfrc_label *label, dfrc_error *error);

/** Pass sizeof *status. */
DFRC_API void dfrc_collector_get_status(const dfrc_collector *collector,
                                        dfrc_collector_status *status, size_t size);

/** Writes up to `capacity` of the first gaps, and returns how many. A plain stream keeps its first
 * 10,000. */
DFRC_API size_t dfrc_collector_get_gaps(const dfrc_collector *collector, dfrc_gap *gaps,
                                        size_t capacity);

/** @} */

DFRC_END_C
#endif
