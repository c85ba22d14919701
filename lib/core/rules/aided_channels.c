/* The pilot-aided objective and the channel update. */
#include "common/algebra.h"
#include "rules/aided.h"

void dfrc_aided_refresh(dfrc_aided *model) {
    const dfrc_setup *setup = model->setup;
    const dfrc_symbols *source = &model->symbols[DFRC_SOURCE];
    const int taps = setup->taps, width = padded(4 * taps);
    const cf64 *c = source->word, *data = c + source->pilots;
    for (int t = 0; t < taps; t++) {
        cf64 lag = model->pilot_lags[t];
        for (int n = max_int(t, source->pilots); n < source->pilots + source->data; n++)
            lag += conj(c[n - t]) * c[n];
        model->lags[t] = lag;
    }
    const int pulses = setup->pulses;
    for (int t = 0; t < taps; t++) {
        cf64 *restrict m = model->m + t * pulses;
        for (int p = 0; p < pulses; p++)
            m[p] = ((const dfrc_cf32 *)(model->pilot_sums + p * width))[t];
        for (int n = 0; n < source->data; n++) {
            const cf64 *restrict column = model->tail + (n + t) * pulses;
            const cf64 symbol = conj(data[n]);
            /* BPSK symbols cost half. */
            if (cimag(symbol) == 0)
                for (int p = 0; p < pulses; p++)
                    m[p] += creal(symbol) * column[p];
            else
                for (int p = 0; p < pulses; p++)
                    m[p] += symbol * column[p];
        }
    }
}

/* Sets b = ([1, x] (x) Xi)^H vec(Y^T), and `slow` = [1, x]^H [1, x]. */
static void correlate_slow_time(dfrc_aided *model, cf64 slow[PAIR][PAIR]) {
    const int taps = model->setup->taps, pulses = model->setup->pulses;
    const cf64 *x = model->symbols[DFRC_TAG].word;
    dfrc_slow_gram(model, slow);
    for (int t = 0; t < taps; t++) {
        cf64 echo = 0, direct = 0;
        for (int p = 0; p < pulses; p++) {
            echo += conj(x[p]) * model->m[t * pulses + p];
            direct += model->m[t * pulses + p];
        }
        model->b[SR * taps + t] = direct;
        model->b[STR * taps + t] = echo;
    }
}

static double evaluate(const dfrc_aided *model, cf64 slow[PAIR][PAIR]) {
    const int taps = model->setup->taps;
    const cf64 *gamma = model->gamma, *direct = gamma + SR * taps, *echo = gamma + STR * taps;
    double f = model->energy +
               creal(slow[STR][STR] * dfrc_toeplitz_form(model->lags, taps, echo, echo)) +
               creal(slow[SR][SR] * dfrc_toeplitz_form(model->lags, taps, direct, direct)) +
               2 * creal(slow[STR][SR] * dfrc_toeplitz_form(model->lags, taps, echo, direct));
    for (int i = 0; i < 2 * taps; i++) {
        f -= 2 * real_dot(gamma[i], model->b[i]);
        f += model->batch ? model->weight[i >= taps] * sqrt(norm(gamma[i]))
                          : model->prior.ridge[i >= taps] *
                                norm(gamma[i] - (model->prior.mean ? model->prior.mean[i] : 0));
    }
    return f;
}

double dfrc_aided_objective(dfrc_aided *model) {
    cf64 slow[PAIR][PAIR];
    correlate_slow_time(model, slow);
    return evaluate(model, slow);
}

static double solve_l2(dfrc_aided *model, cf64 slow[PAIR][PAIR]) {
    const int taps = model->setup->taps, n = 2 * taps;
    const dfrc_prior *prior = &model->prior;
    double f = model->energy;
    for (int i = 0; i < n; i++) {
        const int path = i >= taps, t = i - path * taps;
        for (int j = 0; j <= i; j++) {
            const int other = j >= taps;
            model->gram[i * n + j] =
                slow[path][other] * toeplitz_at(model->lags, t - (j - other * taps));
        }
        model->gram[i * n + i] += prior->ridge[path];
        model->gamma[i] = model->b[i];
        if (!prior->mean)
            continue;
        model->gamma[i] += prior->ridge[path] * prior->mean[i];
        f += prior->ridge[path] * norm(prior->mean[i]);
    }
    model->singular |= !dfrc_cholesky(model->gram, n, n);
    dfrc_solve_lower(model->gram, n, n, model->gamma);
    for (int i = 0; i < n; i++)
        f -= norm(model->gamma[i]);
    dfrc_solve_upper(model->gram, n, n, model->gamma);
    return f;
}

/* FISTA starts from the present channels, which stay if it cannot better them. */
static double solve_l1(dfrc_aided *model, cf64 slow[PAIR][PAIR]) {
    const int taps = model->setup->taps;
    dfrc_lasso_batch *batch = model->batch;
    /* Gershgorin's bound on the largest eigenvalue of each factor of the Gram matrix. */
    double fast = creal(model->lags[0]);
    for (int t = 1; t < taps; t++)
        fast += 2 * cabs(model->lags[t]);
    batch->step[0] = (float)(1 / (fast * (max_real(creal(slow[STR][STR]), creal(slow[SR][SR])) +
                                          cabs(slow[STR][SR]))));
    for (int path = 0; path < PAIR; path++) {
        batch->weight[path * batch->lanes] = (float)model->weight[path];
        for (int other = 0; other < PAIR; other++) {
            dfrc_cf32 *first = model->alpha, *mirrored = model->alpha + taps;
            for (int t = 0; t < taps; t++) {
                first[t] = (dfrc_cf32)(slow[path][other] * model->lags[t]);
                mirrored[t] = (dfrc_cf32)(slow[other][path] * model->lags[t]);
            }
            dfrc_lasso_set_gram(batch, 0, path, other, first, mirrored);
        }
    }
    cf64 *previous = model->gram;
    for (int i = 0; i < 2 * taps; i++) {
        previous[i] = model->gamma[i];
        lasso_put(batch, batch->b, 0, i, model->b[i]);
        lasso_put(batch, batch->problem.g, 0, i, previous[i]);
    }
    const double before = evaluate(model, slow);
    lasso_solve(batch);
    for (int i = 0; i < 2 * taps; i++)
        model->gamma[i] = lasso_result(batch, 0, i);
    const double after = evaluate(model, slow);
    if (after <= before)
        return after;
    memcpy(model->gamma, previous, sizeof(cf64) * 2 * (size_t)taps);
    return before;
}

double dfrc_aided_update_channels(dfrc_aided *model) {
    cf64 slow[PAIR][PAIR];
    correlate_slow_time(model, slow);
    return model->batch ? solve_l1(model, slow) : solve_l2(model, slow);
}
