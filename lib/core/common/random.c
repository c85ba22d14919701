#include "common/random.h"

void dfrc_philox(uint32_t words[4], uint64_t key) {
    uint32_t low_key = (uint32_t)key, high_key = (uint32_t)(key >> 32);
    for (int round = 0; round < 10; round++) {
        const uint64_t a = (uint64_t)0xD2511F53u * words[0], b = (uint64_t)0xCD9E8D57u * words[2];
        words[0] = (uint32_t)(b >> 32) ^ words[1] ^ low_key;
        words[1] = (uint32_t)b;
        words[2] = (uint32_t)(a >> 32) ^ words[3] ^ high_key;
        words[3] = (uint32_t)a;
        low_key += 0x9E3779B9u;
        high_key += 0xBB67AE85u;
    }
}

dfrc_random dfrc_random_at(uint64_t seed, dfrc_purpose purpose, uint64_t index) {
    return (dfrc_random){.seed = seed, .index = index, .purpose = purpose};
}

uint32_t dfrc_random_bits(dfrc_random *random) {
    if (random->left == 0) {
        random->words[0] = random->block++;
        random->words[1] = random->purpose;
        random->words[2] = (uint32_t)random->index;
        random->words[3] = (uint32_t)(random->index >> 32);
        dfrc_philox(random->words, random->seed);
        random->left = 4;
    }
    return random->words[--random->left];
}

void dfrc_random_choose(dfrc_random *random, int bound, int count, int *chosen) {
    for (int n = 0; n < count;) {
        chosen[n] = dfrc_random_below(random, bound);
        int earlier = 0;
        while (chosen[earlier] != chosen[n])
            earlier++;
        n += earlier == n;
    }
}
