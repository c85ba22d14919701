#include "link/link_private.h"

#include <dfrc/decoder.h>
#include <dfrc/fit.h>

/* Of the direct path's energy. Another Gold word explains a quarter or less, and echoes outside the
 * window seldom hold half. */
static const double MOST_UNEXPLAINED = 0.5;
/* Deviations of the noise's energy. */
static const double NOISE_THRESHOLD = 3;

/* The tag's echo cancels in the mean of the pulses, or nearly. */
static bool is_foreign(const dfrc_link *link, const dfrc_cf32 *frame, const dfrc_cf32 *word,
                       const dfrc_cf32 *channel, double noise_var) {
    const int window = link->sizes.window, pulses = link->spec.pulses;
    double whole = 0, left = 0;
    for (int k = 0; k < window; k++) {
        cf64 mean = 0, model = 0;
        for (int p = 0; p < pulses; p++)
            mean += frame[p * window + k] / (float)pulses;
        for (int t = max_int(0, k - link->chips + 1); t < link->spec.taps && t <= k; t++)
            model += word[k - t] * channel[t];
        whole += norm(mean);
        left += norm(mean - model);
    }
    const double noise = window * noise_var / pulses;
    return left - noise >
           max_real(MOST_UNEXPLAINED * (whole - noise), NOISE_THRESHOLD * noise / sqrt(window));
}

bool dfrc_count_foreign_frames(const dfrc_link *link, const dfrc_cf32 *frames, size_t stride,
                               const float *noise_var, size_t count, size_t *foreign,
                               dfrc_error *error) {
    dfrc_decoder_settings settings;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.name = dfrc_decoder_default_name(link);
    settings.detect_presence = false;
    dfrc_decoder *decoder = dfrc_decoder_create_with(link, &settings, error);
    dfrc_cf32 word[DFRC_MAX_WORD_LENGTH], channel[DFRC_MAX_TAPS];
    uint32_t message[DFRC_MAX_WORD_LENGTH] = {0};
    const dfrc_decisions out = {.size = sizeof out,
                                .message = {[DFRC_SOURCE] = message},
                                .channel = {[DFRC_SOURCE] = channel}};
    bool good = decoder != NULL;
    *foreign = 0;
    for (size_t n = 0; good && n < count; n++) {
        const dfrc_frame_batch in = {
            .size = sizeof in, .frames = frames + n * stride_or(stride, link->sizes.frame_size)};
        dfrc_progress done;
        good = dfrc_decoder_process(decoder, &in, 1, &out, 1, &done, error);
        dfrc_link_word(link, DFRC_SOURCE, message, word);
        *foreign += good && is_foreign(link, in.frames, word, channel, noise_var[n]);
    }
    dfrc_decoder_destroy(decoder);
    return good;
}
