#include "front/front_end.h"

bool dfrc_front_end_init(dfrc_front_end *front, dfrc_arena *arena, const dfrc_link *link,
                         const dfrc_kernels *kernels, int antennas, bool cleans,
                         dfrc_error *error) {
    const int length = dfrc_quiet_length(link);
    *front = (dfrc_front_end){.link = link,
                              .silence = dfrc_silence_of(link, kernels),
                              .antennas = antennas,
                              .cleans = cleans,
                              .cancels_tones = cleans && length > 0};
    if (!front->cancels_tones)
        return true;
    if (!dfrc_tone_search_init(&front->search, arena, kernels, length, link->sizes.pri_samples,
                               error))
        return false;
    for (int antenna = 0; antenna < antennas; antenna++)
        (void)dfrc_canceller_init(&front->antenna[antenna].canceller, arena, &front->search);
    return dfrc_arena_check(arena, error);
}

void dfrc_front_end_free(dfrc_front_end *front) {
    dfrc_tone_search_free(&front->search);
}

void dfrc_front_end_reset(dfrc_front_end *front) {
    for (dfrc_front_antenna *a = front->antenna; a < front->antenna + front->antennas; a++) {
        if (front->cancels_tones)
            dfrc_canceller_reset(&a->canceller, 0);
        a->canceller.found = (dfrc_tones){.count = 0};
        a->dc = (dfrc_dc){0};
        a->image = (dfrc_image){0};
    }
}

void dfrc_front_end_filter(dfrc_front_end *front, dfrc_cf32 *const *samples, int64_t index,
                           size_t count) {
    for (int antenna = 0; front->cancels_tones && antenna < front->antennas; antenna++) {
        dfrc_canceller *canceller = &front->antenna[antenna].canceller;
        if (canceller->position != index)
            dfrc_canceller_reset(canceller, index);
        dfrc_cancel_tones(canceller, samples[antenna], count);
    }
}

void dfrc_front_end_gap(dfrc_front_end *front, int64_t missing) {
    for (int antenna = 0; front->cancels_tones && antenna < front->antennas; antenna++) {
        dfrc_canceller *canceller = &front->antenna[antenna].canceller;
        if (missing < 0)
            dfrc_canceller_reset(canceller, canceller->position);
        else
            dfrc_canceller_skip(canceller, missing);
    }
}

int64_t dfrc_front_end_cleared_from(const dfrc_front_end *front) {
    int64_t latest = INT64_MIN;
    for (int antenna = 0; front->cancels_tones && antenna < front->antennas; antenna++)
        latest = max_index(latest, front->antenna[antenna].canceller.cleared_from);
    return latest;
}

dfrc_troubles dfrc_front_end_troubles(const dfrc_front_end *front, int antenna) {
    const dfrc_image *image = &front->antenna[antenna].image;
    const dfrc_tones *tones = &front->antenna[antenna].canceller.found;
    dfrc_troubles found = {
        .tone_noise = tones->count > 0 ? tones->noise_rise : 1,
        .image_power = norm(image->kappa),
        .image_left =
            image->motion * (image->doubt + norm(image->kappa - front_end_image(front, antenna)))};
    for (const dfrc_tone *tone = tones->tone; tone < tones->tone + tones->count; tone++)
        if (tone->turns && norm(tone->amplitude) > found.tone_power) {
            found.tone_power = norm(tone->amplitude);
            found.tone_frequency = tone->frequency;
        }
    return found;
}
