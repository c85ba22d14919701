#include "packet/tape.h"

/* In longest packets: one that is past, one in hand, as much again of erasures, and one to fill. */
enum { CAPACITY = 4 };

bool dfrc_tape_init(dfrc_tape *tape, dfrc_arena *arena, size_t frame_bits, size_t longest_packet) {
    *tape = (dfrc_tape){.frame_bits = frame_bits};
    tape->longest = tape_whole_frames(tape, longest_packet);
    tape->capacity = CAPACITY * tape->longest;
    tape->soft = TAKE(arena, float, tape->capacity);
    tape->supposed = TAKE(arena, bool, tape->capacity / frame_bits);
    tape->joined = TAKE(arena, float, tape->longest);
    return !arena->failed;
}

static bool *supposed_at(const dfrc_tape *tape, uint64_t place) {
    return tape->supposed + (place - tape->first) / tape->frame_bits;
}

static void drop_before(dfrc_tape *tape, uint64_t place) {
    const size_t kept = tape->end - place;
    memmove(tape->soft, tape_at(tape, place), sizeof(float) * kept);
    memmove(tape->supposed, supposed_at(tape, place), sizeof(bool) * kept / tape->frame_bits);
    tape->first = place;
}

size_t dfrc_tape_append(dfrc_tape *tape, const float *soft, size_t frames, uint64_t searched) {
    if (tape->end - tape->first == tape->capacity)
        drop_before(tape, searched - tape->longest);
    const size_t held = tape->end - tape->first,
                 taken = min_size(frames, (tape->capacity - held) / tape->frame_bits);
    for (size_t i = 0; i < taken * tape->frame_bits; i++)
        tape->soft[held + i] = !soft || isnan(soft[i]) ? 0 : soft[i];
    memset(supposed_at(tape, tape->end), !soft, sizeof(bool) * taken);
    tape->end += taken * tape->frame_bits;
    return taken;
}

bool dfrc_tape_has_erasures(const dfrc_tape *tape, uint64_t place, size_t bits) {
    for (size_t i = 0; i < bits; i++)
        if (tape_at(tape, place)[i] == 0)
            return true;
    return false;
}

uint64_t dfrc_tape_end_of_real(const dfrc_tape *tape, uint64_t place, size_t bits) {
    uint64_t end = place + tape_whole_frames(tape, bits);
    for (; place < end && place < tape->end; place += tape->frame_bits)
        end += *supposed_at(tape, place) ? tape->frame_bits : 0;
    return end;
}

const float *dfrc_tape_join_real(dfrc_tape *tape, uint64_t place, size_t bits) {
    for (size_t done = 0; done < bits; place += tape->frame_bits)
        if (!*supposed_at(tape, place)) {
            memcpy(tape->joined + done, tape_at(tape, place), sizeof(float) * tape->frame_bits);
            done += tape->frame_bits;
        }
    return tape->joined;
}
