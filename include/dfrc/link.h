/** @file
 * The one description of a link that source, tags and reader share. */
#ifndef DFRC_LINK_H
#define DFRC_LINK_H

#include <dfrc/types.h>

DFRC_BEGIN_C

enum {
    DFRC_MAX_PULSES = 512,
    DFRC_MAX_PRI = 1 << 20,           /**< chips */
    DFRC_MAX_FRAME_SAMPLES = 1 << 23, /**< pulses x pri x samples_per_chip */
    DFRC_MAX_WORD_LENGTH = 2048,
    DFRC_MAX_TAPS = 128,
    DFRC_MAX_WORDS = 4096,
    DFRC_MAX_SAMPLES_PER_CHIP = 32,
    DFRC_BEACON_CHIPS = 13
};

/** Every part of a message has this value when the sender was not heard. */
#define DFRC_NO_MESSAGE UINT32_MAX

typedef enum { DFRC_PILOT_FREE = 0, DFRC_PILOT_AIDED = 1 } dfrc_scheme;

/** The value is the number of bits in a symbol. Point k is exp(2 pi j k / M) and carries the
 * Gray label k ^ (k >> 1). */
typedef enum { DFRC_BPSK = 1, DFRC_QPSK = 2, DFRC_8PSK = 3 } dfrc_alphabet;

typedef enum { DFRC_RECTANGULAR = 0, DFRC_ROOT_RAISED_COSINE = 1 } dfrc_pulse_shape;

/** One sender's words. A pilot-free link reads the first three fields, a pilot-aided one the rest.
 */
typedef struct {
    const dfrc_cf32 *codebook; /**< words x word_length, row-major */
    int words;
    int word_length;
    const dfrc_cf32 *pilot;
    int pilot_length;
    int data_symbols;
    dfrc_alphabet alphabet;
} dfrc_code;

/** All that defines a link. */
typedef struct {
    dfrc_scheme scheme;
    double chip_rate; /**< Hz */
    int pri;          /**< chips */
    int pulses;       /**< in a frame */
    int first_tap;    /**< chips */
    int taps;
    dfrc_code code[2]; /**< the source's, and the first tag's */
    int samples_per_chip;
    dfrc_pulse_shape pulse_shape;
    double rolloff;
    bool beacon;      /**< a Barker burst in the middle of each frame's last PRI */
    int packet_bytes; /**< the largest payload of a packet */
    bool packet_fec;
    bool waive_propositions; /**< accept words that Propositions 1 and 2 cannot tell apart */
} dfrc_link_spec;

/** What follows from a spec. A message is an index, stored as `message_size` 32-bit parts with the
 * lowest first. The arrays of two are for the source and the first tag. */
typedef struct {
    int word_length[2];
    int bits[2]; /**< whole bits in a frame's message */
    int message_size[2];
    int window;     /**< K: chips that the reader keeps of each pulse */
    int frame_size; /**< pulses x window */
    int pri_samples;
    int frame_samples;
    double sample_rate; /**< Hz */
    double frame_time;  /**< s */
    double bit_rate[2]; /**< bit/s, before packets */
    double max_doppler; /**< Hz: the shift that turns a path by 1% of a cycle in a frame */
    double word_energy; /**< mean over the source's words */
} dfrc_link_sizes;

/** Immutable, so any number of threads may share one. */
typedef struct dfrc_link dfrc_link;

/** The paper's timing and waveform, with no words. */
DFRC_API dfrc_link_spec dfrc_link_defaults(void);

/** Copies the words. Checks limits, the timing condition and Proposition 1 or 2. */
DFRC_API dfrc_link *dfrc_link_create(const dfrc_link_spec *spec, dfrc_error *error);

/** The same with 1 to DFRC_MAX_TAGS tags, which take the place of spec->code[DFRC_TAG]. */
DFRC_API dfrc_link *dfrc_link_create_with_tags(const dfrc_link_spec *spec, const dfrc_code *tags,
                                               int count, dfrc_error *error);

DFRC_API dfrc_link *dfrc_link_create_builtin(const char *name, dfrc_error *error);
/** NULL past the last. */
DFRC_API const char *dfrc_link_builtin_name(int index);

/** Adds a reference. dfrc_link_destroy drops one, and frees the link with the last. */
DFRC_API dfrc_link *dfrc_link_retain(const dfrc_link *link);
DFRC_API void dfrc_link_destroy(dfrc_link *link);

/** Both live as long as the link. */
DFRC_API const dfrc_link_spec *dfrc_link_get_spec(const dfrc_link *link);
DFRC_API const dfrc_link_sizes *dfrc_link_get_sizes(const dfrc_link *link);

/** The source and the tags together. */
DFRC_API int dfrc_link_senders(const dfrc_link *link);

/** Lives as long as the link; NULL for a sender that the link does not have. */
DFRC_API const dfrc_code *dfrc_link_get_code(const dfrc_link *link, int sender);

/** The whole bits in one frame's message; 0 for a sender that the link does not have. */
DFRC_API int dfrc_link_bits(const dfrc_link *link, int sender);

/** The 32-bit parts that hold such a message. */
DFRC_API int dfrc_link_message_size(const dfrc_link *link, int sender);

/** Writes the word_length symbols that carry `message`. An index past the end wraps around. */
DFRC_API void dfrc_link_word(const dfrc_link *link, dfrc_sender sender, const uint32_t *message,
                             dfrc_cf32 *word);

DFRC_END_C
#endif
