/* A link's life: copy, measure, check, share. */
#include "link/link_private.h"

enum { FULL_CHUNK_FRAMES = 8, MOST_CHUNK_SAMPLES = 2 << 20 };

dfrc_link_spec dfrc_link_defaults(void) {
    return (dfrc_link_spec){.scheme = DFRC_PILOT_FREE,
                            .chip_rate = 50e6,
                            .pri = 150,
                            .pulses = 10,
                            .taps = 3,
                            .code = {{.alphabet = DFRC_BPSK}, {.alphabet = DFRC_BPSK}},
                            .samples_per_chip = 1,
                            .pulse_shape = DFRC_RECTANGULAR,
                            .rolloff = 0.35,
                            .packet_bytes = 256,
                            .packet_fec = true};
}

static const dfrc_cf32 *copy_symbols(dfrc_link *link, const dfrc_cf32 *symbols, int count) {
    dfrc_cf32 *copy = TAKE(&link->arena, dfrc_cf32, count);
    if (copy && symbols)
        memcpy(copy, symbols, sizeof *copy * (size_t)count);
    return copy;
}

static void add_sender(dfrc_link *link, const dfrc_code *given) {
    dfrc_link_sender *sender = &link->sender[link->senders++];
    dfrc_code *code = &sender->code;
    *code = *given;
    if (link->spec.scheme == DFRC_PILOT_FREE) {
        *code = (dfrc_code){.codebook =
                                copy_symbols(link, code->codebook, code->words * code->word_length),
                            .words = code->words,
                            .word_length = code->word_length,
                            .alphabet = DFRC_BPSK};
        sender->bits = 31 - __builtin_clz((unsigned)code->words);
    } else {
        code->pilot = copy_symbols(link, code->pilot, code->pilot_length);
        code->codebook = NULL;
        code->words = 0;
        code->word_length = code->pilot_length + code->data_symbols;
        sender->bits = code->data_symbols * (int)code->alphabet;
    }
    sender->message_size = (sender->bits + 31) / 32;

    const int order = 1 << code->alphabet;
    for (int k = 0; k < order; k++) {
        /* The rounding makes the points on the axes exact. */
        const cf64 point = turn((double)k / order);
        sender->points[k ^ (k >> 1)] =
            (dfrc_cf32)((round(creal(point) * 1e9) + I * round(cimag(point) * 1e9)) / 1e9);
    }
}

static double mean_word_energy(const dfrc_code *code) {
    const dfrc_cf32 *symbols = code->words ? code->codebook : code->pilot;
    const int count = code->words ? code->words * code->word_length : code->pilot_length;
    double energy = 0;
    for (int i = 0; i < count; i++)
        energy += norm(symbols[i]);
    return code->words ? energy / code->words : energy + code->data_symbols;
}

static void derive_sizes(dfrc_link *link) {
    dfrc_link_spec *spec = &link->spec;
    dfrc_link_sizes *sizes = &link->sizes;
    link->chips = link->sender[DFRC_SOURCE].code.word_length;
    sizes->window = link->chips + spec->taps - 1;
    sizes->frame_size = spec->pulses * sizes->window;
    sizes->pri_samples = spec->pri * spec->samples_per_chip;
    sizes->frame_samples = spec->pulses * sizes->pri_samples;
    sizes->sample_rate = spec->chip_rate * spec->samples_per_chip;
    sizes->frame_time = sizes->frame_samples / sizes->sample_rate;
    for (int i = 0; i < COUNT_OF(spec->code); i++) {
        const dfrc_link_sender *sender = &link->sender[i];
        spec->code[i] = sender->code;
        sizes->word_length[i] = sender->code.word_length;
        sizes->bits[i] = sender->bits;
        sizes->message_size[i] = sender->message_size;
        sizes->bit_rate[i] = sender->bits / sizes->frame_time;
    }
    sizes->max_doppler = 0.01 / sizes->frame_time;
    sizes->word_energy = mean_word_energy(&link->sender[DFRC_SOURCE].code);
}

dfrc_link *dfrc_link_create(const dfrc_link_spec *spec, dfrc_error *error) {
    return dfrc_link_create_with_tags(spec, &spec->code[DFRC_TAG], 1, error);
}

dfrc_link *dfrc_link_create_with_tags(const dfrc_link_spec *spec, const dfrc_code *tags, int count,
                                      dfrc_error *error) {
    dfrc_code codes[DFRC_MAX_SENDERS] = {spec->code[DFRC_SOURCE]};
    for (int i = 0; tags && i < min_int(count, DFRC_MAX_TAGS); i++)
        codes[DFRC_TAG + i] = tags[i];
    if (!dfrc_check_tag_count(count, DFRC_MAX_PULSES, error) ||
        !dfrc_check_sizes(spec, codes, DFRC_TAG + count, error))
        return NULL;
    dfrc_link *link = dfrc_object_create(sizeof *link, error);
    if (!link)
        return NULL;
    atomic_init(&link->references, 1);
    link->spec = *spec;
    for (int sender = 0; sender <= count; sender++)
        add_sender(link, &codes[sender]);
    if (dfrc_arena_check(&link->arena, error)) {
        derive_sizes(link);
        if (dfrc_check_words(link, error))
            return link;
    }
    dfrc_object_destroy(link);
    return NULL;
}

dfrc_link *dfrc_link_retain(const dfrc_link *link) {
    dfrc_link *shared = (dfrc_link *)link;
    atomic_fetch_add(&shared->references, 1);
    return shared;
}

void dfrc_link_destroy(dfrc_link *link) {
    if (link && atomic_fetch_sub(&link->references, 1) == 1)
        dfrc_object_destroy(link);
}

const dfrc_link_spec *dfrc_link_get_spec(const dfrc_link *link) {
    return &link->spec;
}

const dfrc_link_sizes *dfrc_link_get_sizes(const dfrc_link *link) {
    return &link->sizes;
}

int dfrc_link_senders(const dfrc_link *link) {
    return link->senders;
}

const dfrc_code *dfrc_link_get_code(const dfrc_link *link, int sender) {
    return check_sender(link, sender, NULL) ? &link->sender[sender].code : NULL;
}

const char *dfrc_sender_name(int senders, int sender) {
    static const char *const NAMES[] = {"source", "tag 1", "tag 2", "tag 3", "tag 4",
                                        "tag 5",  "tag 6", "tag 7", "tag 8"};
    return sender == DFRC_TAG && senders == DFRC_TAG + 1 ? "tag" : NAMES[sender];
}

const char *dfrc_sender_title(int senders, int sender) {
    if (sender == DFRC_SOURCE)
        return "the source";
    return senders == DFRC_TAG + 1 ? "the tag" : dfrc_sender_name(senders, sender);
}

int dfrc_link_bits(const dfrc_link *link, int sender) {
    return check_sender(link, sender, NULL) ? link->sender[sender].bits : 0;
}

int dfrc_link_message_size(const dfrc_link *link, int sender) {
    return check_sender(link, sender, NULL) ? link->sender[sender].message_size : 0;
}

int dfrc_chunk_frames(const dfrc_link *link) {
    int frames = FULL_CHUNK_FRAMES;
    while (frames > 1 && frames * link->sizes.frame_samples > MOST_CHUNK_SAMPLES)
        frames /= 2;
    return frames;
}
