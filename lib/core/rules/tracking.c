/* Carries the channels from frame to frame. Each frame is decoded under three beliefs, and the
 * likeliest wins:
 *
 *   KEPT     the channels are as predicted
 *   FLIPPED  so they are, but for the sign of gamma_STR. Tag words that are nearly each other's
 *            negatives let a tracker settle on the wrong sign, and stay there
 *   FRESH    the channels have jumped, so the frame stands alone */
#include "rules/informed.h"
#include "rules/predictor.h"

enum { KEPT, FLIPPED, FRESH, NOISE_AVERAGE = 64 };

/* Log odds: against a jump in any one frame, and the most that the sign is ever trusted. */
static const double JUMP_ODDS = 8, SIGN_ODDS = 12;

typedef struct {
    const dfrc_setup *setup;
    dfrc_informed *informed;
    dfrc_predictor predictors[PAIR];
    cf64 *means[2]; /* KEPT and FLIPPED */
    cf64 *measured;
    double sign_odds;
    double noise_var;
    int frames;
} tracking;

static void reset(void *state) {
    tracking *s = state;
    for (int path = 0; path < PAIR; path++)
        dfrc_predictor_reset(&s->predictors[path]);
    s->sign_odds = s->noise_var = 0;
    s->frames = 0;
}

static void *create(const dfrc_setup *setup, dfrc_error *error) {
    tracking *s = TAKE(setup->arena, tracking, 1);
    if (!s)
        return NULL;
    s->setup = setup;
    for (int path = 0; path < PAIR; path++)
        (void)dfrc_predictor_init(&s->predictors[path], setup->arena, setup->taps);
    for (int belief = KEPT; belief <= FLIPPED; belief++)
        s->means[belief] = TAKE(setup->arena, cf64, PAIR * setup->taps);
    s->measured = TAKE(setup->arena, cf64, 2 * setup->taps);
    s->informed = dfrc_informed_create(setup, error);
    return s->informed ? s : NULL;
}

/* Minus the log-likelihood of a belief: its objective, and the price of the room it leaves. */
static double cost(tracking *s, const dfrc_job *job, const dfrc_prior *prior, int belief,
                   double gain) {
    return dfrc_informed_try(s->informed, job, prior, belief) / s->noise_var +
           s->setup->taps * log((1 + gain / prior->ridge[STR]) * (1 + gain / prior->ridge[SR]));
}

static void decode(void *state, dfrc_job *job) {
    tracking *s = state;
    const int taps = s->setup->taps;
    const double gain = s->setup->pulses * s->setup->link->sizes.word_energy;
    dfrc_informed_load(s->informed, job);
    /* A change of scale, as from a new receiver gain, leaves nothing worth remembering. */
    if (job->noise_var > 100 * s->noise_var || 100 * job->noise_var < s->noise_var)
        reset(s);
    s->frames = min_int(s->frames + 1, NOISE_AVERAGE);
    s->noise_var += (job->noise_var - s->noise_var) / s->frames;
    job->noise_var = s->noise_var;

    dfrc_prior priors[INFORMED_SLOTS] = {{.mean = s->means[KEPT]}, {.mean = s->means[FLIPPED]}};
    for (int path = 0; path < PAIR; path++) {
        const dfrc_predictor *predictor = &s->predictors[path];
        priors[KEPT].ridge[path] = priors[FLIPPED].ridge[path] =
            s->noise_var /
            dfrc_predict(predictor, s->noise_var / gain, s->means[KEPT] + path * taps);
        /* After a jump the power is unknown too, so the frame's own energy widens the belief. */
        priors[FRESH].ridge[path] =
            s->noise_var / max_real(dfrc_predictor_power(predictor, s->noise_var / gain),
                                    job->direct_energy / (gain * taps));
    }
    for (int i = 0; i < 2 * taps; i++)
        s->means[FLIPPED][i] = i / taps == STR ? -s->means[KEPT][i] : s->means[KEPT][i];

    const double kept = cost(s, job, &priors[KEPT], KEPT, gain),
                 flipped = cost(s, job, &priors[FLIPPED], FLIPPED, gain);
    const double fresh = cost(s, job, &priors[FRESH], FRESH, gain) + JUMP_ODDS;
    int belief = flipped + s->sign_odds < kept ? FLIPPED : KEPT;
    if (s->frames == 1 || fresh < min_real(kept, flipped + s->sign_odds))
        belief = FRESH;
    s->sign_odds = belief == FRESH ? 0 : min_real(fabs(s->sign_odds + flipped - kept), SIGN_ODDS);

    dfrc_informed_finish(s->informed, job, &priors[belief], belief, s->measured);
    if (belief == FLIPPED)
        dfrc_predictor_negate(&s->predictors[STR]);
    for (int path = 0; path < PAIR; path++)
        dfrc_predictor_update(&s->predictors[path], s->measured + path * taps, belief == FRESH);
}

const dfrc_rule dfrc_tracking = {
    .kind = {"tracking", "remembers the channels between frames; not in the paper",
             DFRC_FITS_PILOT_FREE | DFRC_FITS_PILOT_AIDED | GIVES_ALL | DFRC_REMEMBERS},
    .create = create,
    .decode = decode,
    .reset = reset,
};
