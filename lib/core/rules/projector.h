/* The products behind every pilot-free rule. Vector lanes run across the words of a codebook, so
 * one frame alone fills them and pruning can differ from frame to frame. */
#ifndef DFRC_PROJECTOR_H
#define DFRC_PROJECTOR_H

#include "rules/rule.h"

/* u_x = Y^T conj(x) for every tag word x. */
typedef struct {
    const dfrc_setup *setup;
    int words, width; /* width: words, padded */
    bool is_complex;
    float *table;
    float *u;      /* [k][re, im][x] */
    float *energy; /* |u_x|^2 */
    float largest;
} dfrc_combiner;

bool dfrc_combiner_init(dfrc_combiner *combiner, const dfrc_setup *setup);
void dfrc_combine(dfrc_combiner *combiner, const dfrc_cf32 *y);

static inline int strongest_tag(const dfrc_combiner *combiner) {
    return index_of(combiner->energy, combiner->words, combiner->largest);
}

/* No fit exceeds |u|^2 / L, but for rounding. */
static inline float echo_bound(const dfrc_combiner *combiner) {
    return combiner->largest / (float)combiner->setup->pulses * 1.0001f;
}

/* Decides for the strongest tag word, and sets the noise and the tag's soft values.
 * Overwrites `energy`. */
int dfrc_decode_tag_by_energy(dfrc_combiner *combiner, dfrc_job *job);

/* z = W_c u for source words c. With L Xi^H Xi + lambda I = R R^H, W_c is R^-1 Xi^H, so |z|^2 is
 * the energy that word c fits and R^-H z is its channel. A real codebook halves the work. */
typedef struct {
    const dfrc_setup *setup;
    int words, width;
    bool is_complex;
    float *by_word;      /* [c][t]([re, im])[k]([re, im]) */
    float *by_sample;    /* [k]([re, im][re, im])[t][c] */
    cf64 *lags;          /* [c][d]: the autocorrelation */
    cf64 *factors;       /* [c]: R, as dfrc_cholesky leaves it */
    dfrc_cf32 *inverses; /* [c]: the columns of R^-H */
    bool
        may_split; /* real words, for which correlating first and whitening after is exact enough */
    /* With many taps that is done, as `by_sample` would not stay in the nearest cache. Otherwise
     * these are NULL. */
    float *chips;     /* [n][c] */
    float *whitening; /* [t][j <= t][c]: R^-1 */
    float *matched;   /* [t][re, im][c] */
} dfrc_projector;

/* Pass as `lambda` for W_c = Xi^H. */
#define UNWHITENED (-1.0)

bool dfrc_projector_init(dfrc_projector *projector, const dfrc_setup *setup, double lambda);

/* One result of a projection: z for many words, and |z|^2. */
typedef struct {
    float *z;
    float *fit;
    int width, part_step, tap_step;
} dfrc_projection;

/* For a lane for each word of `sender`. */
bool dfrc_projection_init(dfrc_projection *projection, const dfrc_setup *setup, int sender);

/* Each returns the largest fit. */

/* Y^T 1 on every source word. */
float dfrc_project_direct(const dfrc_projector *projector, const dfrc_cf32 *sum,
                          dfrc_projection *out);
/* One u_x on every source word. */
float dfrc_project_echo(const dfrc_projector *projector, const dfrc_combiner *combiner, int x,
                        dfrc_projection *out);
/* Every u_x on one source word. */
float dfrc_project_echoes(const dfrc_projector *projector, const dfrc_combiner *combiner, int c,
                          dfrc_projection *out);

/* Xi^H u, for a projector with `chips`. The first is a view of the latest vector that it projected
 * on every source word; the second is for every u_x on one, and leaves `fit` alone. */
dfrc_projection dfrc_latest_match(const dfrc_projector *projector);
void dfrc_match_echoes(const dfrc_projector *projector, const dfrc_combiner *combiner, int c,
                       dfrc_projection *out);

static inline cf64 projected(const dfrc_projection *p, int word, int tap) {
    const float *z = p->z + tap * p->tap_step + word;
    return (double)z[0] + I * (double)z[p->part_step];
}

/* gamma = R_c^-H z, from lane `word`. */
void dfrc_projected_channel(const dfrc_projector *projector, int c,
                            const dfrc_projection *projection, int word, dfrc_cf32 *gamma);

/* z for every pair. Projecting each pulse first and combining after takes a quarter fewer
 * multiply-adds than the above, but leaves nothing to prune. For real codebooks. */
typedef struct {
    const dfrc_projector *projector;
    bool usable;
    int tags;
    float *by_pulse; /* [p][re, im][t][c] */
    float *z;        /* [x][re, im][t][c] */
    float *fit;      /* [x][c] */
} dfrc_all_pairs;

bool dfrc_all_pairs_init(dfrc_all_pairs *pairs, const dfrc_projector *projector);
void dfrc_project_all_pairs(dfrc_all_pairs *pairs, const dfrc_cf32 *y);

/* A view of one tag word's results, with a lane for each source word. */
dfrc_projection dfrc_pairs_with_tag(const dfrc_all_pairs *pairs, int x);

#endif
