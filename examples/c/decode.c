/* Builds one noiseless frame by hand and decodes it.
 *
 *     cc decode.c $(pkg-config --cflags --libs dfrc) */
#include <dfrc/dfrc.h>

#include <complex.h>
#include <stdio.h>

enum { CHIPS = 31, PULSES = 10, TAPS = 3, WINDOW = CHIPS + TAPS - 1 };

int main(void) {
    dfrc_error error;
    dfrc_link *link = dfrc_link_create_builtin("paper", &error);
    dfrc_decoder_settings settings;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.name = "joint";
    settings.detect_presence = false; /* the paper's rule, frame by frame */
    dfrc_decoder *decoder = link ? dfrc_decoder_create_with(link, &settings, &error) : NULL;
    if (!decoder) {
        fprintf(stderr, "%s\n", error.message);
        dfrc_link_destroy(link);
        return 1;
    }

    /* The direct path arrives first, and the tag's echo one chip later. */
    const uint32_t sent[2] = {3, 12};
    dfrc_cf32 c[CHIPS], x[PULSES], frame[PULSES][WINDOW] = {{0}};
    dfrc_link_word(link, DFRC_SOURCE, &sent[DFRC_SOURCE], c);
    dfrc_link_word(link, DFRC_TAG, &sent[DFRC_TAG], x);
    for (int p = 0; p < PULSES; p++)
        for (int n = 0; n < CHIPS; n++) {
            frame[p][n] += c[n];
            frame[p][n + 1] += 0.1f * I * x[p] * c[n];
        }

    uint32_t source, tag;
    const dfrc_frame_batch input = {.size = sizeof input, .frames = &frame[0][0]};
    const dfrc_decisions output = {.size = sizeof output, .message = {&source, &tag}};
    dfrc_progress done;
    if (dfrc_decoder_process(decoder, &input, 1, &output, 1, &done, &error))
        printf("source %u, tag %u\n", source, tag);
    dfrc_decoder_destroy(decoder);
    dfrc_link_destroy(link);
    return 0;
}
