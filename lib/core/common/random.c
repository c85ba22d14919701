#include "common/random.h"

#include <Random123/philox.h>

dfrc_random dfrc_random_at(uint64_t seed, dfrc_purpose purpose, uint64_t index) {
    return (dfrc_random){.seed = seed, .index = index, .purpose = purpose};
}

uint32_t dfrc_random_bits(dfrc_random *random) {
    if (random->left == 0) {
        const philox4x32_key_t key = {{(uint32_t)random->seed, (uint32_t)(random->seed >> 32)}};
        const philox4x32_ctr_t counter = {{random->block++, random->purpose,
                                           (uint32_t)random->index,
                                           (uint32_t)(random->index >> 32)}};
        const philox4x32_ctr_t drawn = philox4x32(counter, key);
        memcpy(random->words, drawn.v, sizeof random->words);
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
