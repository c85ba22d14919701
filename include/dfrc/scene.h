/** @file
 * All that lies between the source's antenna and the reader's samples:
 *
 *     in --+-- direct ------------+-- receiver -- out
 *          +-- tag ---- echo -----+
 *
 * A tag stands next to the source, so `echo` is the paper's whole STR channel. Each of several tags
 * has an echo of its own. */
#ifndef DFRC_SCENE_H
#define DFRC_SCENE_H

#include <dfrc/channel.h>
#include <dfrc/impairments.h>
#include <dfrc/modulator.h>

DFRC_BEGIN_C

/** The levels hold for a pulse train of amplitude 1 and for each path of mean power 1. */
typedef struct {
    double snr_str_db; /**< |c|^2 (the power of one tap) / noise_var, as in the paper */
    double rho_db;     /**< SNR_STR / SNR_SR */
    double noise_var;  /**< of one chip, after the matched filter */
    uint64_t seed;
    dfrc_channel_options direct, echo;
    dfrc_modulator_options tag;
    dfrc_impairment_options receiver;
} dfrc_scene_options;

/** The paper's scene: shared timing, no offsets, channels drawn for each frame. */
DFRC_API dfrc_scene_options dfrc_scene_defaults(void);

/** Two free-running radios and, on a link with a beacon, a self-timed tag: every impairment but
 * dropped samples. The offsets scale with the link's frame time. */
DFRC_API dfrc_scene_options dfrc_scene_realistic(const dfrc_link *link, double snr_str_db,
                                                 double rho_db, double noise_var);

/** Sets the stages' gains, seeds and noise from the first four fields, and keeps the two channels
 * in step. dfrc_scene_create does this itself; it is for those who run the stages one by one. */
DFRC_API bool dfrc_scene_resolve(const dfrc_link *link, dfrc_scene_options *options,
                                 dfrc_error *error);

/** Turns resolved options into those of one tag: its echo is drawn anew and made `level_db`
 * stronger, and a timer that has an error gets another. For the first tag only the level changes.
 */
DFRC_API bool dfrc_scene_resolve_tag(const dfrc_link *link, dfrc_scene_options *options, int sender,
                                     double level_db, dfrc_error *error);

/** Writes the first tag's next message; any others are off. A scene given NULL has no tag. */
typedef void dfrc_message_source(void *context, uint32_t *message);

typedef struct dfrc_scene dfrc_scene;

DFRC_API dfrc_scene *dfrc_scene_create(const dfrc_link *link, const dfrc_scene_options *options,
                                       dfrc_message_source *tag_messages, void *context,
                                       dfrc_error *error);

/** The same with all of the link's tags. `levels_db` has each one's level over snr_str_db, from the
 * first, or is NULL. The scene stands still while a tag lacks a message. */
DFRC_API dfrc_scene *dfrc_scene_create_with_tags(const dfrc_link *link,
                                                 const dfrc_scene_options *options,
                                                 const double *levels_db,
                                                 dfrc_tag_messages *messages, void *context,
                                                 dfrc_error *error);
DFRC_API void dfrc_scene_destroy(dfrc_scene *scene);

/** The tags' messages come from the caller, who must rewind them. */
DFRC_API void dfrc_scene_reset(dfrc_scene *scene);

/** Call again until it neither consumes nor produces. */
DFRC_API dfrc_progress dfrc_scene_process(dfrc_scene *scene, const dfrc_cf32 *in, size_t count,
                                          dfrc_cf32 *out, size_t capacity);

/** As dfrc_modulator_start_frame, for the next sample in. */
DFRC_API void dfrc_scene_start_frame(dfrc_scene *scene);

/** As dfrc_modulator_set_enabled. */
DFRC_API void dfrc_scene_set_tag_on(dfrc_scene *scene, int sender, bool on);

DFRC_END_C
#endif
