/* Release 1.0's calls on the decoder. */
#include "decode/decoder.h"
#include "common/common.h"

dfrc_decoder *dfrc_decoder_create(const dfrc_link *link, const char *name,
                                  const dfrc_decoder_options *options, dfrc_error *error) {
    dfrc_decoder_settings settings;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.name = name ? name : dfrc_decoder_default_name(link);
    settings.options = options ? *options : settings.options;
    settings.detect_presence = false;
    return dfrc_decoder_create_with(link, &settings, error);
}

bool dfrc_decoder_decode(dfrc_decoder *decoder, const dfrc_decoder_input *input, size_t count,
                         const dfrc_decoder_output *output, dfrc_error *error) {
    if (dfrc_decoder_detects_presence(decoder))
        return dfrc_fail(error, "a decoder that detects presence holds frames back, so it needs "
                                "dfrc_decoder_process");
    const dfrc_frame_batch in = {.size = sizeof in,
                                 .frames = input->frames,
                                 .stride = input->stride,
                                 .true_channel = {input->gamma_sr, input->gamma_str},
                                 .start = {input->start[DFRC_SOURCE], input->start[DFRC_TAG]}};
    const dfrc_decisions out = {
        .size = sizeof out,
        .message = {output->message[DFRC_SOURCE], output->message[DFRC_TAG]},
        .soft = {output->soft[DFRC_SOURCE], output->soft[DFRC_TAG]},
        .channel = {output->gamma_sr, output->gamma_str},
        .noise_var = output->noise_var,
        .flags = output->flags,
        .iterations = output->iterations,
        .objective = output->objective};
    dfrc_progress done;
    return dfrc_decoder_process(decoder, &in, count, &out, count, &done, error);
}
