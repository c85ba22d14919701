#include "waveform/reflectors.h"

bool dfrc_reflectors_init(dfrc_reflectors *reflectors, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_modulator_options *options, size_t most,
                          dfrc_tag_messages *messages, void *context, dfrc_error *error) {
    dfrc_reflectors *r = reflectors;
    *r = (dfrc_reflectors){.senders = link->senders, .messages = messages, .context = context};
    for (int sender = DFRC_TAG; sender < r->senders; sender++) {
        r->out[sender] = TAKE(arena, dfrc_cf32, most);
        r->tag[sender] = dfrc_modulator_create_for(link, sender, &options[sender], error);
        if (!r->tag[sender])
            return false;
    }
    return dfrc_arena_check(arena, error);
}

void dfrc_reflectors_free(dfrc_reflectors *reflectors) {
    for (int sender = DFRC_TAG; sender < reflectors->senders; sender++)
        dfrc_modulator_destroy(reflectors->tag[sender]);
}

void dfrc_reflectors_reset(dfrc_reflectors *reflectors) {
    for (int sender = DFRC_TAG; sender < reflectors->senders; sender++) {
        dfrc_modulator_reset(reflectors->tag[sender]);
        reflectors->ready[sender] = 0;
    }
    reflectors->given = 0;
}

/* A tag that got further than the others keeps what it has reflected. */
static void reflect_one(dfrc_reflectors *r, int sender, const dfrc_cf32 *in, size_t count) {
    dfrc_cf32 *out = r->out[sender];
    size_t done = r->ready[sender] - r->given;
    memmove(out, out + r->given, sizeof *out * done);
    uint32_t message[MAX_MESSAGE_SIZE] = {0};
    for (size_t messages = 0; done < count; messages = 1) {
        if (messages && !r->messages(r->context, sender, message))
            break;
        done += dfrc_modulator_process(r->tag[sender], in + done, out + done, count - done, message,
                                       messages)
                    .produced;
    }
    r->ready[sender] = done;
}

size_t dfrc_reflect(dfrc_reflectors *reflectors, const dfrc_cf32 *in, size_t count) {
    size_t least = count;
    for (int sender = DFRC_TAG; sender < reflectors->senders; sender++) {
        reflect_one(reflectors, sender, in, least);
        least = min_size(least, reflectors->ready[sender]);
    }
    return reflectors->given = least;
}

void dfrc_reflectors_start_frame(dfrc_reflectors *reflectors) {
    for (int sender = DFRC_TAG; sender < reflectors->senders; sender++)
        dfrc_modulator_start_frame(reflectors->tag[sender]);
}

void dfrc_reflectors_set_enabled(dfrc_reflectors *reflectors, int sender, bool enabled) {
    if (sender >= DFRC_TAG && sender < reflectors->senders)
        dfrc_modulator_set_enabled(reflectors->tag[sender], enabled);
}
