/* Seeded rooms whose every word is known, and what the reader's stages make of them. */
#ifndef DFRC_TEST_ROOMS_H
#define DFRC_TEST_ROOMS_H

#include "air.h"

enum { SETTLING_FRAMES = 200 }; /* that a room's verdict leaves out */

typedef struct visit visit;

/* Start it with room_plan_for. */
typedef struct {
    const dfrc_link *link;
    dfrc_room_settings room;
    int frames;
    bool no_tag, no_front_end;
    int tag_word;        /* the only one that the tag sends, unless it is negative */
    const char *decoder; /* NULL for the default */
    /* Each may be NULL. The first is called before each frame is sent, and the second with the
     * samples that then come out. */
    void (*move)(dfrc_room *room, int frame);
    void (*spoil)(dfrc_cf32 *const *antennas, size_t count, int frame);
} room_plan;

typedef struct {
    bool found, right[2], heard_tag;
    uint32_t tag;
    float tag_soft[32]; /* the first bits', with their signs turned so that right is positive */
} room_frame;

struct visit {
    room_frame *frame;
    int frames, most_held;
    dfrc_sync_status sync;
    dfrc_tag_status tag;
};

/* On `usb`, for 400 frames. Odd seeds have the image, and even ones an LO offset. */
room_plan room_plan_for(uint64_t seed, double distance, int antennas);

/* Lasts until the next call. */
const visit *visit_room(const room_plan *plan);

/* The share of the frames first .. last - 1 whose word is right. */
double share_right(const visit *v, dfrc_sender sender, int first, int last);

int frames_heard(const visit *v, int first, int last);

/* Whether 90% of the tag's words are right, once the reader has settled. */
static inline bool is_good(const visit *v) {
    return share_right(v, DFRC_TAG, SETTLING_FRAMES, v->frames) >= 0.9;
}

#endif
