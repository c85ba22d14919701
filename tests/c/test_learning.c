/* The learning rule on frames alone: against the paper's rules, and its soft values against the
 * errors that they predict. */
#include "support.h"

enum { TRIALS = 6000, BITS = 4 };

static dfrc_trial_options trial_options(double snr_str_db) {
    dfrc_trial_options options = dfrc_trial_defaults();
    options.snr_str_db = snr_str_db;
    options.seed = 11;
    return options;
}

static void compare_with_the_paper(dfrc_link *link) {
    const dfrc_trial_decoder rules[] = {{dfrc_decoder_default_name(link), dfrc_decoder_defaults()},
                                        {"learning", dfrc_decoder_defaults()}};
    dfrc_trials *trials = dfrc_trials_create((const dfrc_link *[]){link}, 1, rules, 2, NULL);
    for (int snr = -5; snr <= 5; snr += 5) {
        const dfrc_trial_options options = trial_options(snr);
        dfrc_trial_counts counts[2];
        assert_true(dfrc_trials_run(trials, &options, 0, TRIALS, counts, NULL));
        assert_int_equal(counts[1].bit_errors[DFRC_SOURCE], counts[0].bit_errors[DFRC_SOURCE]);
        /* Two equally good rules differ in near ties, by less than one deviation of the count. */
        const double errors = (double)counts[0].bit_errors[DFRC_TAG];
        assert_true((double)counts[1].bit_errors[DFRC_TAG] <= errors + sqrt(errors));
    }
    dfrc_trials_destroy(trials);
    dfrc_link_destroy(link);
}

TEST(with_new_channels_in_each_frame_it_is_no_worse_than_the_papers_rule) {
    seed_random(1);
    compare_with_the_paper(builtin("paper"));
    compare_with_the_paper(builtin("paper-sparse"));
    compare_with_the_paper(builtin("paper-pilot-aided"));
    compare_with_the_paper(aided_link(3, 27, 4, 4, 6, DFRC_QPSK));
    compare_with_the_paper(random_link(31, 10, 3, 16, 16, true));
}

/* Bits by the size of their soft value: those that were wrong, and as many as it predicts. */
typedef struct {
    double wrong[4], predicted[4];
} calibration;

static void add_bits(calibration *c, const float *soft, uint32_t sent) {
    for (int bit = 0; bit < BITS; bit++) {
        const double size = fabsf(soft[bit]);
        const int bin = min_int((int)(size / 1.5), COUNT_OF(c->wrong) - 1);
        c->wrong[bin] += (soft[bit] < 0) != (sent >> (BITS - 1 - bit) & 1);
        c->predicted[bin] += 1 / (1 + exp(size));
    }
}

static void check_calibration(const calibration *c) {
    for (int bin = 0; bin < COUNT_OF(c->wrong); bin++)
        assert_near(c->wrong[bin], c->predicted[bin],
                    0.2 * c->predicted[bin] + 4 * sqrt(c->predicted[bin]));
}

static dfrc_decoder *open_learning(const dfrc_link *link, int antennas, bool presence) {
    dfrc_decoder_settings settings;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.antennas = antennas;
    settings.detect_presence = presence;
    return dfrc_decoder_create_with(link, &settings, NULL);
}

static void decode_all(dfrc_decoder *decoder, const dfrc_cf32 *frames, size_t count,
                       dfrc_decisions out) {
    uint32_t *flags = NEW(uint32_t, count);
    flags[count - 1] = DFRC_FRAME_LAST;
    const dfrc_frame_batch in = {.size = sizeof in, .frames = frames, .frame_flags = flags};
    dfrc_progress done;
    out.size = sizeof out;
    assert_true(dfrc_decoder_process(decoder, &in, count, &out, count, &done, NULL));
    assert_int_equal(done.produced, count);
    dfrc_decoder_destroy(decoder);
}

TEST(soft_values_predict_their_errors_in_the_papers_channels) {
    static const char *const names[] = {"paper", "paper-pilot-aided"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        dfrc_link *link = builtin(names[i]);
        dfrc_trials *trials = dfrc_trials_create((const dfrc_link *[]){link}, 1, NULL, 0, NULL);
        dfrc_trial_options options = trial_options(-3);
        options.rho_db = -15;
        const dfrc_trial_data data = {NEW(dfrc_cf32, TRIALS * link->sizes.frame_size),
                                      {NEW(uint32_t, TRIALS), NEW(uint32_t, TRIALS)},
                                      NEW(dfrc_cf32, 3 * TRIALS),
                                      NEW(dfrc_cf32, 3 * TRIALS)};
        assert_true(dfrc_trials_draw(trials, &options, 0, TRIALS, &data, NULL));
        float *soft = NEW(float, BITS *TRIALS);
        decode_all(open_learning(link, 1, false), data.frames, TRIALS,
                   (dfrc_decisions){.soft = {NULL, soft}});
        calibration c = {0};
        for (int n = 0; n < TRIALS; n++)
            add_bits(&c, soft + BITS * n, data.message[DFRC_TAG][n]);
        check_calibration(&c);
        dfrc_trials_destroy(trials);
        dfrc_link_destroy(link);
    }
}

/* Frames of a still channel, whose pulses each have a random phase of `wobble` radians rms and,
 * unless `pattern` is NULL, swell by it. The noise has the variance 1. */
static dfrc_cf32 *still_frames(const dfrc_link *link, const cf64 *gamma, double wobble,
                               double (*pattern)(int frame, int pulse), uint32_t *sent, int count) {
    const int size = link->sizes.frame_size, window = link->sizes.window;
    dfrc_cf32 *frames = NEW(dfrc_cf32, count * size);
    cf64 *y = NEW(cf64, size), c[64], x[64];
    for (int n = 0; n < count; n++) {
        sent[n] = (uint32_t)below(link->sender[DFRC_TAG].code.words);
        word_of(link, DFRC_SOURCE, (uint32_t)below(16), c);
        word_of(link, DFRC_TAG, sent[n], x);
        model_frame(link, c, x, gamma, y);
        for (int p = 0; p < link->spec.pulses; p++) {
            const cf64 gain =
                cexp(I * wobble * sqrt(2) * creal(normal())) * (1 + (pattern ? pattern(n, p) : 0));
            for (int k = p * window; k < (p + 1) * window; k++)
                frames[n * size + k] = (dfrc_cf32)(gain * y[k] + normal());
        }
    }
    return frames;
}

/* Told the channels, the best rule matches the in-phase part of each pulse's one tap with the
 * words, as the phase noise drowns the rest. */
static uint32_t told_decision(const dfrc_link *link, const dfrc_cf32 *frame) {
    const dfrc_code *source = &link->sender[DFRC_SOURCE].code, *tag = &link->sender[DFRC_TAG].code;
    double best = -INFINITY, strongest = 0, pulses[64] = {0};
    for (int word = 0; word < source->words; word++) {
        double parts[64] = {0};
        for (int p = 0; p < link->spec.pulses; p++) {
            cf64 sum = 0;
            for (int k = 0; k < link->chips; k++)
                sum += source->codebook[word * link->chips + k] * frame[p * link->sizes.window + k];
            parts[p] = cabs(sum);
        }
        if (parts[0] > strongest) {
            strongest = parts[0];
            memcpy(pulses, parts, sizeof parts);
        }
    }
    uint32_t found = 0;
    for (int word = 0; word < tag->words; word++) {
        double match = 0;
        for (int p = 0; p < link->spec.pulses; p++)
            match += crealf(tag->codebook[word * link->spec.pulses + p]) * pulses[p];
        found = match > best ? (uint32_t)word : found;
        best = max_real(best, match);
    }
    return found;
}

TEST(under_phase_noise_it_nears_a_reader_that_is_told_the_channel) {
    enum { SETTLED = 300 };
    seed_random(3);
    dfrc_link *link = builtin("paper");
    uint32_t *sent = NEW(uint32_t, TRIALS), *got = NEW(uint32_t, TRIALS);
    float *soft = NEW(float, BITS *TRIALS);
    const cf64 gamma[6] = {100, 0, 0, 0.17 + 0.1 * I};
    const dfrc_cf32 *frames = still_frames(link, gamma, 0.02, NULL, sent, TRIALS);
    decode_all(open_learning(link, 1, false), frames, TRIALS,
               (dfrc_decisions){.message = {NULL, got}, .soft = {NULL, soft}});
    calibration c = {0};
    int wrong = 0, told_wrong = 0;
    for (int n = SETTLED; n < TRIALS; n++) {
        add_bits(&c, soft + BITS * n, sent[n]);
        wrong += got[n] != sent[n];
        told_wrong += told_decision(link, frames + n * link->sizes.frame_size) != sent[n];
    }
    assert_in_range(told_wrong, 100, 1000);
    assert_in_range(wrong, 0, 1.15 * told_wrong);
    check_calibration(&c);
    dfrc_link_destroy(link);
}

static double tone_cycles, droop_size, droop_pulses;

static double tone(int frame, int pulse) {
    return 0.02 * cos(2 * DFRC_PI * tone_cycles * (10 * frame + pulse));
}

static double drift(int frame, int pulse) {
    return 0.003 * (pulse - 4.5) * cos(frame / 100.0);
}

/* As an amplifier may do after each beacon. */
static double droop(__attribute__((unused)) int frame, int pulse) {
    return droop_size * exp(-pulse / droop_pulses);
}

static int frames_with_a_tag(const dfrc_link *link, const cf64 *gamma,
                             double (*pattern)(int, int)) {
    enum { FRAMES = 1000 };
    uint32_t sent[FRAMES], heard[FRAMES];
    decode_all(open_learning(link, 1, true), still_frames(link, gamma, 0.02, pattern, sent, FRAMES),
               FRAMES, (dfrc_decisions){.heard = heard});
    int count = 0;
    for (int n = 0; n < FRAMES; n++)
        count += heard[n] >> DFRC_TAG & 1;
    return count;
}

TEST(no_pattern_across_the_pulses_passes_for_a_tag) {
    seed_random(4);
    const cf64 gamma[6] = {100, 20};
    dfrc_link *link = builtin("paper");
    for (int step = 1; step <= 20; step++) {
        tone_cycles = step * 0.025 + (step % 2) * 1e-4;
        assert_int_equal(frames_with_a_tag(link, gamma, tone), 0);
    }
    assert_int_equal(frames_with_a_tag(link, gamma, drift), 0);
    for (int step = 0; step < 12; step++) {
        droop_pulses = 0.5 * (1 + step % 4);
        droop_size = 0.004 * pow(3, step / 4.0);
        assert_int_equal(frames_with_a_tag(link, gamma, droop), 0);
    }
    dfrc_link_destroy(link);
}

/* Of `cycles` in each frame. It turns each pulse's phase, as what is left of an image does, and
 * comes once the noise has been learnt. */
static void add_tone(const dfrc_link *link, dfrc_cf32 *frames, int count, double cycles,
                     double size) {
    const int pulses = link->spec.pulses, window = link->sizes.window;
    for (int row = count / 3 * pulses; row < count * pulses; row++)
        for (int k = 0; k < window; k++)
            frames[row * window + k] *= (dfrc_cf32)(1 + size * turn(cycles * row / pulses));
}

TEST(several_tags_together_do_not_pass_a_tone_for_their_words) {
    enum { FRAMES = 400 };
    seed_random(6);
    dfrc_link *link = builtin("four-tags");
    uint32_t sent[FRAMES], heard[FRAMES];
    for (int run = 0; run < 24; run++) {
        dfrc_cf32 *frames = still_frames(link, (const cf64[6]){100, 20}, 0, NULL, sent, FRAMES);
        add_tone(link, frames, FRAMES, (uniform() - 0.5) * link->spec.pulses,
                 0.003 * pow(30, uniform()));
        decode_all(open_learning(link, 1, true), frames, FRAMES, (dfrc_decisions){.heard = heard});
        for (int n = 0; n < FRAMES; n++)
            assert_int_equal(heard[n], 1 << DFRC_SOURCE);
    }
    dfrc_link_destroy(link);
}

/* The share of the frames that all tags are heard in, if each has an echo of this size at a delay
 * or a phase of its own. */
static double share_with_all_tags(const dfrc_link *link, double size) {
    enum { FRAMES = 600 };
    const int window = link->sizes.window;
    dfrc_cf32 *frames = NEW(dfrc_cf32, FRAMES * link->sizes.frame_size), *row = frames;
    uint32_t heard[FRAMES];
    for (int n = 0; n < FRAMES; n++) {
        cf64 words[DFRC_MAX_SENDERS][64];
        for (int sender = 0; sender < link->senders; sender++)
            word_of(link, (dfrc_sender)sender, (uint32_t)below(16), words[sender]);
        for (int p = 0; p < link->spec.pulses; p++, row += window) {
            cf64 taps[2] = {100, 20};
            for (int tag = 0; tag < link->senders - DFRC_TAG; tag++)
                taps[tag % 2] += (tag < 2 ? size : I * size) * words[DFRC_TAG + tag][p];
            for (int k = 0; k < window; k++)
                row[k] = (dfrc_cf32)normal();
            for (int k = 0; k < 2 * link->chips; k++)
                row[k / 2 + k % 2] += (dfrc_cf32)(taps[k % 2] * words[DFRC_SOURCE][k / 2]);
        }
    }
    decode_all(open_learning(link, 1, true), frames, FRAMES, (dfrc_decisions){.heard = heard});
    int count = 0;
    for (int n = 0; n < FRAMES; n++)
        count += heard[n] == (1u << link->senders) - 1;
    return (double)count / FRAMES;
}

TEST(weak_tags_that_start_together_are_heard_even_if_one_has_the_others_words_backwards) {
    seed_random(7);
    dfrc_link *four = builtin("four-tags");
    dfrc_code tags[] = {four->sender[DFRC_TAG].code, four->sender[DFRC_TAG].code};
    const int symbols = tags->words * tags->word_length;
    dfrc_cf32 *backwards = NEW(dfrc_cf32, symbols);
    for (int i = 0; i < symbols; i++)
        backwards[i] = tags->codebook[symbols - 1 - i];
    tags[1].codebook = backwards;
    dfrc_link *mirrored = dfrc_link_create_with_tags(&four->spec, tags, 2, NULL);
    assert_true(share_with_all_tags(four, 0.15) > 0.9);
    assert_true(share_with_all_tags(mirrored, 0.25) > 0.9);
    dfrc_link_destroy(mirrored);
    dfrc_link_destroy(four);
}

TEST(two_antennas_never_agree_on_a_word_that_the_source_lacks) {
    seed_random(2);
    dfrc_link *link = random_link(31, 6, 3, 10, 10, false);
    const int size = 2 * link->sizes.frame_size;
    dfrc_cf32 *frames = NEW(dfrc_cf32, TRIALS * size);
    uint32_t *found = NEW(uint32_t, TRIALS);
    for (int i = 0; i < TRIALS * size; i++)
        frames[i] = (dfrc_cf32)normal();
    decode_all(open_learning(link, 2, false), frames, TRIALS, (dfrc_decisions){.message = {found}});
    for (int n = 0; n < TRIALS; n++)
        assert_in_range(found[n], 0, 9);
    dfrc_link_destroy(link);
}

/* All the balanced words of six pulses are words backwards too, and three pulses leave no room for
 * any decoy. */
TEST(a_tag_is_told_from_none_whatever_the_codebook) {
    seed_random(5);
    dfrc_link *links[] = {random_link(31, 6, 3, 16, 10, false), random_link(31, 4, 3, 16, 3, false),
                          random_link(31, 3, 3, 16, 2, true),
                          random_link(31, 12, 3, 16, 200, false)};
    for (int i = 0; i < COUNT_OF(links); i++) {
        assert_int_equal(frames_with_a_tag(links[i], (const cf64[6]){100, 20}, NULL), 0);
        assert_in_range(frames_with_a_tag(links[i], (const cf64[6]){100, 20, 0, 1, 1}, NULL), 950,
                        1000);
        dfrc_link_destroy(links[i]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_new_channels_in_each_frame_it_is_no_worse_than_the_papers_rule),
        cmocka_unit_test(soft_values_predict_their_errors_in_the_papers_channels),
        cmocka_unit_test(under_phase_noise_it_nears_a_reader_that_is_told_the_channel),
        cmocka_unit_test(no_pattern_across_the_pulses_passes_for_a_tag),
        cmocka_unit_test(several_tags_together_do_not_pass_a_tone_for_their_words),
        cmocka_unit_test(
            weak_tags_that_start_together_are_heard_even_if_one_has_the_others_words_backwards),
        cmocka_unit_test(two_antennas_never_agree_on_a_word_that_the_source_lacks),
        cmocka_unit_test(a_tag_is_told_from_none_whatever_the_codebook),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
