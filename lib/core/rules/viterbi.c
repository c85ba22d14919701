#include "rules/viterbi.h"

/* Branches in one pass: about a twentieth of a second. */
static const double MAX_BRANCHES = 1 << 25;

bool dfrc_viterbi_init(dfrc_viterbi *viterbi, dfrc_arena *arena, const dfrc_cf32 *points, int bits,
                       int length, int band, dfrc_error *error) {
    const int memory = min_int(band, length - 1);
    if (ldexp(length - memory + 1, (memory + 1) * bits) > MAX_BRANCHES)
        return dfrc_fail(
            error,
            "the source update would search a trellis of 2^%d states over %d symbols, which is too "
            "large; use the 'relaxed' decoder",
            memory * bits, length);
    const size_t states = (size_t)1 << memory * bits;
    *viterbi = (dfrc_viterbi){.points = points, .bits = bits, .length = length, .memory = memory};
    for (int i = 0; i < 2; i++)
        viterbi->costs[i] = TAKE(arena, double, states);
    viterbi->interference = TAKE(arena, cf64, states);
    viterbi->survivors = TAKE(arena, uint8_t, (size_t)(length - memory) * states);
    return !arena->failed;
}

/* A state holds the last `memory` labels, the newest in its lowest bits. Symbol n adds
 * 2 Re(conj(s[n]) (sum over d of lags[d] s[n - d] - r[n])) to the cost. */
void dfrc_viterbi_solve(dfrc_viterbi *viterbi, const cf64 *lags, const cf64 *r, uint8_t *labels) {
    const int bits = viterbi->bits, order = 1 << bits, memory = viterbi->memory,
              shift = memory * bits, states = 1 << shift;
    double *cost = viterbi->costs[0], *next = viterbi->costs[1];
    cf64 *interference = viterbi->interference;
    cost[0] = 0;
    interference[0] = 0;
    for (int n = 0, live = 1; n < viterbi->length; n++) {
        uint8_t *survivors = viterbi->survivors + (ptrdiff_t)max_int(0, n - memory) * states;
        for (int state = 0; state < live; state++) {
            const cf64 residual = interference[state] - r[n];
            for (int label = 0; label < order; label++) {
                const int path = state << bits | label, to = path & (states - 1);
                const double total = cost[state] + real_dot(viterbi->points[label], residual);
                const bool better = path < states || total < next[to];
                next[to] = better ? total : next[to];
                survivors[to] = better ? (uint8_t)(path >> shift) : survivors[to];
            }
        }
        double *spent = cost;
        cost = next;
        next = spent;
        if (n >= memory)
            continue;
        for (int label = order - 1; label >= 0; label--)
            for (int state = 0; state < live; state++)
                interference[label * live + state] =
                    interference[state] + lags[n + 1] * viterbi->points[label];
        live *= order;
    }
    int state = 0;
    for (int other = 1; other < states; other++)
        state = cost[other] < cost[state] ? other : state;
    for (int n = viterbi->length - 1; n >= 0; n--) {
        if (n >= memory)
            state |= viterbi->survivors[(ptrdiff_t)(n - memory) * states + state] << shift;
        labels[n] = (uint8_t)(state & (order - 1));
        state >>= bits;
    }
}
