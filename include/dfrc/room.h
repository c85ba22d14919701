/** @file
 * A model of two radios and the tags in a room, set in metres, dBm and hertz.
 *
 *     in -- transmitter --+-- direct paths ------+-- neighbours -- receiver -- out
 *                         +-- tag -- its paths --+
 *
 * Each receive antenna has its own paths, image, DC and noise. All share one oscillator and clock.
 */
#ifndef DFRC_ROOM_H
#define DFRC_ROOM_H

#include <dfrc/modulator.h>

DFRC_BEGIN_C

/** Start it with dfrc_room_settings_init; docs/room.md gives the defaults. A level of -INFINITY
 * turns its effect off. "The pulse" is the direct one, as it arrives. */
typedef struct {
    size_t size;
    uint64_t seed; /**< of the paths, the noise and the neighbours */
    int antennas;

    double distance;        /**< m from the source to a tag */
    double reader_distance; /**< m from both to the reader */
    double frequency;       /**< Hz */
    double power_dbm;       /**< sent during a pulse whose samples have the amplitude 1 */
    double tag_gain_db;     /**< what the tag modulates, over what it receives */
    bool self_timed;        /**< the tag follows the beacon, if the link has one */

    double diffuse_db;     /**< echoes off the walls, over the line of sight to the reader */
    double delay_spread;   /**< their mean delay, s */
    double walker_db;      /**< one moving echo, over the line of sight */
    double walker_doppler; /**< Hz */

    double noise_figure_db;
    int adc_bits;              /**< 0 for no rounding */
    double headroom_db;        /**< full scale, which is 1, over the pulse */
    double phase_noise_deg;    /**< rms, of each radio */
    double phase_noise_corner; /**< Hz; above it the noise falls by 20 dB a decade */
    double image_db;           /**< of each radio; tuning with an LO offset leaves none */
    double carrier_leak_db;    /**< of the transmitter, over its pulse */
    double dc_db;              /**< of the receiver, over the pulse */
    double compression;        /**< the share of a pulse's amplitude that the transmitter loses */
    double clock_ppm;          /**< positive: the receiver's clock is fast */
    double carrier_offset;     /**< Hz; NAN takes what follows from clock_ppm */

    double tone_db;        /**< a neighbour's tone, over the pulse */
    double tone_frequency; /**< Hz from the carrier; NAN draws one within the band */
    double burst_db;       /**< a neighbour's bursts of noise, over the pulse */
    double burst_length;   /**< s */
    double burst_share;    /**< of the time */

    double receiver_image_db; /**< where it is not the transmitter's; NAN takes image_db */

    /** For each tag, from the first; by name they are distance_1, tag_clock_ppm_1 and so on. */
    double tag_distance[DFRC_MAX_TAGS];  /**< NAN takes `distance` */
    double tag_clock_ppm[DFRC_MAX_TAGS]; /**< the error of a self-timed tag's timer */
} dfrc_room_settings;

/** Sets the defaults. Pass sizeof *settings. */
DFRC_API void dfrc_room_settings_init(dfrc_room_settings *settings, size_t size);

/** The names of the fields after `size`; NULL past the last. */
DFRC_API const char *dfrc_room_setting_name(int index);

/** Sets a field by its name, for callers that read settings from text. */
DFRC_API bool dfrc_room_settings_set(dfrc_room_settings *settings, const char *name, double value,
                                     dfrc_error *error);

typedef struct dfrc_room dfrc_room;

/** `settings` may be NULL for the defaults. With NULL for `messages` there are no tags. */
DFRC_API dfrc_room *dfrc_room_create(const dfrc_link *link, const dfrc_room_settings *settings,
                                     dfrc_tag_messages *messages, void *context, dfrc_error *error);
DFRC_API void dfrc_room_destroy(dfrc_room *room);

/** The tags' messages come from the caller, who must rewind them. */
DFRC_API void dfrc_room_reset(dfrc_room *room);

/** Takes up to `count` samples, and writes up to `capacity` to each out[antenna]. The first sample
 * in starts a frame, which arrives within a PRI. Call again until it neither consumes nor produces;
 * it also stands still while a tag lacks a message. */
DFRC_API dfrc_progress dfrc_room_process(dfrc_room *room, const dfrc_cf32 *in, size_t count,
                                         dfrc_cf32 *const *out, size_t capacity);

/** Says that the input has ended, so that further calls give out what is held back. */
DFRC_API void dfrc_room_finish(dfrc_room *room);

/** As dfrc_modulator_start_frame, for the next sample in. */
DFRC_API void dfrc_room_start_frame(dfrc_room *room);

/** Moves a tag at once, to where it would be in a room made with this distance. */
DFRC_API bool dfrc_room_set_distance(dfrc_room *room, int sender, double distance,
                                     dfrc_error *error);

/** As dfrc_modulator_set_enabled. */
DFRC_API void dfrc_room_set_tag_on(dfrc_room *room, int sender, bool on);

/** Moves the furniture at once: each `layout` has other diffuse echoes. A new room has layout 0. */
DFRC_API void dfrc_room_set_layout(dfrc_room *room, uint32_t layout);

DFRC_END_C
#endif
