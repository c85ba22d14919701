/* A whole tag for the built-in links `usb` and `beacon`, in freestanding C. */
#include "board.h"

#include <dfrc/repeater.h>
#include <dfrc/tag_clock.h>

enum { PULSES = 10, BITS = 4, REPEATED_PACKET_BYTES = 64 };

/* The link's tag codebook. Bit p is set where symbol p is -1. */
static const uint16_t WORDS[1 << BITS] = {0x364, 0x2e2, 0x31c, 0x7a,  0x174, 0x15c, 0x3b0, 0x338,
                                          0x1e2, 0x256, 0x26c, 0x2b4, 0xb6,  0x392, 0x3a8, 0x1d8};

static dfrc_tag_clock clock;
static dfrc_packet_encoder encoder;
static dfrc_repeater repeater;
static uint8_t packet[REPEATED_PACKET_BYTES + DFRC_LABEL_BYTES];
static bool repeating;
static uint16_t word, next_word;

void tag_start(uint32_t quiet_ticks) {
    dfrc_tag_clock_init(&clock, PULSES, quiet_ticks);
    dfrc_packet_encoder_init(&encoder, true, 1);
    repeating = false;
    word = 0;
    next_word = WORDS[0];
}

void tag_repeat(const uint8_t *file, uint32_t length) {
    repeating = dfrc_repeater_init(&repeater, file, length, packet, sizeof packet);
}

void tag_on_edge(uint32_t tick, bool high) {
    dfrc_tag_clock_edge(&clock, tick, high);
    if (dfrc_tag_clock_locked(&clock))
        board_set_alarm(dfrc_tag_clock_due(&clock));
}

static void prepare_next_word(void) {
    if (repeating)
        (void)dfrc_repeater_next(&repeater, &encoder);
    const uint8_t *payload = 0;
    const int length = dfrc_packet_encoder_busy(&encoder) ? -1 : board_next_payload(&payload);
    if (length >= 0)
        (void)dfrc_packet_encoder_send(&encoder, payload, (uint32_t)length, false);
    uint32_t message;
    dfrc_packet_encoder_next(&encoder, BITS, &message);
    next_word = WORDS[message];
}

void tag_on_alarm(void) {
    const int pulse = dfrc_tag_clock_advance(&clock);
    if (pulse < 0)
        return;
    if (pulse == 0)
        word = next_word;
    board_set_switch(word >> pulse & 1);
    board_set_alarm(dfrc_tag_clock_due(&clock));
    /* The slow part comes after the switch has moved. */
    if (pulse == 0)
        prepare_next_word();
}
