/* Packets of a real transfer, with fields overwritten as the input says. A file that is called
 * whole under that transfer's identity must be the real one. */
#include "bytes.h"

#include <stdio.h>
#include <unistd.h>

enum { LENGTH = 1500, MOST_PACKETS = 2000, MOST_OFFSET = 1 << 20 };

static uint8_t content[LENGTH];

static int new_file(void) {
    FILE *stream = tmpfile();
    require(stream);
    return fileno(stream);
}

static void overwrite(bytes *in, dfrc_packet *packet, dfrc_label *label) {
    const int field = take_byte(in);
    if (field & 1)
        take(in, &packet->sequence, 2);
    if (field & 2)
        take(in, &label->length, 2);
    if (field & 4)
        take(in, &label->checksum, 1);
    if (field & 8)
        packet->length = (size_t)take_byte(in);
    if (field & 24)
        packet->payload = content;
    packet->last ^= (field & 32) != 0;
    label->repair ^= (field & 64) != 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static int sent, got, scratch;
    static dfrc_link *paper;
    if (!paper) {
        paper = dfrc_link_create_builtin("paper", NULL);
        sent = new_file(), got = new_file(), scratch = new_file();
        for (int i = 0; i < LENGTH; i++)
            content[i] = (uint8_t)(i * 2654435761u >> 24);
        require(write(sent, content, LENGTH) == LENGTH);
    }
    bytes in = {data, size};
    dfrc_link_spec spec = *dfrc_link_get_spec(paper);
    spec.packet_bytes = 8 + take_byte(&in);
    dfrc_link *link = dfrc_link_create(&spec, NULL);
    const dfrc_transfer_settings settings = {sizeof settings, take_byte(&in), true};
    dfrc_uploader *uploader = dfrc_uploader_create(link, sent, &settings, NULL);
    require(ftruncate(got, 0) == 0);
    dfrc_collector *collector = dfrc_collector_create(link, got, scratch, NULL);
    uint64_t checksum = 0;
    for (int count = 0; in.left && count < MOST_PACKETS;) {
        const int action = take_byte(&in);
        for (int n = action % 4 < 2 ? action / 4 : 0; n >= 0; n--, count++) {
            dfrc_packet packet;
            dfrc_label label;
            require(dfrc_uploader_next(uploader, &packet, &label, NULL));
            checksum = label.checksum;
            if (action % 4 > 1)
                overwrite(&in, &packet, &label);
            const bool plain = action == 3 && packet.sequence * 256 < MOST_OFFSET;
            require(action % 4 == 1 ||
                    dfrc_collector_add(collector, &packet, plain ? NULL : &label, NULL));
        }
    }
    dfrc_collector_status status;
    dfrc_collector_get_status(collector, &status, sizeof status);
    uint8_t result[LENGTH + 1];
    require(status.packets <= status.span);
    require(!status.whole || !status.checked || status.checksum != checksum ||
            (pread(got, result, sizeof result, 0) == LENGTH && !memcmp(result, content, LENGTH)));
    dfrc_collector_destroy(collector);
    dfrc_uploader_destroy(uploader);
    dfrc_link_destroy(link);
    return 0;
}
