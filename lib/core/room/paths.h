/* The rays from the source to one antenna, straight or by way of the tag. Their gains are over that
 * of the direct line of sight. */
#ifndef DFRC_ROOM_PATHS_H
#define DFRC_ROOM_PATHS_H

#include "room/settings.h"

#include <dfrc/channel.h>

/* Rays of a hop: the line of sight and the diffuse ones. */
enum { LONG_RAYS = 9, SHORT_RAYS = 5, MOST_RAYS = LONG_RAYS * SHORT_RAYS };

typedef struct {
    dfrc_path path[MOST_RAYS];
    int count;
} dfrc_rays;

dfrc_rays dfrc_trace_rays(const dfrc_link *link, const dfrc_room_settings *settings, int sender,
                          int antenna, uint32_t layout);

/* Chips that no ray's delay exceeds, wherever the tag is and whatever the layout. */
double dfrc_longest_ray(const dfrc_link *link, const dfrc_room_settings *settings);

/* The power that the rays deliver of a pulse of power 1. */
double dfrc_ray_power(const dfrc_rays *rays);

/* The share of an amplitude that crosses so many metres, between antennas without gain. */
double dfrc_free_space(const dfrc_room_settings *settings, double metres);

#endif
