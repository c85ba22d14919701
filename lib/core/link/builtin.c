/* The built-in links. Recordings and tags in the field depend on them, so they never change. */
#include "link/link_private.h"

enum { WORDS = 16, CHIPS = 31, PULSES = 10, SHARED_TAGS = 4, SHARED_PULSES = 16 };

/* One draw from the Gold and the balanced families, as the paper makes. */
static const char *const SOURCE_WORDS[WORDS] = {
    "-++---++++-++--+--++-+++-+++-++", "++++------++-+++---+++----++-+-",
    "++--+++-++-+-+-++-+-+--------++", "-+--+---+--++-+----+----+-+-+-+",
    "+-+--++-+-++---+-+-+--+++---++-", "--++-+-+-+-+++++-++++---++--+++",
    "-+-+++-+--+++-+++-----++-+---+-", "---++++----+++---+-+++++---+--+",
    "-----+++--+---+-+-++++-++-+--++", "--+-++---++----++--++-+--++++-+",
    "--+++--+++----------+--++--+-+-", "-+-+---++-+--+--++++--+----++++",
    "+++--+-++--+-++-+---++++++-++-+", "++----+--+--+-+-++-++--+-+-+++-",
    "+-+++++++---+++++-++---+--+++--", "+--+-+--++--++--+--+-++-+++--+-",
};
static const char *const TAG_WORDS[WORDS] = {
    "++-++--+--", "+-+++---+-", "++---+++--", "+-+----+++", "++-+---+-+", "++---+-+-+",
    "++++--+---", "+++---++--", "+-+++----+", "+--+-+-++-", "++--+--++-", "++-+--+-+-",
    "+--+--+-++", "+-++-++---", "+++-+-+---", "+++--+---+",
};
/* From dfrc_design_tags, tag after tag. */
static const char *const SHARED_WORDS[SHARED_TAGS * WORDS] = {
    "++-++----++-++--", "+++--+-+-++---+-", "+--+-++-+++--+--", "+++-----++-+-++-",
    "+-+--+++---+++--", "+-----++-++--+++", "++++---+----++-+", "++---+-++-++-+--",
    "+----++-++-++--+", "++-++--+-+-+--+-", "+-+-+-----+-++++", "+++--++------+++",
    "+++-+---++--+--+", "+-++--++-++-+---", "+--+----++--++++", "++-+++------+-++",
    "+---+++--+-+-++-", "+-++-++-+---+-+-", "+-+++--+---+++--", "++-+--++--+--++-",
    "+-+++----+++--+-", "+++-+-+---+-+-+-", "+--+-+-+---++-++", "++-++-+--+---+-+",
    "+--+--+-+-++--++", "+--++--++-+--+-+", "+-+-+-++-+-+---+", "++-+-+-+-++----+",
    "+--++++---+++---", "++----+----+++++", "++---++++--+--+-", "+-++-+-+-+---++-",
    "++--++-++--+---+", "+--+++++-+--+---", "++++--+--+----++", "++-+-+---+-+++--",
    "+++---+++--++---", "++--+++---+--+-+", "++--+--++---+++-", "+-+-++---+-++-+-",
    "+-+--+--+++-++--", "+-----++-++++-+-", "+--+++-++-+---+-", "+---+---++++-+-+",
    "+++--+----+++--+", "+-+++---+--+--++", "+-+-+++++----+--", "++--+-+++++-----",
    "+--+-+--++++--+-", "+-+-+--+++--+-+-", "+-+-+++--++----+", "+-++--+-++---+-+",
    "+-----++--++++-+", "++---+---+-+-+++", "+---+++-+---+-++", "++-++-+-+--+-+--",
    "+-+-++--+-+--++-", "++-+--+-+++-+---", "+++++-----++---+", "+-++-+-++---+--+",
    "++-----++-+-+-++", "+---++-+-+--++-+", "+-+----+++++---+", "+-++----+-++++--",
};
static const char *const PILOTS[2] = {"-+++-++--++++---+-+--+--+--", "+-+-+-"};

static const struct {
    const char *name;
    dfrc_scheme scheme;
    int taps;
    bool beacon, four_tags;
    int pri;            /* 0 for the paper's */
    double shaped_rate; /* of chips, at two samples each; 0 for the paper's waveform */
} LINKS[] = {
    {"paper", DFRC_PILOT_FREE, 3, false, false, 0, 0},
    {"paper-pilot-aided", DFRC_PILOT_AIDED, 3, false, false, 0, 0},
    {"paper-sparse", DFRC_PILOT_FREE, 15, false, false, 0, 0},
    {"beacon", DFRC_PILOT_FREE, 3, true, false, 0, 0},
    {"beacon-pilot-aided", DFRC_PILOT_AIDED, 3, true, false, 0, 0},
    {"usb", DFRC_PILOT_FREE, 3, true, false, 0, 5e6},
    {"atmega", DFRC_PILOT_FREE, 3, true, false, 200, 1e6},
    {"four-tags", DFRC_PILOT_FREE, 3, true, true, 0, 0},
    {"usb-four-tags", DFRC_PILOT_FREE, 3, true, true, 0, 5e6},
};

const char *dfrc_link_builtin_name(int index) {
    return index >= 0 && index < COUNT_OF(LINKS) ? LINKS[index].name : NULL;
}

static const dfrc_cf32 *spell(const char *const *words, int count, dfrc_cf32 *symbols) {
    for (int i = 0, n = 0; i < count; i++)
        for (const char *sign = words[i]; *sign; sign++)
            symbols[n++] = *sign == '+' ? 1.0f : -1.0f;
    return symbols;
}

static dfrc_link *with_four_tags(dfrc_link_spec spec, dfrc_error *error) {
    dfrc_cf32 symbols[SHARED_TAGS][WORDS * SHARED_PULSES];
    dfrc_code tags[SHARED_TAGS];
    for (int tag = 0; tag < SHARED_TAGS; tag++)
        tags[tag] = (dfrc_code){.codebook = spell(SHARED_WORDS + tag * WORDS, WORDS, symbols[tag]),
                                .words = WORDS,
                                .word_length = SHARED_PULSES};
    spec.pulses = SHARED_PULSES;
    return dfrc_link_create_with_tags(&spec, tags, SHARED_TAGS, error);
}

dfrc_link *dfrc_link_create_builtin(const char *name, dfrc_error *error) {
    int index = 0;
    while (index < COUNT_OF(LINKS) && strcmp(name, LINKS[index].name) != 0)
        index++;
    if (index == COUNT_OF(LINKS)) {
        dfrc_set_error(error, "there is no built-in link '%.60s'; there are", name);
        for (int i = 0; i < COUNT_OF(LINKS); i++)
            dfrc_append_error(error, "%s %s", i ? "," : "", LINKS[i].name);
        return NULL;
    }
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.scheme = LINKS[index].scheme;
    spec.taps = LINKS[index].taps;
    spec.beacon = LINKS[index].beacon;
    if (LINKS[index].pri)
        spec.pri = LINKS[index].pri;
    if (LINKS[index].shaped_rate > 0) {
        spec.chip_rate = LINKS[index].shaped_rate;
        spec.samples_per_chip = 2;
        spec.pulse_shape = DFRC_ROOT_RAISED_COSINE;
    }
    dfrc_cf32 symbols[2][WORDS * CHIPS];
    for (int sender = 0; sender < 2; sender++) {
        dfrc_code *code = &spec.code[sender];
        if (spec.scheme == DFRC_PILOT_FREE) {
            code->codebook =
                spell(sender == DFRC_TAG ? TAG_WORDS : SOURCE_WORDS, WORDS, symbols[sender]);
            code->words = WORDS;
            code->word_length = sender == DFRC_TAG ? PULSES : CHIPS;
        } else {
            code->pilot = spell(&PILOTS[sender], 1, symbols[sender]);
            code->pilot_length = (int)strlen(PILOTS[sender]);
            code->data_symbols = 4;
        }
    }
    return LINKS[index].four_tags ? with_four_tags(spec, error) : dfrc_link_create(&spec, error);
}
