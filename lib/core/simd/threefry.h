/* Threefry4x32 (Salmon and others, 2011), written out so that a loop over it vectorises. Random123
 * has it too, and the tests compare the two, but conda-forge has no Random123. */
#ifndef DFRC_THREEFRY_H
#define DFRC_THREEFRY_H

#include <stdint.h>

/* The fewest that its authors found to pass the statistical tests, and one more. */
enum { THREEFRY_ROUNDS = 13 };

typedef struct {
    uint32_t word[4];
} threefry_block;

static inline __attribute__((always_inline)) threefry_block threefry(threefry_block counter,
                                                                     threefry_block key) {
    static const int turns[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5},
                                    {6, 20},  {17, 11}, {25, 10}, {18, 20}};
    const uint32_t *k = key.word,
                   keys[5] = {k[0], k[1], k[2], k[3], 0x1BD11BDAu ^ k[0] ^ k[1] ^ k[2] ^ k[3]};
    uint32_t *x = counter.word;
#pragma GCC unroll 16
    for (int round = 0; round < THREEFRY_ROUNDS; round++) {
        if (round % 4 == 0) {
            const int step = round / 4;
            x[0] += keys[step % 5];
            x[1] += keys[(step + 1) % 5];
            x[2] += keys[(step + 2) % 5];
            x[3] += keys[(step + 3) % 5] + (uint32_t)step;
        }
        /* Words 1 and 3 change partners in each round. */
        const int a = round % 2 ? 3 : 1, b = 4 - a, *turn_of = turns[round % 8];
        x[0] += x[a];
        x[a] = (x[a] << turn_of[0] | x[a] >> (32 - turn_of[0])) ^ x[0];
        x[2] += x[b];
        x[b] = (x[b] << turn_of[1] | x[b] >> (32 - turn_of[1])) ^ x[2];
    }
    return counter;
}

#endif
