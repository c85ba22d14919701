/* The room's object: leads each stretch of samples from the transmitter to every converter. */
#include "channel/moving_paths.h"
#include "room/neighbours.h"
#include "room/paths.h"
#include "waveform/reflectors.h"

typedef struct {
    dfrc_channel *channel[DFRC_MAX_SENDERS];
    dfrc_impairments *receiver;
    dfrc_cf32 *heard;
} room_antenna;

struct dfrc_room {
    dfrc_arena arena;
    dfrc_link *link;
    dfrc_room_settings settings;
    uint32_t layout;

    dfrc_transmitter transmitter;
    dfrc_oscillator oscillators[2]; /* by dfrc_side */
    dfrc_reflectors tags;
    dfrc_neighbours neighbours;
    room_antenna antenna[DFRC_MAX_ANTENNAS];

    dfrc_cf32 *sent, *echo;
    uint64_t position, blocks; /* samples taken in, and blocks of noise drawn */
    size_t ready, taken;       /* of each antenna's `heard` */
    bool ending;
};

static dfrc_rays trace(const dfrc_room *room, int sender, int antenna) {
    return dfrc_trace_rays(room->link, &room->settings, sender, antenna, room->layout);
}

static bool create_antenna(dfrc_room *room, int index, double pulse, double sight,
                           dfrc_error *error) {
    const dfrc_link *link = room->link;
    room_antenna *a = &room->antenna[index];
    for (int sender = 0; sender < link->senders; sender++) {
        const dfrc_rays rays = trace(room, sender, index);
        a->channel[sender] = dfrc_channel_create_movable(
            link, rays.path, rays.count, dfrc_longest_ray(link, &room->settings), sight, error);
        if (!a->channel[sender])
            return false;
    }
    const dfrc_impairment_options options =
        dfrc_receiver_for(link, &room->settings, index, pulse, sight);
    a->receiver = dfrc_impairments_create(link->sizes.sample_rate, &options, error);
    a->heard = TAKE(&room->arena, dfrc_cf32, ROOM_BLOCK);
    return a->receiver != NULL;
}

static bool create_parts(dfrc_room *room, const dfrc_kernels *kernels, dfrc_tag_messages *messages,
                         void *context, dfrc_error *error) {
    const dfrc_room_settings *s = &room->settings;
    dfrc_arena *arena = &room->arena;
    /* The antennas share one gain, which is set on the strongest. */
    double strongest = 0;
    for (int antenna = 0; antenna < s->antennas; antenna++) {
        const dfrc_rays rays = trace(room, DFRC_SOURCE, antenna);
        strongest = max_real(strongest, dfrc_ray_power(&rays));
    }
    const double pulse = sqrt(from_db(-s->headroom_db));
    for (int antenna = 0; antenna < s->antennas; antenna++)
        if (!create_antenna(room, antenna, pulse, pulse / sqrt(strongest), error))
            return false;
    room->transmitter = dfrc_transmitter_for(s);
    for (dfrc_side side = TRANSMITTER; side <= RECEIVER; side++)
        (void)dfrc_oscillator_init(&room->oscillators[side], arena, room->link, kernels, s, side);
    (void)dfrc_neighbours_init(&room->neighbours, arena, room->link, kernels, s, pulse);
    room->sent = TAKE(arena, dfrc_cf32, ROOM_BLOCK);
    room->echo = TAKE(arena, dfrc_cf32, ROOM_BLOCK);
    dfrc_modulator_options tags[DFRC_MAX_SENDERS] = {{0}};
    for (int tag = 0; tag < DFRC_MAX_TAGS; tag++)
        tags[DFRC_TAG + tag] = (dfrc_modulator_options){s->self_timed && room->link->spec.beacon,
                                                        s->tag_clock_ppm[tag]};
    return dfrc_reflectors_init(&room->tags, arena, room->link, tags, ROOM_BLOCK, messages, context,
                                error);
}

dfrc_room *dfrc_room_create(const dfrc_link *link, const dfrc_room_settings *settings,
                            dfrc_tag_messages *messages, void *context, dfrc_error *error) {
    dfrc_room_settings whole;
    const dfrc_kernels *kernels = dfrc_room_read_settings(link, settings, &whole, error)
                                      ? dfrc_kernels_select(NULL, error)
                                      : NULL;
    dfrc_room *room = kernels ? dfrc_object_create(sizeof *room, error) : NULL;
    if (!room)
        return NULL;
    room->link = dfrc_link_retain(link);
    room->settings = whole;
    if (create_parts(room, kernels, messages, context, error))
        return room;
    dfrc_room_destroy(room);
    return NULL;
}

void dfrc_room_destroy(dfrc_room *room) {
    if (!room)
        return;
    for (room_antenna *a = room->antenna; a < room->antenna + DFRC_MAX_ANTENNAS; a++) {
        for (int sender = 0; sender < DFRC_MAX_SENDERS; sender++)
            dfrc_channel_destroy(a->channel[sender]);
        dfrc_impairments_destroy(a->receiver);
    }
    dfrc_reflectors_free(&room->tags);
    dfrc_link_destroy(room->link);
    dfrc_object_destroy(room);
}

void dfrc_room_reset(dfrc_room *room) {
    for (room_antenna *a = room->antenna; a < room->antenna + room->settings.antennas; a++) {
        for (int sender = 0; sender < room->link->senders; sender++)
            dfrc_channel_reset(a->channel[sender]);
        dfrc_impairments_reset(a->receiver);
    }
    dfrc_reflectors_reset(&room->tags);
    room->position = room->blocks = 0;
    room->ready = room->taken = 0;
    room->ending = false;
}

static void hear(dfrc_room *room, int index, int first, int count) {
    room_antenna *a = &room->antenna[index];
    dfrc_channel_process(a->channel[DFRC_SOURCE], room->sent, a->heard, (size_t)count);
    for (int sender = DFRC_TAG; room->tags.messages && sender < room->link->senders; sender++) {
        dfrc_channel_process(a->channel[sender], room->tags.out[sender], room->echo, (size_t)count);
        for (int i = 0; i < count; i++)
            a->heard[i] += room->echo[i];
    }
    dfrc_neighbours_add(&room->neighbours, index, a->heard, first, count);
    dfrc_oscillator_mix(&room->oscillators[RECEIVER], a->heard, first, count);
}

/* Fills each antenna's `heard`, from as much of the input as lies in one block. */
static void propagate(dfrc_room *room, const dfrc_cf32 *in, size_t available) {
    const int first = (int)(room->position % ROOM_BLOCK);
    if (room->position == room->blocks * ROOM_BLOCK) {
        for (dfrc_side side = TRANSMITTER; side <= RECEIVER; side++)
            dfrc_oscillator_draw(&room->oscillators[side], room->blocks);
        dfrc_neighbours_draw(&room->neighbours, room->blocks++);
    }
    size_t count = min_size(available, (size_t)(ROOM_BLOCK - first));
    dfrc_transmit(&room->transmitter, in, room->sent, (int)count);
    dfrc_oscillator_mix(&room->oscillators[TRANSMITTER], room->sent, first, (int)count);
    if (room->tags.messages)
        count = dfrc_reflect(&room->tags, room->sent, count);
    for (int antenna = 0; antenna < room->settings.antennas; antenna++)
        hear(room, antenna, first, (int)count);
    room->position += count;
    room->ready = count;
    room->taken = 0;
}

dfrc_progress dfrc_room_process(dfrc_room *room, const dfrc_cf32 *in, size_t count,
                                dfrc_cf32 *const *out, size_t capacity) {
    dfrc_progress done = {0, 0};
    while (done.produced < capacity) {
        if (room->taken == room->ready && done.consumed < count) {
            propagate(room, in + done.consumed, count - done.consumed);
            done.consumed += room->ready;
        }
        /* The converters share a clock, so all of them get equally far. */
        dfrc_progress step = {0, 0};
        for (int index = 0; index < room->settings.antennas; index++) {
            const room_antenna *a = &room->antenna[index];
            if (room->ending && room->taken == room->ready)
                dfrc_impairments_finish(a->receiver);
            step = dfrc_impairments_process(a->receiver, a->heard + room->taken,
                                            room->ready - room->taken, out[index] + done.produced,
                                            capacity - done.produced);
        }
        room->taken += step.consumed;
        done.produced += step.produced;
        if (step.consumed == 0 && step.produced == 0)
            break;
    }
    return done;
}

void dfrc_room_finish(dfrc_room *room) {
    room->ending = true;
}

void dfrc_room_start_frame(dfrc_room *room) {
    dfrc_reflectors_start_frame(&room->tags);
}

static void retrace(dfrc_room *room, int sender) {
    for (int antenna = 0; antenna < room->settings.antennas; antenna++) {
        const dfrc_rays rays = trace(room, sender, antenna);
        dfrc_channel_move_paths(room->antenna[antenna].channel[sender], rays.path);
    }
}

bool dfrc_room_set_distance(dfrc_room *room, int sender, double distance, dfrc_error *error) {
    if (!check_tag(room->link, sender, error) ||
        !dfrc_check_range("distance", distance, NEAREST_TAG, FARTHEST_TAG, error))
        return false;
    room->settings.tag_distance[sender - DFRC_TAG] = distance;
    retrace(room, sender);
    return true;
}

void dfrc_room_set_tag_on(dfrc_room *room, int sender, bool on) {
    dfrc_reflectors_set_enabled(&room->tags, sender, on);
}

void dfrc_room_set_layout(dfrc_room *room, uint32_t layout) {
    room->layout = layout;
    for (int sender = 0; sender < room->link->senders; sender++)
        retrace(room, sender);
}
