/* Any description is refused with a message, or gives a link on which every decoder is finite. */
#include "bytes.h"

enum { MOST_SYMBOLS = 256, MOST_FRAME = 1024, MOST_TAGS = 4 };

/* Mostly small, and sometimes anything. */
static int take_size(bytes *in) {
    int value = take_byte(in);
    if (value == 255)
        take(in, &value, sizeof value);
    return value == 254 ? -1 : value;
}

static dfrc_code take_code(bytes *in, dfrc_cf32 *symbols) {
    const dfrc_cf32 usual[] = {1, -1, I, -I, 0, 0.5f, 1e5f};
    dfrc_code code = {.codebook = symbols,
                      .words = take_byte(in) % 9,
                      .word_length = take_byte(in) % 17,
                      .pilot = symbols,
                      .pilot_length = take_byte(in) % 17,
                      .data_symbols = take_size(in),
                      .alphabet = take_byte(in) % 5};
    for (int i = 0; i < MOST_SYMBOLS; i++) {
        const int kind =
            i < code.words * code.word_length || i < code.pilot_length ? take_byte(in) % 8 : 0;
        symbols[i] = kind < 7 ? usual[kind] : take_float(in);
    }
    return code;
}

static void exercise(const dfrc_link *link, bytes *in) {
    const dfrc_link_sizes *sizes = dfrc_link_get_sizes(link);
    if (sizes->frame_size > MOST_FRAME || sizes->bits[0] + sizes->bits[1] > 10)
        return;
    dfrc_cf32 frame[MOST_FRAME], gamma[DFRC_MAX_TAPS] = {1}, found[DFRC_MAX_TAPS];
    for (int i = 0; i < sizes->frame_size; i++)
        frame[i] = (float)(take_byte(in) - 100 + i % 7);
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.penalty = take_byte(in) % 2;
    for (int i = 0; dfrc_decoder_kind_at(i); i++) {
        dfrc_decoder *decoder =
            dfrc_decoder_create(link, dfrc_decoder_kind_at(i)->name, &options, NULL);
        if (!decoder)
            continue;
        float soft[2][16];
        require(dfrc_decoder_decode(
            decoder, &(dfrc_decoder_input){.frames = frame, .gamma_str = gamma, .gamma_sr = gamma},
            1, &(dfrc_decoder_output){.soft = {soft[0], soft[1]}, .gamma_sr = found}, NULL));
        require(isfinite(soft[0][0] + soft[1][0] + crealf(found[0])));
        dfrc_decoder_destroy(decoder);
    }
    (void)dfrc_link_sidelobes(link);
    dfrc_tag_comparison comparison;
    (void)dfrc_link_compare_tags(link, &comparison, sizeof comparison, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bytes in = {data, size};
    dfrc_cf32 symbols[1 + MOST_TAGS][MOST_SYMBOLS];
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.scheme = take_byte(&in) % 3;
    int *sizes[] = {&spec.pri,  &spec.pulses,           &spec.first_tap,
                    &spec.taps, &spec.samples_per_chip, &spec.packet_bytes};
    for (int i = 0, changed = take_byte(&in); i < 6; i++)
        *sizes[i] = changed >> i & 1 ? take_size(&in) : *sizes[i];
    const int switches = take_byte(&in);
    spec.beacon = switches & 1;
    spec.pulse_shape = switches >> 1 & 1;
    spec.waive_propositions = switches & 4;
    if (switches & 8)
        spec.chip_rate = take_float(&in);
    spec.code[DFRC_SOURCE] = take_code(&in, symbols[DFRC_SOURCE]);
    dfrc_code tags[MOST_TAGS];
    const int count = 1 + (switches >> 4) % MOST_TAGS;
    for (int tag = 0; tag < count; tag++)
        tags[tag] = take_code(&in, symbols[DFRC_TAG + tag]);

    dfrc_error error = {""};
    dfrc_link *link = dfrc_link_create_with_tags(&spec, tags, count, &error);
    require(link || error.message[0]);
    if (link)
        exercise(link, &in);
    dfrc_link_destroy(link);
    return 0;
}
