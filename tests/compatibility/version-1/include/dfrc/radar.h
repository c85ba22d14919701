/* What the radar sees: range-Doppler maps, detections, and the tag's range.
 *
 * Range is bistatic: the length of a path beyond that of the direct one. Speed is the rate at which
 * that length shrinks. */
#ifndef DFRC_RADAR_H
#define DFRC_RADAR_H

#include <dfrc/link.h>

DFRC_BEGIN_C

enum { DFRC_MAX_DETECTIONS = 1024 };

typedef struct {
    int range_bins;     /* one a chip; the aligner's must be the same */
    int frames;         /* in a map, which has as many Doppler bins */
    double false_alarm; /* for each cell */
    bool remove_clutter;
    double min_doppler;       /* Hz: slower echoes count as clutter */
    double carrier_frequency; /* Hz, for speeds */
} dfrc_radar_options;

typedef struct {
    int range_bin, doppler_bin; /* the latter is 0 at rest */
    double range;               /* m */
    double doppler;             /* Hz */
    double speed;               /* m/s */
    double snr_db;              /* over the neighbouring cells */
} dfrc_detection;

typedef struct {
    /* frames x range_bins, in dB of the direct path's power. Row frames / 2 is at rest. */
    const float *power_db;
    const float *tag_db;              /* range_bins, on the same scale */
    const dfrc_detection *detections; /* strongest first */
    int detection_count;
    int cells_tested;
    int tag_bin;      /* -1 if no tag was heard */
    double tag_range; /* m; NAN if no tag was heard */
    double range_step, doppler_step, speed_step;
} dfrc_radar_map;

typedef struct dfrc_radar dfrc_radar;

DFRC_API dfrc_radar_options dfrc_radar_defaults(void);

DFRC_API dfrc_radar *dfrc_radar_create(const dfrc_link *link, const dfrc_radar_options *options,
                                       dfrc_error *error);
DFRC_API void dfrc_radar_destroy(dfrc_radar *radar);

/* Takes one frame's echoes from the aligner, and its messages, decoded or known. `tag` may be NULL
 * or DFRC_NO_MESSAGE. Returns the map that this frame completes, valid until the next, or NULL. */
DFRC_API const dfrc_radar_map *dfrc_radar_push(dfrc_radar *radar, const dfrc_cf32 *echoes,
                                               const uint32_t *source, const uint32_t *tag);

/* Drops the frames gathered so far, as a gap requires. */
DFRC_API void dfrc_radar_restart(dfrc_radar *radar);

DFRC_END_C
#endif
