#include "room/paths.h"

static const double LIGHT_SPEED = 299792458;
/* Delay spreads after which a diffuse ray is cut off. One in 400 would come later. */
static const double LATEST_RAY = 6;

typedef struct {
    double delay; /* s */
    cf64 gain;
} ray;

double dfrc_free_space(const dfrc_room_settings *settings, double metres) {
    return LIGHT_SPEED / (4 * DFRC_PI * metres * settings->frequency);
}

/* A line of sight of gain `sight`, and Rayleigh rays behind it with `diffuse` times its power. */
static void trace_hop(const dfrc_room_settings *s, dfrc_random *walls, double metres, cf64 sight,
                      double diffuse, ray *rays, int count) {
    rays[0] = (ray){metres / LIGHT_SPEED, sight};
    for (int i = 1; i < count; i++) {
        const double late = min_real(-log(dfrc_random_uniform(walls)), LATEST_RAY),
                     power = -log(dfrc_random_uniform(walls)) * diffuse / (count - 1);
        rays[i] = (ray){rays[0].delay + late * s->delay_spread,
                        cabs(sight) * sqrt(power) * turn(dfrc_random_uniform(walls))};
    }
}

static void add_ray(dfrc_rays *rays, const dfrc_link *link, ray r, double doppler) {
    rays->path[rays->count++] =
        (dfrc_path){r.delay * link->spec.chip_rate, creal(r.gain), cimag(r.gain), doppler};
}

dfrc_rays dfrc_trace_rays(const dfrc_link *link, const dfrc_room_settings *settings, int sender,
                          int antenna, uint32_t layout) {
    const dfrc_room_settings *s = settings;
    const int which = sender * (DFRC_MAX_ANTENNAS + 1);
    dfrc_random sight = room_random(s, DRAW_SIGHT, which + antenna, 0),
                walls = room_random(s, DRAW_WALLS, which + antenna, layout);
    const double diffuse = from_db(s->diffuse_db);
    ray far[LONG_RAYS], near[SHORT_RAYS];
    trace_hop(s, &walls, s->reader_distance, random_phasor(&sight, 0), diffuse, far, LONG_RAYS);
    dfrc_rays rays = {.count = 0};
    if (sender == DFRC_SOURCE) {
        for (int i = 0; i < LONG_RAYS; i++)
            add_ray(&rays, link, far[i], 0);
        add_ray(&rays, link,
                (ray){far[0].delay + s->delay_spread, random_phasor(&sight, s->walker_db)},
                s->walker_doppler);
        return rays;
    }
    /* The diffuse field is the same all over the room, while the line of sight falls off. */
    walls = room_random(s, DRAW_WALLS, which + DFRC_MAX_ANTENNAS, layout);
    const double distance = s->tag_distance[sender - DFRC_TAG];
    trace_hop(s, &walls, distance,
              dfrc_free_space(s, distance) * sqrt(from_db(s->tag_gain_db)) *
                  turn(-distance * s->frequency / LIGHT_SPEED),
              diffuse * square(min_real(1, distance / s->reader_distance)), near, SHORT_RAYS);
    for (int i = 0; i < SHORT_RAYS; i++)
        for (int j = 0; j < LONG_RAYS; j++)
            add_ray(&rays, link, (ray){near[i].delay + far[j].delay, near[i].gain * far[j].gain},
                    0);
    return rays;
}

double dfrc_longest_ray(const dfrc_link *link, const dfrc_room_settings *settings) {
    return ((settings->reader_distance + FARTHEST_TAG) / LIGHT_SPEED +
            2 * LATEST_RAY * settings->delay_spread) *
           link->spec.chip_rate;
}

/* Two rays add coherently as far as a chip overlaps itself at their distance. */
double dfrc_ray_power(const dfrc_rays *rays) {
    double power = 0;
    for (const dfrc_path *a = rays->path; a < rays->path + rays->count; a++)
        for (const dfrc_path *b = rays->path; b < rays->path + rays->count; b++) {
            const double apart = DFRC_PI * (a->delay - b->delay);
            power += (a->gain_re * b->gain_re + a->gain_im * b->gain_im) *
                     (apart == 0 ? 1 : sin(apart) / apart);
        }
    return power;
}
