/* What the tag knows of its link. Written by `dfrc firmware`. */
#ifndef TAG_LINK_H
#define TAG_LINK_H
/* clang-format off */

#define TAG_PULSES 10
#define TAG_BITS 4
#define TAG_PACKET_BYTES 64
#define TAG_PACKET_FEC 1
#define TAG_PRI_NS 30000
#define TAG_PULSE_NS 6200

/* Bit p % 8 of byte p / 8 is set where pulse p is inverted. With data symbols there is
 * one word, whose last pulses the message's bits invert. */
#define TAG_DATA_SYMBOLS 0
#define TAG_WORDS { \
    {0x64,0x03}, {0xe2,0x02}, {0x1c,0x03}, {0x7a,0x00}, {0x74,0x01}, {0x5c,0x01}, {0xb0,0x03}, \
    {0x38,0x03}, {0xe2,0x01}, {0x56,0x02}, {0x6c,0x02}, {0xb4,0x02}, {0xb6,0x00}, {0x92,0x03}, \
    {0xa8,0x03}, {0xd8,0x01} \
}

/* clang-format on */
#endif
