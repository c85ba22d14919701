#include "rules/runner.h"

#include "common/pool.h"
#include "rules/lookahead.h"

/* Waking a thread costs about as much as this many frames of the fastest rule. */
enum { FRAMES_WORTH_A_THREAD = 32 };
static const double PAPER_RIDGE = 0.1;

typedef struct {
    void *state;
    dfrc_lookahead *ahead; /* may be NULL */
    dfrc_cf32 *sum;
    dfrc_cf32 *spare_gamma[DFRC_MAX_SENDERS];
    uint32_t *spare_message[DFRC_MAX_SENDERS];
} worker;

struct dfrc_runner {
    dfrc_arena arena;
    dfrc_link *link;
    dfrc_setup setup;
    const dfrc_rule *rule;
    void (*decode)(void *, dfrc_job *);
    int threads;
    worker *workers;
    dfrc_pool *pool;
    uint32_t given; /* a bit for each sender whose message the rule gives */
    uint64_t frames_seen;
    /* The call in progress. */
    const dfrc_frame_batch *input;
    const dfrc_decisions *output;
    size_t first_row;   /* of the output */
    size_t first, last; /* the frames of the input that form one run */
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

static bool check_antennas(const dfrc_rule *rule, int antennas, dfrc_error *error) {
    return dfrc_check_range("antennas", antennas, 1, DFRC_MAX_ANTENNAS, error) &&
           (antennas == 1 || rule->combines_antennas ||
            dfrc_fail(error, "decoder '%s' reads one antenna, not %d; 'learning' combines several",
                      rule->kind.name, antennas));
}

static size_t channel_size(const dfrc_runner *r) {
    return (size_t)r->setup.antennas * (size_t)r->setup.taps;
}

static bool create_workers(dfrc_runner *r, dfrc_error *error) {
    const dfrc_setup *setup = &r->setup;
    const struct dfrc_l1_rule *l1 = setup->options.penalty == DFRC_L1 ? r->rule->l1 : NULL;
    r->decode = l1 ? l1->decode : r->rule->decode;
    r->threads = setup->options.threads ? setup->options.threads
                                        : min_int(dfrc_core_count(), DFRC_MAX_THREADS);
    if (r->rule->kind.traits & DFRC_REMEMBERS)
        r->threads = 1;
    r->workers = TAKE(&r->arena, worker, r->threads);
    for (int i = 0; r->workers && i < r->threads; i++) {
        worker *w = &r->workers[i];
        w->sum = TAKE(&r->arena, dfrc_cf32, setup->antennas * setup->window);
        for (int sender = 0; sender < setup->senders; sender++) {
            w->spare_gamma[sender] = TAKE(&r->arena, dfrc_cf32, channel_size(r));
            w->spare_message[sender] =
                TAKE(&r->arena, uint32_t, r->link->sender[sender].message_size);
        }
        w->state = (l1 ? l1->create : r->rule->create)(setup, error);
        if (!dfrc_arena_check(&r->arena, error) || !w->state)
            return false;
        w->ahead = !l1 && r->rule->lookahead ? r->rule->lookahead(w->state) : NULL;
    }
    if (!dfrc_arena_check(&r->arena, error))
        return false;
    if (r->threads > 1)
        r->pool = dfrc_pool_create(r->threads, error);
    return r->threads == 1 || r->pool;
}

dfrc_runner *dfrc_runner_create(const dfrc_link *link, const char *name,
                                const dfrc_decoder_options *options, int antennas,
                                dfrc_error *error) {
    const dfrc_decoder_options o = *options;
    if (!check_options(&o, error))
        return NULL;
    const dfrc_rule *rule =
        dfrc_rule_find(link, name ? name : dfrc_decoder_default_name(link), o.penalty, error);
    const dfrc_kernels *kernels =
        rule && check_antennas(rule, antennas, error) ? dfrc_kernels_select(o.simd, error) : NULL;
    dfrc_runner *r = kernels ? dfrc_object_create(sizeof *r, error) : NULL;
    if (!r)
        return NULL;
    r->link = dfrc_link_retain(link);
    r->rule = rule;
    r->setup = (dfrc_setup){.arena = &r->arena,
                            .link = link,
                            .kernels = kernels,
                            .options = o,
                            .senders = link->senders,
                            .antennas = antennas,
                            .pulses = link->spec.pulses,
                            .window = link->sizes.window,
                            .taps = link->spec.taps};
    for (int path = 0; path < link->senders; path++) {
        const double lambda = path == SR ? o.lambda_sr : o.lambda_str;
        r->setup.lambda[path] = o.penalty == DFRC_L2 && isnan(lambda) ? PAPER_RIDGE : lambda;
        r->given |= rule->kind.traits & gives_message(path) ? 1u << path : 0;
    }
    if (create_workers(r, error))
        return r;
    dfrc_runner_destroy(r);
    return NULL;
}

void dfrc_runner_destroy(dfrc_runner *runner) {
    if (!runner)
        return;
    dfrc_pool_destroy(runner->pool);
    dfrc_link_destroy(runner->link);
    dfrc_object_destroy(runner);
}

const dfrc_decoder_kind *dfrc_runner_kind(const dfrc_runner *runner) {
    return &runner->rule->kind;
}

const char *dfrc_runner_simd(const dfrc_runner *runner) {
    return runner->setup.kernels->name;
}

void *dfrc_runner_state(const dfrc_runner *runner) {
    return runner->workers[0].state;
}

void dfrc_runner_reset(dfrc_runner *runner) {
    runner->frames_seen = 0;
    if (runner->rule->reset)
        runner->rule->reset(runner->workers[0].state);
}

static size_t trace_size(const dfrc_runner *r) {
    return (size_t)r->setup.options.max_iterations + 1;
}

static void clear(void *rows, size_t row_bytes, size_t first, size_t last) {
    if (rows)
        memset((char *)rows + first * row_bytes, 0, (last - first) * row_bytes);
}

static void clear_outputs(const dfrc_runner *r, size_t first, size_t last) {
    const dfrc_decisions *out = r->output;
    for (int sender = 0; sender < r->setup.senders; sender++) {
        const dfrc_link_sender *sizes = &r->link->sender[sender];
        clear(out->message[sender], sizeof(uint32_t) * (size_t)sizes->message_size, first, last);
        clear(out->soft[sender], sizeof(float) * (size_t)sizes->bits, first, last);
        clear(out->channel[sender], sizeof(dfrc_cf32) * channel_size(r), first, last);
    }
    clear(out->objective, sizeof(double) * trace_size(r), first, last);
}

static size_t frame_stride(const dfrc_runner *r, const dfrc_frame_batch *in) {
    return stride_or(in->stride, r->setup.antennas * r->link->sizes.frame_size);
}

static void look_ahead(const dfrc_runner *r, const worker *w, const dfrc_frame_batch *in,
                       size_t first, size_t last) {
    const size_t stride = frame_stride(r, in);
    dfrc_look_ahead(w->ahead, in->frames + first * stride, stride,
                    (int)min_size(last - first, LOOKAHEAD_FRAMES));
}

void dfrc_runner_forgo_lookahead(dfrc_runner *runner) {
    for (int i = 0; i < runner->threads; i++)
        runner->workers[i].ahead = NULL;
}

size_t dfrc_runner_expect(dfrc_runner *runner, const dfrc_frame_batch *input, size_t first,
                          size_t last) {
    if (runner->workers->ahead)
        look_ahead(runner, runner->workers, input, first, last);
    return min_size(last - first, LOOKAHEAD_FRAMES);
}

static const dfrc_glance *glance_at(const dfrc_runner *r, const worker *w, const dfrc_cf32 *frame,
                                    size_t n, size_t last) {
    const dfrc_glance *glance = dfrc_lookahead_take(w->ahead, frame);
    if (glance)
        return glance;
    look_ahead(r, w, r->input, n, last);
    return dfrc_lookahead_take(w->ahead, frame);
}

static void point_job(const dfrc_runner *r, const worker *w, size_t n, dfrc_job *job) {
    const dfrc_frame_batch *in = r->input;
    const dfrc_decisions *out = r->output;
    const size_t row = r->first_row + n, taps = channel_size(r);
    job->y = in->frames + n * frame_stride(r, in);
    job->sum = w->sum;
    job->pulse_noise =
        in->pulse_noise
            ? in->pulse_noise + n * stride_or(in->noise_stride, r->setup.antennas * r->setup.pulses)
            : NULL;
    job->index = r->frames_seen + n - r->first;
    job->present = in->present ? in->present[n] : UINT32_MAX;
    job->objective = out->objective ? out->objective + row * trace_size(r) : NULL;
    for (int sender = 0; sender < r->setup.senders; sender++) {
        const dfrc_link_sender *sizes = &r->link->sender[sender];
        const size_t parts = (size_t)sizes->message_size;
        job->true_gamma[sender] =
            in->true_channel[sender] ? in->true_channel[sender] + n * taps : NULL;
        job->start[sender] = in->start[sender] ? in->start[sender] + n * parts : NULL;
        job->gamma[sender] =
            out->channel[sender] ? out->channel[sender] + row * taps : w->spare_gamma[sender];
        job->message[sender] =
            out->message[sender] ? out->message[sender] + row * parts : w->spare_message[sender];
        job->soft[sender] =
            out->soft[sender] ? out->soft[sender] + row * (size_t)sizes->bits : NULL;
        job->rho[sender] = job->margin[sender] = 0;
    }
    job->noise_var = 0;
    job->flags = 0;
    job->iterations = 0;
}

/* An antenna that is not finite counts as dead. Returns whether there is one. */
static bool sum_pulses(const dfrc_setup *setup, const worker *w, dfrc_job *job) {
    bool broken = false;
    job->energy = job->direct_energy = 0;
    for (int antenna = 0; antenna < setup->antennas; antenna++) {
        const dfrc_glance *glance = job->glance ? job->glance + antenna : NULL;
        if (is_settled(glance)) {
            job->direct_energy += glance->direct_energy;
            job->energy += job->antenna_energy[antenna] =
                (double)glance->direct_energy + glance->varying_energy;
            continue;
        }
        dfrc_cf32 *sum = w->sum + antenna * setup->window;
        const double energy = setup->kernels->sum_rows(
            (float *)sum, (const float *)(job->y + antenna * setup->link->sizes.frame_size),
            setup->pulses, 2 * setup->window);
        const bool finite = energy < MOST_FRAME_ENERGY;
        broken |= !finite;
        job->energy += job->antenna_energy[antenna] = finite ? energy : 0;
        if (finite)
            job->direct_energy +=
                (double)crealf(setup->kernels->dot(sum, sum, setup->window)) / setup->pulses;
    }
    return broken;
}

static double channel_power(const dfrc_runner *r, const dfrc_cf32 *channel) {
    double power = 0;
    for (size_t q = 0; q < channel_size(r); q++)
        power += norm(channel[q]);
    return power;
}

static float snr_of(const dfrc_runner *r, const dfrc_job *job, int sender) {
    if (!(r->rule->kind.traits & gives_channel(sender)) || !(job->noise_var > 0))
        return 0;
    return (float)(channel_power(r, job->gamma[sender]) * r->link->sizes.word_energy /
                   (paper_paths(r->link) * r->setup.antennas * job->noise_var));
}

/* Of several tags, the strongest speaks for all. */
static void flag_absent_paths(const dfrc_runner *r, dfrc_job *job) {
    double power[DFRC_MAX_SENDERS] = {0};
    int strongest = STR;
    for (int path = 0; path < r->setup.senders; path++) {
        power[path] = channel_power(r, job->gamma[path]);
        strongest = path > STR && power[path] > power[strongest] ? path : strongest;
    }
    for (int path = SR; path <= strongest; path += strongest)
        if (r->rule->kind.traits & gives_channel(path))
            dfrc_flag_if_absent(&r->setup, job, path,
                                power[path] * r->setup.pulses * r->link->sizes.word_energy,
                                (int)channel_size(r));
}

void dfrc_erase_sender(const dfrc_link *link, const dfrc_decisions *output, size_t row,
                       int sender) {
    const dfrc_link_sender *sizes = &link->sender[sender];
    for (int i = 0; output->message[sender] && i < sizes->message_size; i++)
        output->message[sender][row * (size_t)sizes->message_size + (size_t)i] = DFRC_NO_MESSAGE;
    clear(output->soft[sender], sizeof(float) * (size_t)sizes->bits, row, row + 1);
}

static void write_db(float *column, size_t row, double ratio) {
    if (column)
        column[row] = ratio > 0 ? 10 * log10f((float)ratio) : -INFINITY;
}

static void finish_job(const dfrc_runner *r, size_t n, dfrc_job *job) {
    const dfrc_decisions *out = r->output;
    const uint32_t *present = r->input->present;
    const size_t row = r->first_row + n;
    const uint32_t heard =
        job->flags & (DFRC_FLAG_EMPTY | DFRC_FLAG_NOT_FINITE) ? 0 : r->given & job->present;
    for (int sender = 0; sender < r->setup.senders; sender++) {
        const bool erased = present && !(heard >> sender & 1);
        if (erased)
            dfrc_erase_sender(r->link, out, row, sender);
        if (out->snr[sender])
            out->snr[sender][row] = heard >> sender & 1 ? snr_of(r, job, sender) : 0;
        write_db(out->rho_db[sender], row, erased ? 0 : job->rho[sender]);
        write_db(out->margin_db[sender], row, erased ? 0 : job->margin[sender]);
    }
    for (size_t i = (size_t)job->iterations + 1; job->objective && i < trace_size(r); i++)
        job->objective[i] = job->objective[i - 1];
    if (out->heard)
        out->heard[row] = heard;
    if (out->noise_var)
        out->noise_var[row] = (float)job->noise_var;
    if (out->flags)
        out->flags[row] = (uint8_t)job->flags;
    if (out->iterations)
        out->iterations[row] = job->iterations;
}

/* Asks for a frame, so that it arrives while the one before is decoded. */
static void fetch_frame(const dfrc_runner *r, const dfrc_cf32 *frame) {
    enum { SAMPLES_IN_A_LINE = 8, MOST_SAMPLES = 1024 };
    const int samples = min_int(r->setup.antennas * r->link->sizes.frame_size, MOST_SAMPLES);
    for (int i = 0; i < samples; i += SAMPLES_IN_A_LINE)
        __builtin_prefetch(frame + i, 0, 2);
}

static void decode_range(const dfrc_runner *r, const worker *w, size_t first, size_t last) {
    clear_outputs(r, r->first_row + first, r->first_row + last);
    for (size_t n = first; n < last; n++) {
        dfrc_job job;
        point_job(r, w, n, &job);
        job.glance = w->ahead ? glance_at(r, w, job.y, n, last) : NULL;
        const bool broken = sum_pulses(&r->setup, w, &job);
        if (!w->ahead && n + 1 < last)
            fetch_frame(r, job.y + frame_stride(r, r->input));
        if (job.energy < LEAST_FRAME_ENERGY) {
            job.flags = broken ? DFRC_FLAG_NOT_FINITE : DFRC_FLAG_EMPTY;
        } else {
            r->decode(w->state, &job);
            flag_absent_paths(r, &job);
        }
        finish_job(r, n, &job);
    }
}

static void decode_share(void *context, int index) {
    const dfrc_runner *r = context;
    const size_t share = (size_t)index, shares = (size_t)r->threads, count = r->last - r->first;
    decode_range(r, &r->workers[index], r->first + count * share / shares,
                 r->first + count * (share + 1) / shares);
}

bool dfrc_runner_check(const dfrc_runner *runner, const dfrc_frame_batch *input,
                       dfrc_error *error) {
    const dfrc_decoder_kind *kind = &runner->rule->kind;
    const bool needs_start =
        (kind->traits & DFRC_ITERATES) && runner->setup.options.start == DFRC_START_GIVEN;
    for (int sender = 0; sender < runner->setup.senders; sender++) {
        if ((kind->traits & DFRC_NEEDS_CHANNELS) && !input->true_channel[sender])
            return dfrc_fail(
                error, "decoder '%s' is a benchmark that needs the true gamma_str and gamma_sr",
                kind->name);
        if (needs_start && (kind->traits & gives_message(sender)) && !input->start[sender])
            return dfrc_fail(error,
                             "start is 'given', so decoding needs start_source and start_tag");
    }
    return true;
}

static bool starts_run(const dfrc_frame_batch *input, size_t n) {
    return input->frame_flags && (input->frame_flags[n] & DFRC_FRAME_FIRST);
}

void dfrc_runner_decode(dfrc_runner *runner, const dfrc_frame_batch *input, size_t count,
                        const dfrc_decisions *output, size_t first_row) {
    dfrc_runner *r = runner;
    r->input = input;
    r->output = output;
    r->first_row = first_row;
    for (r->first = 0; r->first < count; r->first = r->last) {
        if (starts_run(input, r->first) && !r->rule->spans_runs)
            dfrc_runner_reset(r);
        for (r->last = r->first + 1; r->last < count && !starts_run(input, r->last);)
            r->last++;
        if (r->pool && r->last - r->first >= FRAMES_WORTH_A_THREAD)
            dfrc_pool_run(r->pool, decode_share, r);
        else
            decode_range(r, r->workers, r->first, r->last);
        r->frames_seen += r->last - r->first;
    }
}
