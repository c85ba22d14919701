/* A beacon halves the last PRI of each frame, so three gaps between edges go long, short, short
 * and end on a frame's first pulse. Two such patterns a frame apart give the PRI and the lock.
 * From then on a second-order loop follows the pulses. */
#include <dfrc/tag_clock.h>

enum { BEACONS_TO_LOSE = 3 };
#define MAX_PRI (UINT32_C(1) << 22) /* too large for an enum where an int has 16 bits */

void dfrc_tag_clock_init(dfrc_tag_clock *clock, uint32_t pulses, uint32_t quiet) {
    clock->pulses = pulses;
    clock->quiet = quiet;
    clock->fell = 0u - quiet;
    clock->rose[0] = clock->rose[1] = clock->rose[2] = 0;
    clock->frame_seen = 0;
    clock->edges_since = pulses + 1; /* too many, as no beacon has been seen */
    clock->period = clock->next = 0;
    clock->locked = false;
}

static bool near(uint32_t a, uint32_t b, uint32_t tolerance) {
    return a - b + tolerance <= 2 * tolerance;
}

static void delay_next(dfrc_tag_clock *clock, int32_t amount) {
    const int32_t total = (int32_t)clock->fraction + amount;
    clock->fraction = (uint32_t)total & 255u;
    clock->next += (uint32_t)((total - (int32_t)clock->fraction) / 256);
}

static void search(dfrc_tag_clock *clock, uint32_t tick) {
    const uint32_t pri = clock->rose[1] - clock->rose[2], tolerance = pri / 16 + 2;
    const bool beacon = pri <= MAX_PRI &&
                        near(clock->rose[0] - clock->rose[1], pri / 2, tolerance) &&
                        near(tick - clock->rose[1], pri, tolerance);
    clock->edges_since++;
    if (!beacon)
        return;
    const uint32_t span = tick - clock->frame_seen, whole = span / clock->pulses;
    if (clock->edges_since == clock->pulses + 1 && near(whole, pri, tolerance)) {
        clock->period = whole * 256 + (span - whole * clock->pulses) * 256 / clock->pulses;
        clock->current = clock->next = tick;
        clock->fraction = clock->pulse = clock->missed_pulses = clock->missed_beacons = 0;
        clock->locked = clock->heard = true;
        delay_next(clock, (int32_t)clock->period);
    }
    clock->frame_seen = tick;
    clock->edges_since = 0;
}

static void follow(dfrc_tag_clock *clock, uint32_t tick) {
    const uint32_t pri = clock->period / 256, tolerance = pri / 16 + 2;
    if (!clock->heard && near(tick, clock->current, tolerance)) {
        const int32_t late = (int32_t)(tick - clock->current) * 256;
        clock->heard = true;
        clock->missed_pulses = 0;
        delay_next(clock, late / 4);
        clock->period += (uint32_t)(late / 64);
    } else if (clock->pulse == clock->pulses - 1 &&
               near(tick, clock->current + pri / 2, tolerance)) {
        clock->missed_beacons = 0;
    }
}

void dfrc_tag_clock_edge(dfrc_tag_clock *clock, uint32_t tick, bool high) {
    if (!high)
        clock->fell = tick;
    if (!high || tick - clock->fell < clock->quiet)
        return;
    if (clock->locked)
        follow(clock, tick);
    else
        search(clock, tick);
    clock->rose[2] = clock->rose[1];
    clock->rose[1] = clock->rose[0];
    clock->rose[0] = tick;
}

bool dfrc_tag_clock_locked(const dfrc_tag_clock *clock) {
    return clock->locked;
}

uint32_t dfrc_tag_clock_due(const dfrc_tag_clock *clock) {
    return clock->next - clock->period / 2048;
}

int dfrc_tag_clock_advance(dfrc_tag_clock *clock) {
    clock->missed_pulses += !clock->heard;
    clock->heard = false;
    clock->current = clock->next;
    delay_next(clock, (int32_t)clock->period);
    if (++clock->pulse == clock->pulses) {
        clock->pulse = 0;
        clock->missed_beacons++;
    }
    if (clock->missed_pulses <= 2 * clock->pulses && clock->missed_beacons <= BEACONS_TO_LOSE)
        return (int)clock->pulse;
    clock->locked = false;
    clock->edges_since = clock->pulses + 1;
    return -1;
}
