/* Limits and the timing condition: all that can be checked without reading a word. */
#include "link/link_private.h"

#include <dfrc/packet_encoder.h>

static bool check_count(const char *owner, const char *what, int value, int low, int high,
                        dfrc_error *error) {
    return (value >= low && value <= high) ||
           dfrc_fail(error, "%s has %d %s; it must have from %d to %d", owner, value, what, low,
                     high);
}

/* Returns the word length, or 0. */
static int check_code(const dfrc_link_spec *spec, const dfrc_code *code, const char *owner,
                      dfrc_error *error) {
    const bool listed = spec->scheme == DFRC_PILOT_FREE;
    if (listed) {
        if (!check_count(owner, "words in its codebook", code->words, 2, DFRC_MAX_WORDS, error))
            return 0;
    } else if (!check_count(owner, "pilot symbols", code->pilot_length, 1, DFRC_MAX_WORD_LENGTH,
                            error) ||
               !check_count(owner, "data symbols", code->data_symbols, 1, DFRC_MAX_WORD_LENGTH,
                            error) ||
               !check_count(owner, "bits in a symbol", (int)code->alphabet, DFRC_BPSK, DFRC_8PSK,
                            error)) {
        return 0;
    }
    if (!(listed ? code->codebook : code->pilot))
        return dfrc_fail(error, "%s's %s is NULL", owner, listed ? "codebook" : "pilot");
    const int length = listed ? code->word_length : code->pilot_length + code->data_symbols;
    return check_count(owner, "symbols in a word", length, 1, DFRC_MAX_WORD_LENGTH, error) ? length
                                                                                           : 0;
}

/* The direct path and each tag take one of the pulses' dimensions. With none left over, any words
 * would fit any frame. */
bool dfrc_check_tag_count(int tags, int pulses, dfrc_error *error) {
    if (tags < 1 || tags > DFRC_MAX_TAGS)
        return dfrc_fail(error, "there are %d tags; a link has from 1 to %d", tags, DFRC_MAX_TAGS);
    return tags <= pulses - 2 ||
           dfrc_fail(error,
                     "%d tags are more than %d pulses can carry, which is %d; use fewer tags, or "
                     "at least %d pulses",
                     tags, pulses, max_int(0, pulses - 2), tags + 2);
}

static bool check_tags(const dfrc_link_spec *spec, const dfrc_code *codes, int senders,
                       dfrc_error *error) {
    for (int sender = DFRC_TAG; sender < senders; sender++) {
        const int symbols =
            check_code(spec, &codes[sender], dfrc_sender_title(senders, sender), error);
        if (!symbols)
            return false;
        if (symbols != spec->pulses)
            return dfrc_fail(
                error,
                "%s words have %d symbols but pulses is %d; the tag sends one symbol a pulse",
                dfrc_sender_name(senders, sender), symbols, spec->pulses);
    }
    return dfrc_check_tag_count(senders - DFRC_TAG, spec->pulses, error);
}

static bool check_ranges(const dfrc_link_spec *spec, dfrc_error *error) {
    return dfrc_check_range("scheme", spec->scheme, DFRC_PILOT_FREE, DFRC_PILOT_AIDED, error) &&
           dfrc_check_range("chip_rate", spec->chip_rate, 1, 1e12, error) &&
           dfrc_check_range("pri", spec->pri, 2, DFRC_MAX_PRI, error) &&
           dfrc_check_range("pulses", spec->pulses, 3, DFRC_MAX_PULSES, error) &&
           dfrc_check_range("first_tap", spec->first_tap, 0, DFRC_MAX_PRI, error) &&
           dfrc_check_range("taps", spec->taps, 1, DFRC_MAX_TAPS, error) &&
           dfrc_check_range("samples_per_chip", spec->samples_per_chip, 1,
                            DFRC_MAX_SAMPLES_PER_CHIP, error) &&
           dfrc_check_range("pulse_shape", spec->pulse_shape, DFRC_RECTANGULAR,
                            DFRC_ROOT_RAISED_COSINE, error) &&
           dfrc_check_range("rolloff", spec->rolloff, 0.1, 1, error) &&
           dfrc_check_range("the packet size in bytes", spec->packet_bytes, 1,
                            DFRC_MAX_PACKET_BYTES, error) &&
           dfrc_check_range("the frame length in samples (pulses x pri x samples_per_chip)",
                            (double)spec->pulses * spec->pri * spec->samples_per_chip, 1,
                            DFRC_MAX_FRAME_SAMPLES, error);
}

bool dfrc_check_sizes(const dfrc_link_spec *spec, const dfrc_code *codes, int senders,
                      dfrc_error *error) {
    if (!check_ranges(spec, error))
        return false;
    const int chips = check_code(spec, codes, dfrc_sender_title(senders, DFRC_SOURCE), error);
    if (!chips || !check_tags(spec, codes, senders, error))
        return false;
    if (spec->pulse_shape == DFRC_ROOT_RAISED_COSINE && spec->samples_per_chip < 2)
        return dfrc_fail(
            error,
            "pulse_shape rrc is wider than the chip rate; set samples_per_chip to 2 or more");

    /* Shaped chips have tails, which take room as a later tap would. */
    const int last_tap = spec->first_tap + spec->taps - 1 +
                         (spec->pulse_shape == DFRC_RECTANGULAR ? 0 : 2 * SHAPE_REACH);
    if (spec->pri <= chips + last_tap)
        return dfrc_fail(
            error,
            "pri is %d, but the timing condition needs it above the word length plus the last "
            "tap's delay (%d + %d); raise pri to %d or more",
            spec->pri, chips, last_tap, chips + last_tap + 1);
    const int half = max_int(chips, DFRC_BEACON_CHIPS) + last_tap + BEACON_GUARD;
    if (spec->beacon && beacon_position(spec) < half)
        return dfrc_fail(
            error,
            "pri is %d, which leaves no room for a beacon between the echoes; raise pri to %d "
            "or more, or drop the beacon",
            spec->pri, 2 * half);
    return true;
}
