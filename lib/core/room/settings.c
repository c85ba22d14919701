#include "room/settings.h"

typedef struct {
    const char *name;
    size_t offset;
    enum { REAL, WHOLE, SEED, SWITCH } type;
    double preset, low, high; /* a preset of NAN is automatic, and NAN is then allowed */
} field;

/* clang-format off */
#define FIELD(name, ...) {#name, offsetof(dfrc_room_settings, name), __VA_ARGS__}
#define TAG_FIELDS(number, ppm) \
    {"distance_" #number, offsetof(dfrc_room_settings, tag_distance[(number) - 1]), REAL, NAN, NEAREST_TAG, FARTHEST_TAG}, \
    {"tag_clock_ppm_" #number, offsetof(dfrc_room_settings, tag_clock_ppm[(number) - 1]), REAL, ppm, -20000, 20000}
/* clang-format on */

/* Noise figure, converter, image and carrier leak are a B210's. The rest are assumptions. */
static const field FIELDS[] = {
    FIELD(seed, SEED, 0, 0, 0x1p64),
    FIELD(antennas, WHOLE, 1, 1, DFRC_MAX_ANTENNAS),
    FIELD(distance, REAL, 1, NEAREST_TAG, FARTHEST_TAG),
    FIELD(reader_distance, REAL, 4, NEAREST_TAG, 1000),
    FIELD(frequency, REAL, 2.45e9, 1e7, 1e11),
    FIELD(power_dbm, REAL, 0, -100, 60),
    FIELD(tag_gain_db, REAL, -5, -100, 30),
    FIELD(self_timed, SWITCH, 1, 0, 1),
    FIELD(diffuse_db, REAL, -3, -INFINITY, 20),
    FIELD(delay_spread, REAL, 25e-9, 0, 1e-6),
    FIELD(walker_db, REAL, -25, -INFINITY, 0),
    FIELD(walker_doppler, REAL, 20, -1000, 1000),
    FIELD(noise_figure_db, REAL, 8, -INFINITY, 100),
    FIELD(adc_bits, WHOLE, 12, 0, 22),
    FIELD(headroom_db, REAL, 12, -20, 100),
    FIELD(phase_noise_deg, REAL, 0.7, 0, 10),
    FIELD(phase_noise_corner, REAL, 150e3, 1, 1e9),
    FIELD(image_db, REAL, -35, -INFINITY, -15),
    FIELD(carrier_leak_db, REAL, -50, -INFINITY, 0),
    FIELD(dc_db, REAL, -40, -INFINITY, 20),
    FIELD(compression, REAL, 0.01, 0, 0.3),
    FIELD(clock_ppm, REAL, 3, -2000, 2000),
    FIELD(carrier_offset, REAL, NAN, -1e12, 1e12),
    FIELD(tone_db, REAL, -INFINITY, -INFINITY, 40),
    FIELD(tone_frequency, REAL, NAN, -1e12, 1e12),
    FIELD(burst_db, REAL, -INFINITY, -INFINITY, 40),
    FIELD(burst_length, REAL, 3e-4, 1e-7, 10),
    FIELD(burst_share, REAL, 0.1, 1e-6, 1),
    FIELD(receiver_image_db, REAL, NAN, -INFINITY, -15),
    /* Ordinary crystals. */
    TAG_FIELDS(1, 100),
    TAG_FIELDS(2, -100),
    TAG_FIELDS(3, 50),
    TAG_FIELDS(4, -50),
    TAG_FIELDS(5, 75),
    TAG_FIELDS(6, -75),
    TAG_FIELDS(7, 25),
    TAG_FIELDS(8, -25),
};

static double read_field(const dfrc_room_settings *settings, const field *f) {
    const void *place = (const char *)settings + f->offset;
    switch (f->type) {
    case WHOLE:
        return *(const int *)place;
    case SEED:
        return (double)*(const uint64_t *)place;
    case SWITCH:
        return *(const bool *)place;
    default:
        return *(const double *)place;
    }
}

static void write_field(dfrc_room_settings *settings, const field *f, double value) {
    void *place = (char *)settings + f->offset;
    switch (f->type) {
    case WHOLE:
        *(int *)place = (int)value;
        break;
    case SEED:
        *(uint64_t *)place = value < 0x1p64 ? (uint64_t)value : UINT64_MAX;
        break;
    case SWITCH:
        *(bool *)place = value != 0;
        break;
    default:
        *(double *)place = value;
    }
}

static bool check_value(const field *f, double value, dfrc_error *error) {
    if (isnan(value) && isnan(f->preset))
        return true;
    return dfrc_check_range(f->name, value, f->low, f->high, error) &&
           (f->type == REAL || value == floor(value) ||
            dfrc_fail(error, "%s is %g, which is not a whole number", f->name, value));
}

static dfrc_room_settings default_settings(void) {
    dfrc_room_settings settings = {.size = sizeof settings};
    for (int i = 0; i < COUNT_OF(FIELDS); i++)
        write_field(&settings, &FIELDS[i], FIELDS[i].preset);
    return settings;
}

void dfrc_room_settings_init(dfrc_room_settings *settings, size_t size) {
    const dfrc_room_settings defaults = default_settings();
    dfrc_sized_write(settings, size, &defaults, sizeof defaults);
}

const char *dfrc_room_setting_name(int index) {
    return index >= 0 && index < COUNT_OF(FIELDS) ? FIELDS[index].name : NULL;
}

bool dfrc_room_settings_set(dfrc_room_settings *settings, const char *name, double value,
                            dfrc_error *error) {
    for (const field *f = FIELDS; f < FIELDS + COUNT_OF(FIELDS); f++) {
        if (f->offset >= settings->size || strcmp(name, f->name) != 0)
            continue;
        if (!check_value(f, value, error))
            return false;
        write_field(settings, f, value);
        return true;
    }
    return dfrc_fail(error, "the room has no setting '%.40s'", name);
}

bool dfrc_room_read_settings(const dfrc_link *link, const dfrc_room_settings *given,
                             dfrc_room_settings *whole, dfrc_error *error) {
    *whole = default_settings();
    if (given && !dfrc_sized_read(SIZED(dfrc_room_settings, burst_share), whole, given, error))
        return false;
    for (int i = 0; i < COUNT_OF(FIELDS); i++)
        if (!check_value(&FIELDS[i], read_field(whole, &FIELDS[i]), error))
            return false;
    const double edge = link->sizes.sample_rate / 2;
    for (int tag = 0; tag < DFRC_MAX_TAGS; tag++) {
        if (isnan(whole->tag_distance[tag]))
            whole->tag_distance[tag] = whole->distance;
        else if (DFRC_TAG + tag >= link->senders)
            return dfrc_fail(error, "distance_%d is set, but the link has no tag %d", tag + 1,
                             tag + 1);
    }
    if (isnan(whole->receiver_image_db))
        whole->receiver_image_db = whole->image_db;
    /* A fast clock tunes the receiver high, so the signal seems low. */
    if (isnan(whole->carrier_offset))
        whole->carrier_offset = -whole->clock_ppm * 1e-6 * whole->frequency;
    return dfrc_check_range("the carrier offset, from carrier_offset or else clock_ppm,",
                            whole->carrier_offset, -edge, edge, error) &&
           (isnan(whole->tone_frequency) ||
            dfrc_check_range("tone_frequency", whole->tone_frequency, -edge, edge, error));
}
