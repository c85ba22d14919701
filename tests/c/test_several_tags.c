/* The whole reader, blind, on links with four tags. */
#include "rooms.h"

enum { TAGS = 4, NEVER = 1 << 20 };

static const dfrc_link *without_beacon(void) {
    const dfrc_link *like = kept_link("four-tags");
    dfrc_link_spec spec = like->spec;
    dfrc_code tags[TAGS];
    spec.beacon = false;
    for (int tag = 0; tag < TAGS; tag++)
        tags[tag] = like->sender[DFRC_TAG + tag].code;
    return keep(dfrc_link_create_with_tags(&spec, tags, TAGS, NULL));
}

/* Two free-running radios. The weakest tag is at 8 dB, and the strongest 5 dB under the source. */
static room_plan scene_plan(uint64_t seed, dfrc_fading fading) {
    static dfrc_scene_options scene;
    static double levels_db[TAGS];
    room_plan plan = room_plan_for(seed, 1, 1);
    plan.link = without_beacon();
    scene = dfrc_scene_realistic(plan.link, 8, -20, 1);
    scene.seed = seed;
    scene.direct.fading = scene.echo.fading = fading;
    for (int tag = 0; tag < TAGS; tag++)
        levels_db[tag] = 5 * (int)((seed + (uint64_t)tag) % TAGS);
    plan.scene = &scene;
    plan.levels_db = levels_db;
    return plan;
}

static room_plan room_with(uint64_t seed, int antennas, double nearest, double farthest) {
    room_plan plan = room_plan_for(seed, 1, antennas);
    plan.link = kept_link("usb-four-tags");
    plan.frames = 250;
    for (int tag = 0; tag < TAGS; tag++)
        plan.room.tag_distance[(seed + (uint64_t)tag) % TAGS] =
            nearest * pow(farthest / nearest, tag / (TAGS - 1.0));
    return plan;
}

static double worst_share(const visit *v, int first) {
    double worst = 1;
    for (int sender = DFRC_TAG; sender <= TAGS; sender++)
        worst = min_real(worst, share_right(v, (dfrc_sender)sender, first, v->frames));
    return worst;
}

TEST(tags_15_db_apart_are_all_read_as_they_come_and_go) {
    for (uint64_t seed = 0; seed < 12; seed++) {
        room_plan plan = scene_plan(seed, (dfrc_fading)(seed % 3));
        const int late = DFRC_TAG + (int)(seed / 3), early = DFRC_TAG + late % TAGS;
        plan.frames = 600;
        plan.tag_from[late] = 200 + (int)seed;
        plan.tag_until[early] = 400 + (int)seed;
        const visit *v = visit_room(&plan);
        for (int sender = DFRC_TAG; sender <= TAGS; sender++) {
            const int from = plan.tag_from[sender],
                      until = sender == early ? plan.tag_until[sender] : plan.frames;
            assert_at_most(1 - share_right(v, (dfrc_sender)sender, from, until), 0.02);
            assert_int_equal(frames_heard_of(v, sender, 0, from), 0);
            assert_int_equal(frames_heard_of(v, sender, until, plan.frames), 0);
        }
        assert_at_most(1 - share_right(v, DFRC_SOURCE, 0, plan.frames), 0.005);
    }
}

TEST(each_tag_alone_shows_the_boundary_of_a_source_that_repeats_one_word) {
    for (uint64_t seed = 0; seed < 4 * TAGS; seed++) {
        room_plan plan = scene_plan(seed, DFRC_FADING_STATIC);
        const int alone = DFRC_TAG + (int)(seed / 4);
        plan.frames = 200;
        plan.one_source_word = true;
        plan.tag_word = seed % 3 ? -1 : (int)seed;
        for (int sender = DFRC_TAG; sender <= TAGS; sender++)
            plan.tag_from[sender] = sender == alone ? 0 : NEVER;
        const visit *v = visit_room(&plan);
        assert_int_equal(v->sync.locks, 1);
        assert_at_most(1 - share_right(v, (dfrc_sender)alone, 0, plan.frames), 0.02);
        for (int sender = DFRC_TAG; sender <= TAGS; sender++)
            assert_true(sender == alone || frames_heard_of(v, sender, 0, plan.frames) == 0);
    }
}

TEST(four_tags_at_two_metres_are_read_on_two_antennas) {
    int bad = 0;
    for (uint64_t seed = 0; seed < 12; seed++) {
        const room_plan plan = room_with(seed, 2, seed % 2 ? 2 : 0.3, 2);
        bad += worst_share(visit_room(&plan), 32) < 0.9;
    }
    assert_at_most(bad, 1);
}

TEST(a_tag_30_db_stronger_hides_no_other) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        room_plan plan = room_with(seed, 2, 1.6, 1.6);
        plan.room.tag_distance[seed] = 0.05;
        assert_at_most(1 - worst_share(visit_room(&plan), 32), 0.05);
    }
}

/* What is left of the others must not pass for it, also if each repeats one word. */
TEST(a_tag_that_is_away_is_never_reported_beside_the_others) {
    for (uint64_t seed = 0; seed < 8; seed++) {
        room_plan plan = room_with(seed, 1 + (int)(seed / 4), 0.05, 3);
        const int away = DFRC_TAG + (int)(seed * 3 % TAGS);
        plan.frames = 500;
        plan.tag_from[away] = NEVER;
        plan.tag_word = seed % 2 ? (int)seed : -1;
        plan.room.burst_db = seed % 3 ? -INFINITY : -10;
        assert_int_equal(frames_heard_of(visit_room(&plan), away, 0, plan.frames), 0);
    }
}

typedef struct {
    uint32_t sent[DFRC_MAX_SENDERS];
    bool stalls;
} supply;

static bool next_message(void *context, int sender, uint32_t *message) {
    supply *s = context;
    if (s->stalls && below(3) > 0)
        return false;
    *message = s->sent[sender]++ * (uint32_t)(2 * sender + 1);
    return true;
}

static const dfrc_cf32 *hear_room(const dfrc_link *link, const dfrc_cf32 *in, size_t count,
                                  bool stalls) {
    supply messages = {.stalls = stalls};
    dfrc_room *room = dfrc_room_create(link, NULL, next_message, &messages, NULL);
    dfrc_cf32 *heard = NEW(dfrc_cf32, 2 * count);
    for (size_t taken = 0, made = 0; taken < count;) {
        const size_t offered = min_size(count - taken, stalls ? (size_t)below(3000) : count);
        const dfrc_progress done = dfrc_room_process(
            room, in + taken, offered, (dfrc_cf32 *[]){heard + made}, 2 * count - made);
        taken += done.consumed;
        made += done.produced;
    }
    dfrc_room_destroy(room);
    return heard;
}

TEST(a_tag_that_waits_for_its_message_changes_no_sample) {
    enum { FRAMES = 12 };
    const dfrc_link *link = kept_link("usb-four-tags");
    const size_t count = FRAMES * (size_t)link->sizes.frame_samples;
    dfrc_cf32 *pulses = NEW(dfrc_cf32, count);
    dfrc_pulse_train *train = dfrc_pulse_train_create(link, 1, NULL);
    (void)dfrc_pulse_train_process(train, (uint32_t[FRAMES]){1, 2, 3}, FRAMES, pulses, count);
    dfrc_pulse_train_destroy(train);
    seed_random(1);
    assert_memory_equal(hear_room(link, pulses, count, true), hear_room(link, pulses, count, false),
                        sizeof *pulses * (count - 1000));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tags_15_db_apart_are_all_read_as_they_come_and_go),
        cmocka_unit_test(each_tag_alone_shows_the_boundary_of_a_source_that_repeats_one_word),
        cmocka_unit_test(four_tags_at_two_metres_are_read_on_two_antennas),
        cmocka_unit_test(a_tag_30_db_stronger_hides_no_other),
        cmocka_unit_test(a_tag_that_is_away_is_never_reported_beside_the_others),
        cmocka_unit_test(a_tag_that_waits_for_its_message_changes_no_sample),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
