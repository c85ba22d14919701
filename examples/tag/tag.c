/* A whole tag, in freestanding C. `dfrc firmware` writes tag_link.h for any link. */
#include "board.h"
#include "tag_link.h"

#include <dfrc/repeater.h>
#include <dfrc/tag_clock.h>

/* An AVR would copy a plain constant into its RAM. */
#if defined(__FLASH) && !defined(__STRICT_ANSI__)
#define IN_FLASH __flash
#else
#define IN_FLASH
#endif

enum { WORD_BYTES = (TAG_PULSES + 7) / 8, MESSAGE_SIZE = (TAG_BITS + 31) / 32 };

static const IN_FLASH uint8_t WORDS[][WORD_BYTES] = TAG_WORDS;

static dfrc_tag_clock clock;
static dfrc_packet_encoder encoder;
static dfrc_repeater repeater;
static uint8_t packet[TAG_PACKET_BYTES + DFRC_LABEL_BYTES];
static bool repeating, has_main_loop;

/* The alarm reads the current word. It leaves the other alone while that is wanted. */
static volatile uint8_t words[2][WORD_BYTES], current;
static volatile bool word_wanted, locked;

static void spell_next_word(const uint32_t *message) {
    volatile uint8_t *word = words[!current];
    for (int i = 0; i < WORD_BYTES; i++)
        word[i] = WORDS[TAG_DATA_SYMBOLS ? 0 : *message][i];
    for (int bit = 0; bit < TAG_DATA_SYMBOLS; bit++) {
        const int pulse = TAG_PULSES - 1 - bit;
        word[pulse / 8] ^= (uint8_t)((message[bit / 32] >> bit % 32 & 1) << pulse % 8);
    }
    word_wanted = false;
}

void tag_start(uint32_t quiet_ticks) {
    const uint32_t first[MESSAGE_SIZE] = {0};
    dfrc_tag_clock_init(&clock, TAG_PULSES, quiet_ticks);
    dfrc_packet_encoder_init(&encoder, TAG_PACKET_FEC, 1);
    repeating = has_main_loop = locked = false;
    for (int i = 0; i < WORD_BYTES; i++)
        words[current][i] = 0;
    spell_next_word(first);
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
    uint32_t message[MESSAGE_SIZE] = {0};
    dfrc_packet_encoder_next(&encoder, TAG_BITS, message);
    spell_next_word(message);
}

void tag_on_alarm(void) {
    const int pulse = dfrc_tag_clock_advance(&clock);
    locked = pulse >= 0;
    if (pulse < 0)
        return;
    /* Only the start of a packet can take the main loop a frame. A word sent twice just before it
     * does no harm. */
    if (pulse == 0 && !word_wanted) {
        current = !current;
        word_wanted = true;
    }
    board_set_switch(words[current][(unsigned)pulse / 8] >> (unsigned)pulse % 8 & 1);
    board_set_alarm(dfrc_tag_clock_due(&clock));
    /* The slow part comes after the switch has moved. */
    if (word_wanted && !has_main_loop)
        prepare_next_word();
}

void tag_work(void) {
    has_main_loop = true;
    if (word_wanted)
        prepare_next_word();
}

bool tag_is_locked(void) {
    return locked;
}
