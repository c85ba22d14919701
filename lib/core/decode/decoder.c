/* Runs a rule over arrays of frames: screens each frame, and shares the frames among threads. */
#include "common/pool.h"
#include "decode/rule.h"

/* Waking a thread costs about as much as this many frames of the fastest rule. */
enum { FRAMES_WORTH_A_THREAD = 32 };
/* Beyond these energies, products in single precision overflow or vanish. */
static const double LEAST_ENERGY = 1e-30, MOST_ENERGY = 1e32;

typedef struct {
    void *state;
    dfrc_cf32 *sum;
    dfrc_cf32 *spare_gamma[2];
    uint32_t *spare_message[2];
} worker;

struct dfrc_decoder {
    dfrc_arena arena;
    dfrc_link *link;
    dfrc_setup setup;
    const dfrc_rule *rule;
    void (*decode)(void *, dfrc_job *);
    int threads;
    worker *workers;
    dfrc_pool *pool;
    uint64_t frames_seen;
    /* The call in progress. */
    const dfrc_decoder_input *input;
    const dfrc_decoder_output *output;
    size_t count;
};

dfrc_decoder_options dfrc_decoder_defaults(void) {
    return (dfrc_decoder_options){.penalty = DFRC_L2,
                                  .lambda_str = NAN,
                                  .lambda_sr = NAN,
                                  .noise_var = NAN,
                                  .max_iterations = 20,
                                  .tolerance = 1e-8,
                                  .threads = 1};
}

static bool check_options(const dfrc_decoder_options *o, dfrc_error *error) {
    return dfrc_check_range("penalty", o->penalty, DFRC_L2, DFRC_L1, error) &&
           (isnan(o->lambda_str) ||
            dfrc_check_range("lambda_str", o->lambda_str, 0, 1e30, error)) &&
           (isnan(o->lambda_sr) || dfrc_check_range("lambda_sr", o->lambda_sr, 0, 1e30, error)) &&
           (isnan(o->noise_var) || dfrc_check_range("noise_var", o->noise_var, 0, 1e30, error)) &&
           dfrc_check_range("max_iterations", o->max_iterations, 1, DFRC_MAX_ITERATIONS, error) &&
           dfrc_check_range("tolerance", o->tolerance, 0, 1, error) &&
           dfrc_check_range("start", o->start, DFRC_START_NON_ITERATIVE, DFRC_START_GIVEN, error) &&
           dfrc_check_range("threads", o->threads, 0, DFRC_MAX_THREADS, error);
}

static bool create_workers(dfrc_decoder *d, dfrc_error *error) {
    const dfrc_setup *setup = &d->setup;
    const struct dfrc_l1_rule *l1 = setup->options.penalty == DFRC_L1 ? d->rule->l1 : NULL;
    d->decode = l1 ? l1->decode : d->rule->decode;
    d->threads = setup->options.threads ? setup->options.threads
                                        : min_int(dfrc_core_count(), DFRC_MAX_THREADS);
    if (d->rule->kind.traits & DFRC_REMEMBERS)
        d->threads = 1;
    d->workers = TAKE(&d->arena, worker, d->threads);
    for (int i = 0; d->workers && i < d->threads; i++) {
        worker *w = &d->workers[i];
        w->sum = TAKE(&d->arena, dfrc_cf32, setup->window);
        for (int side = 0; side < 2; side++) {
            w->spare_gamma[side] = TAKE(&d->arena, dfrc_cf32, setup->taps);
            w->spare_message[side] = TAKE(&d->arena, uint32_t, d->link->sizes.message_size[side]);
        }
        w->state = (l1 ? l1->create : d->rule->create)(setup, error);
        if (!dfrc_arena_check(&d->arena, error) || !w->state)
            return false;
    }
    if (!dfrc_arena_check(&d->arena, error))
        return false;
    if (d->threads > 1)
        d->pool = dfrc_pool_create(d->threads, error);
    return d->threads == 1 || d->pool;
}

dfrc_decoder *dfrc_decoder_create(const dfrc_link *link, const char *name,
                                  const dfrc_decoder_options *options, dfrc_error *error) {
    const dfrc_decoder_options o = options ? *options : dfrc_decoder_defaults();
    if (!check_options(&o, error))
        return NULL;
    const dfrc_rule *rule =
        dfrc_rule_find(link, name ? name : dfrc_decoder_default_name(link), o.penalty, error);
    const dfrc_kernels *kernels = rule ? dfrc_kernels_select(o.simd, error) : NULL;
    dfrc_decoder *d = kernels ? dfrc_object_create(sizeof *d, error) : NULL;
    if (!d)
        return NULL;
    d->link = dfrc_link_retain(link);
    d->rule = rule;
    d->setup = (dfrc_setup){.arena = &d->arena,
                            .link = link,
                            .kernels = kernels,
                            .options = o,
                            .lambda = {o.lambda_str, o.lambda_sr},
                            .pulses = link->spec.pulses,
                            .window = link->sizes.window,
                            .taps = link->spec.taps};
    for (int path = 0; path < 2; path++)
        if (o.penalty == DFRC_L2 && isnan(d->setup.lambda[path]))
            d->setup.lambda[path] = 0.1;
    if (create_workers(d, error))
        return d;
    dfrc_decoder_destroy(d);
    return NULL;
}

void dfrc_decoder_destroy(dfrc_decoder *decoder) {
    if (!decoder)
        return;
    dfrc_pool_destroy(decoder->pool);
    dfrc_link_destroy(decoder->link);
    dfrc_object_destroy(decoder);
}

const dfrc_decoder_kind *dfrc_decoder_get_kind(const dfrc_decoder *decoder) {
    return &decoder->rule->kind;
}

const char *dfrc_decoder_get_simd(const dfrc_decoder *decoder) {
    return decoder->setup.kernels->name;
}

void dfrc_decoder_reset(dfrc_decoder *decoder) {
    decoder->frames_seen = 0;
    if (decoder->rule->reset)
        decoder->rule->reset(decoder->workers[0].state);
}

static size_t trace_size(const dfrc_decoder *d) {
    return (size_t)d->setup.options.max_iterations + 1;
}

static void clear(void *rows, size_t row_bytes, size_t first, size_t last) {
    if (rows)
        memset((char *)rows + first * row_bytes, 0, (last - first) * row_bytes);
}

static void clear_outputs(const dfrc_decoder *d, size_t first, size_t last) {
    const dfrc_decoder_output *out = d->output;
    for (int sender = 0; sender < 2; sender++) {
        clear(out->message[sender], sizeof(uint32_t) * (size_t)d->link->sizes.message_size[sender],
              first, last);
        clear(out->soft[sender], sizeof(float) * (size_t)d->link->sizes.bits[sender], first, last);
    }
    clear(out->gamma_str, sizeof(dfrc_cf32) * (size_t)d->setup.taps, first, last);
    clear(out->gamma_sr, sizeof(dfrc_cf32) * (size_t)d->setup.taps, first, last);
    clear(out->objective, sizeof(double) * trace_size(d), first, last);
}

static size_t frame_stride(const dfrc_decoder *d) {
    return d->input->stride ? d->input->stride : (size_t)d->link->sizes.frame_size;
}

static void point_job(const dfrc_decoder *d, const worker *w, size_t n, dfrc_job *job) {
    const dfrc_decoder_input *in = d->input;
    const dfrc_decoder_output *out = d->output;
    const dfrc_link_sizes *sizes = &d->link->sizes;
    const size_t tap = n * (size_t)d->setup.taps;
    job->y = in->frames + n * frame_stride(d);
    job->sum = w->sum;
    job->index = d->frames_seen + n;
    job->true_gamma[STR] = in->gamma_str ? in->gamma_str + tap : NULL;
    job->true_gamma[SR] = in->gamma_sr ? in->gamma_sr + tap : NULL;
    job->gamma[STR] = out->gamma_str ? out->gamma_str + tap : w->spare_gamma[STR];
    job->gamma[SR] = out->gamma_sr ? out->gamma_sr + tap : w->spare_gamma[SR];
    job->objective = out->objective ? out->objective + n * trace_size(d) : NULL;
    for (int sender = 0; sender < 2; sender++) {
        const size_t part = n * (size_t)sizes->message_size[sender];
        job->start[sender] = in->start[sender] ? in->start[sender] + part : NULL;
        job->message[sender] =
            out->message[sender] ? out->message[sender] + part : w->spare_message[sender];
        job->soft[sender] =
            out->soft[sender] ? out->soft[sender] + n * (size_t)sizes->bits[sender] : NULL;
    }
    job->noise_var = 0;
    job->flags = 0;
    job->iterations = 0;
}

static void flag_absent_paths(const dfrc_decoder *d, dfrc_job *job) {
    for (int path = 0; path < 2; path++) {
        if (!(d->rule->kind.traits & (path == STR ? DFRC_GIVES_GAMMA_STR : DFRC_GIVES_GAMMA_SR)))
            continue;
        double power = 0;
        for (int q = 0; q < d->setup.taps; q++)
            power += norm(job->gamma[path][q]);
        dfrc_flag_if_absent(&d->setup, job, path,
                            power * d->setup.pulses * d->link->sizes.word_energy, d->setup.taps);
    }
}

static void decode_range(const dfrc_decoder *d, const worker *w, size_t first, size_t last) {
    const dfrc_setup *setup = &d->setup;
    const dfrc_decoder_output *out = d->output;
    clear_outputs(d, first, last);
    for (size_t n = first; n < last; n++) {
        dfrc_job job;
        point_job(d, w, n, &job);
        job.energy = setup->kernels->sum_rows((float *)w->sum, (const float *)job.y, setup->pulses,
                                              2 * setup->window);
        if (!(job.energy < MOST_ENERGY)) {
            job.flags = DFRC_FLAG_NOT_FINITE;
        } else if (job.energy < LEAST_ENERGY) {
            job.flags = DFRC_FLAG_EMPTY;
        } else {
            job.direct_energy =
                (double)crealf(setup->kernels->dot(w->sum, w->sum, setup->window)) / setup->pulses;
            d->decode(w->state, &job);
            flag_absent_paths(d, &job);
        }
        for (size_t i = (size_t)job.iterations + 1; job.objective && i < trace_size(d); i++)
            job.objective[i] = job.objective[i - 1];
        if (out->noise_var)
            out->noise_var[n] = (float)job.noise_var;
        if (out->flags)
            out->flags[n] = (uint8_t)job.flags;
        if (out->iterations)
            out->iterations[n] = job.iterations;
    }
}

static void decode_share(void *context, int index) {
    const dfrc_decoder *d = context;
    const size_t share = (size_t)index, shares = (size_t)d->threads;
    decode_range(d, &d->workers[index], d->count * share / shares, d->count * (share + 1) / shares);
}

bool dfrc_decoder_decode(dfrc_decoder *decoder, const dfrc_decoder_input *input, size_t count,
                         const dfrc_decoder_output *output, dfrc_error *error) {
    const dfrc_decoder_kind *kind = &decoder->rule->kind;
    if ((kind->traits & DFRC_NEEDS_CHANNELS) && !(input->gamma_str && input->gamma_sr))
        return dfrc_fail(error,
                         "decoder '%s' is a benchmark that needs the true gamma_str and gamma_sr",
                         kind->name);
    if ((kind->traits & DFRC_ITERATES) && decoder->setup.options.start == DFRC_START_GIVEN &&
        !(input->start[DFRC_TAG] &&
          (input->start[DFRC_SOURCE] || !(kind->traits & DFRC_GIVES_SOURCE))))
        return dfrc_fail(error, "start is 'given', so decoding needs start_source and start_tag");
    decoder->input = input;
    decoder->output = output;
    decoder->count = count;
    if (decoder->pool && count >= FRAMES_WORTH_A_THREAD)
        dfrc_pool_run(decoder->pool, decode_share, decoder);
    else
        decode_range(decoder, decoder->workers, 0, count);
    decoder->frames_seen += count;
    return true;
}
