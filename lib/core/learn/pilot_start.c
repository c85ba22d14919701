#include "learn/pilot_start.h"

#include "common/algebra.h"

enum {
    MOST_PATHS = DFRC_MAX_TAGS + 1,
    MOST_ENTRIES = DFRC_MAX_TAPS * DFRC_MAX_ANTENNAS,
    SURVIVORS = 16 /* choices of symbols that are kept from one tag to the next */
};

/* Path 0 is what the pulses have in common, and path i + 1 is that of senders[i]. */
typedef struct {
    const dfrc_setup *setup;
    const dfrc_white_frame *frame;
    const dfrc_link_sender *sender[MOST_PATHS];
    int paths, entries;
    dfrc_cf32 channel[MOST_PATHS][MOST_ENTRIES];
    cf64 gram[MOST_PATHS][MOST_PATHS]; /* of the channels */
    int order[MOST_PATHS];             /* the common one, and then the strongest first */
} fit;

typedef struct {
    double cost;
    dfrc_cf32 symbol[MOST_PATHS];
} choice;

static const dfrc_cf32 *row_of(const fit *f, int pulse) {
    return (const dfrc_cf32 *)(f->frame->rows + pulse * row_floats(f->setup));
}

static float weight_of(const fit *f, int pulse) {
    return crealf(row_of(f, pulse)[f->entries]);
}

static dfrc_cf32 pilot_of(const fit *f, int path, int pulse) {
    return path == 0 ? 1 : f->sender[path]->code.pilot[pulse];
}

static void fit_channels(fit *f, int pilots) {
    const int n = f->paths;
    cf64 normal[MOST_PATHS * MOST_PATHS] = {0};
    for (int i = 0; i < n * n; i++)
        for (int p = 0; p < pilots; p++)
            normal[i] += weight_of(f, p) * conjf(pilot_of(f, i / n, p)) * pilot_of(f, i % n, p);
    (void)dfrc_cholesky(normal, n, n);
    for (int entry = 0; entry < f->entries; entry++) {
        cf64 sums[MOST_PATHS] = {0};
        for (int path = 0; path < n; path++)
            for (int p = 0; p < pilots; p++)
                sums[path] += conjf(pilot_of(f, path, p)) * row_of(f, p)[entry];
        dfrc_solve(normal, n, n, sums);
        for (int path = 0; path < n; path++)
            f->channel[path][entry] = (dfrc_cf32)sums[path];
    }
    for (int path = 0; path < n; path++) {
        for (int other = 0; other < n; other++)
            f->gram[path][other] =
                f->setup->kernels->dot(f->channel[path], f->channel[other], f->entries);
        int place = path;
        for (; place > 1 &&
               creal(f->gram[path][path] - f->gram[f->order[place - 1]][f->order[place - 1]]) > 0;
             place--)
            f->order[place] = f->order[place - 1];
        f->order[place] = path;
    }
}

/* Keeps the list sorted, the cheapest first. Returns its new length. */
static int keep_if_cheap(choice *list, int count, const choice *offered) {
    if (count == SURVIVORS && !(offered->cost < list[count - 1].cost))
        return count;
    int place = min_int(count, SURVIVORS - 1);
    for (; place > 0 && offered->cost < list[place - 1].cost; place--)
        list[place] = list[place - 1];
    list[place] = *offered;
    return min_int(count + 1, SURVIVORS);
}

/* The symbols that leave least of one pulse. */
static choice detect(const fit *f, int pulse) {
    choice lists[2][SURVIVORS] = {{{.symbol = {1}}}};
    int alive = 1;
    for (int level = 1; level < f->paths; level++) {
        const int path = f->order[level];
        const dfrc_link_sender *sender = f->sender[path];
        const bool is_pilot = pulse < sender->code.pilot_length;
        const cf64 match = f->setup->kernels->dot(f->channel[path], row_of(f, pulse), f->entries) /
                           weight_of(f, pulse);
        int kept = 0;
        for (int parent = 0; parent < alive; parent++) {
            const choice *before = &lists[(level - 1) % 2][parent];
            cf64 left = match;
            for (int i = 0; i < level; i++)
                left -= f->gram[path][f->order[i]] * before->symbol[f->order[i]];
            for (int label = 0; label < (is_pilot ? 1 : 1 << sender->code.alphabet); label++) {
                choice next = *before;
                next.symbol[path] = is_pilot ? sender->code.pilot[pulse] : sender->points[label];
                next.cost -= real_dot(next.symbol[path], left);
                kept = keep_if_cheap(lists[level % 2], kept, &next);
            }
        }
        alive = kept;
    }
    return lists[(f->paths - 1) % 2][0];
}

void dfrc_start_from_pilots(const dfrc_setup *setup, const dfrc_white_frame *frame,
                            const int *senders, int count, dfrc_cf32 *const *words) {
    fit f;
    f.setup = setup;
    f.frame = frame;
    f.paths = count + 1;
    f.entries = row_entries(setup);
    int pilots = setup->pulses;
    for (int i = 0; i < count; i++) {
        f.sender[i + 1] = &setup->link->sender[senders[i]];
        pilots = min_int(pilots, f.sender[i + 1]->code.pilot_length);
    }
    fit_channels(&f, pilots);
    for (int p = 0; p < setup->pulses; p++) {
        const choice best = detect(&f, p);
        for (int i = 0; i < count; i++)
            words[i][p] = best.symbol[i + 1];
    }
}
