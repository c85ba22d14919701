#include "packet/section.h"

#include "tag/packet_format.h"

#include <fec.h>
#include <pthread.h>

/* Log odds beyond this are as good as certain. Clipping there keeps the small values of a fade
 * apart from each other, however strong the rest of the packet is. */
static const float CERTAIN = 16;

/* libfec fills global tables on first use, without a lock. */
static void prepare_libfec(void) {
    delete_viterbi27(create_viterbi27(8));
}

bool dfrc_section_init(dfrc_section_decoder *decoder, dfrc_arena *arena, bool fec) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_libfec);
    decoder->fec = fec;
    decoder->symbols = TAKE(arena, uint8_t, section_bits(MOST_BODY_BYTES, fec));
    decoder->viterbi = fec ? create_viterbi27(8 * MOST_BODY_BYTES) : NULL;
    arena->failed |= fec && !decoder->viterbi;
    return !arena->failed;
}

void dfrc_section_free(dfrc_section_decoder *decoder) {
    if (decoder->viterbi)
        delete_viterbi27(decoder->viterbi);
}

static void unscramble(uint8_t *symbols, const float *soft, uint32_t bits, uint32_t sequence) {
    float largest = 1e-30f;
    for (uint32_t i = 0; i < bits && largest < CERTAIN; i++)
        largest = fabsf(soft[i]) > largest ? fabsf(soft[i]) : largest;
    const float limit = largest < CERTAIN ? largest : CERTAIN, scale = 127 / limit;
    dfrc_packet_cursor cursor;
    dfrc_cursor_start(&cursor, bits, sequence);
    for (uint32_t i = 0; i < bits; i++) {
        const float size = fabsf(soft[i]) < limit ? fabsf(soft[i]) : limit;
        const uint32_t index = cursor.index;
        const unsigned one = (soft[i] < 0) ^ cursor_step(&cursor);
        symbols[index] = (uint8_t)((127u - (unsigned)(size * scale)) ^ -one);
    }
}

/* Reads the bytes straight from the hard decisions. Returns whether those form a code word, in
 * which case no other is likelier. */
static bool read_hard(const dfrc_section_decoder *decoder, uint8_t *bytes, uint32_t length) {
    const uint8_t *symbol = decoder->symbols;
    unsigned recent = 0;
    for (uint32_t bit = 0; bit < 8 * length + (decoder->fec ? CODE_MEMORY : 0); bit++) {
        recent = recent << 1 | *symbol++ >> 7;
        if (decoder->fec) {
            recent ^= parity8(recent & CODE_POLYNOMIAL_A & ~1u);
            if (parity8(recent & CODE_POLYNOMIAL_B) != (unsigned)(*symbol++ >> 7))
                return false;
        }
        if (bit % 8 == 7)
            bytes[bit / 8] = (uint8_t)recent;
    }
    return !decoder->fec || recent % (1u << CODE_MEMORY) == 0;
}

void dfrc_section_decode(dfrc_section_decoder *decoder, const float *soft, uint32_t sequence,
                         uint8_t *bytes, uint32_t length) {
    unscramble(decoder->symbols, soft, section_bits(length, decoder->fec), sequence);
    if (read_hard(decoder, bytes, length))
        return;
    init_viterbi27(decoder->viterbi, 0);
    update_viterbi27_blk(decoder->viterbi, decoder->symbols, (int)(8 * length + CODE_MEMORY));
    chainback_viterbi27(decoder->viterbi, bytes, 8 * length, 0);
}
