#include "support.h"

#include <sys/resource.h>

static dfrc_arena *memory;
static uint64_t random_state = 1;

static void free_memory(void) {
    dfrc_object_destroy(memory);
}

void *test_memory(size_t count, size_t size) {
    if (!memory) {
        memory = dfrc_object_create(sizeof *memory, NULL);
        (void)atexit(free_memory);
    }
    void *block = dfrc_arena_take(memory, count, size);
    if (!block)
        abort();
    return block;
}

long peak_kilobytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

void seed_random(uint64_t seed) {
    random_state = seed;
}

double uniform(void) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return ((double)(random_state >> 11) + 0.5) / 9007199254740992.0;
}

int below(int bound) {
    return (int)(uniform() * bound);
}

cf64 normal(void) {
    const double size = sqrt(-log(uniform()));
    return size * cexp(2 * DFRC_PI * I * uniform());
}

static dfrc_link *must_exist(dfrc_link *link, const dfrc_error *error) {
    if (link)
        return link;
    print_error("%s\n", error->message);
    abort();
}

dfrc_link *builtin(const char *name) {
    dfrc_error error;
    return must_exist(dfrc_link_create_builtin(name, &error), &error);
}

dfrc_link *aided_link(int taps, int source_pilots, int source_data, int tag_pilots, int tag_data,
                      dfrc_alphabet alphabet) {
    dfrc_cf32 *source = NEW(dfrc_cf32, source_pilots), *tag = NEW(dfrc_cf32, tag_pilots);
    for (int n = 0; n < source_pilots; n++)
        source[n] = below(2) ? 1 : -1;
    for (int p = 0; p < tag_pilots; p++)
        tag[p] = p % 2 ? -1 : 1;
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.scheme = DFRC_PILOT_AIDED;
    spec.taps = taps;
    spec.pulses = tag_pilots + tag_data;
    spec.code[DFRC_SOURCE] = (dfrc_code){.pilot = source,
                                         .pilot_length = source_pilots,
                                         .data_symbols = source_data,
                                         .alphabet = alphabet};
    spec.code[DFRC_TAG] = (dfrc_code){
        .pilot = tag, .pilot_length = tag_pilots, .data_symbols = tag_data, .alphabet = alphabet};
    dfrc_error error;
    return must_exist(dfrc_link_create(&spec, &error), &error);
}

dfrc_link *random_link(int chips, int pulses, int taps, int sources, int tags, bool is_complex) {
    dfrc_cf32 *source = NEW(dfrc_cf32, sources * chips), *tag = NEW(dfrc_cf32, tags * pulses);
    for (int n = 0; n < sources * chips; n++)
        source[n] = is_complex ? (dfrc_cf32)normal() : below(2) ? 1 : -1;
    if (!is_complex)
        assert_true(dfrc_codebook_balanced(pulses, tags, 5, tag, NULL));
    /* Each symbol and its negative, or else whole turns: such words sum to 0. */
    for (int n = 0; is_complex && n < tags * pulses; n++)
        tag[n] = pulses % 2 ? (dfrc_cf32)turn((double)(n * (1 + n / pulses) % pulses) / pulses)
                 : n % 2    ? -tag[n - 1]
                            : (dfrc_cf32)turn(uniform());
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.taps = taps;
    spec.pulses = pulses;
    spec.code[DFRC_SOURCE] =
        (dfrc_code){.codebook = source, .words = sources, .word_length = chips};
    spec.code[DFRC_TAG] = (dfrc_code){.codebook = tag, .words = tags, .word_length = pulses};
    dfrc_error error;
    return must_exist(dfrc_link_create(&spec, &error), &error);
}

void model_frame(const dfrc_link *link, const cf64 *c, const cf64 *x, const cf64 *gamma, cf64 *y) {
    const int taps = link->spec.taps, window = link->sizes.window;
    for (int p = 0; p < link->spec.pulses; p++)
        for (int k = 0; k < window; k++) {
            y[p * window + k] = 0;
            for (int q = 0; q < taps; q++)
                if (k >= q && k - q < link->sizes.word_length[DFRC_SOURCE])
                    y[p * window + k] += c[k - q] * (gamma[q] + x[p] * gamma[taps + q]);
        }
}

void word_of(const dfrc_link *link, dfrc_sender sender, uint32_t message, cf64 *word) {
    dfrc_cf32 symbols[DFRC_MAX_WORD_LENGTH];
    dfrc_link_word(link, sender, &message, symbols);
    for (int n = 0; n < link->sizes.word_length[sender != DFRC_SOURCE]; n++)
        word[n] = symbols[n];
}

enum { LARGEST_FRAME = 2048 };

double residual(const dfrc_link *link, const dfrc_cf32 *y, const cf64 *c, const cf64 *x,
                const cf64 *gamma) {
    static cf64 model[LARGEST_FRAME];
    model_frame(link, c, x, gamma, model);
    double sum = 0;
    for (int i = 0; i < link->sizes.frame_size; i++)
        sum += norm(y[i] - model[i]);
    return sum;
}

trial draw_trial(const dfrc_link *link, double sigma) {
    static cf64 words[2][DFRC_MAX_WORD_LENGTH], model[LARGEST_FRAME];
    trial t = {.y = NEW(dfrc_cf32, link->sizes.frame_size)};
    for (int sender = 0; sender < 2; sender++) {
        const int listed = link->spec.code[sender].words;
        t.message[sender] = (uint32_t)below(listed ? listed : 1 << link->sizes.bits[sender]);
        word_of(link, sender, t.message[sender], words[sender]);
    }
    for (int i = 0; i < 2 * link->spec.taps; i++)
        t.gamma[i] = normal();
    model_frame(link, words[DFRC_SOURCE], words[DFRC_TAG], t.gamma, model);
    for (int i = 0; i < link->sizes.frame_size; i++)
        t.y[i] = (dfrc_cf32)(model[i] + sigma * normal());
    return t;
}
