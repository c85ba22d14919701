#include "detect/sequential.h"

/* A held signal stays if its mean statistic keeps this share of the typical one, which allows a
 * fade of 8 dB or more within one test. */
static const double HOLD_SHARE = 0.15;
/* Deviations that the sum must reach even so. Noise fails that three times in four. */
static const double LEAST_HOLD_THRESHOLD = 0.7;
/* Verdicts that `typical` is averaged over: few, so that it follows a fade. */
static const double TYPICAL_AVERAGE = 4;
/* Deviations. Noise passes this one time in six, and then costs only some extra measuring. */
static const double SUSPICION_THRESHOLD = 1;

/* Deviations that one frame of noise reaches once in a thousand. */
static const double NOISE_CEILING = 3;
/* A change point divides the frames at this share of the signal's level, but at no fewer than so
 * many deviations. It is well under a half, as a frame lost costs more than one of noise kept. */
static const double EDGE_SHARE = 0.2, LEAST_EDGE = 0.3;
/* The level is at least this many times what the strongest frame has over the noise's ceiling,
 * since a signal that has only just come is not yet in `typical`. */
static const double PEAK_WEIGHT = 1.5;
/* The most that one frame counts against and for the signal, in units of the dividing level, so
 * that no single outlier moves the edge far. */
static const double MOST_AGAINST = 2, MOST_FOR = 3;

/* The number of deviations that a normal value exceeds with this chance, by bisection. */
static double normal_quantile(double chance) {
    double low = 0, high = 40;
    for (int i = 0; i < 50; i++) {
        const double middle = (low + high) / 2;
        *(erfc(middle / sqrt(2)) / 2 > chance ? &low : &high) = middle;
    }
    return high;
}

void dfrc_sequential_init(dfrc_sequential_test *test, double false_alarm, int most_frames) {
    *test = (dfrc_sequential_test){.threshold = normal_quantile(false_alarm),
                                   .most_frames = most_frames};
}

void dfrc_sequential_restart(dfrc_sequential_test *test) {
    test->sum = 0;
    test->count = 0;
}

void dfrc_sequential_reset(dfrc_sequential_test *test) {
    dfrc_sequential_restart(test);
    test->typical = 0;
}

dfrc_verdict dfrc_sequential_add(dfrc_sequential_test *test, double statistic, bool held) {
    /* One ruined frame must not outweigh the good ones after it. */
    test->sum += max_real(statistic, -test->threshold);
    test->count++;
    const double root = sqrt(test->count);
    double threshold = test->threshold;
    if (held && test->count == test->most_frames)
        threshold =
            min_real(threshold, max_real(LEAST_HOLD_THRESHOLD, HOLD_SHARE * test->typical * root));
    const bool confirmed = test->sum > threshold * root;
    if (!confirmed && test->count < test->most_frames)
        return UNDECIDED;
    if (confirmed)
        test->typical +=
            (test->sum / test->count - test->typical) / (test->typical > 0 ? TYPICAL_AVERAGE : 1);
    dfrc_sequential_restart(test);
    return confirmed ? CONFIRMED : DENIED;
}

bool dfrc_sequential_suspects(const dfrc_sequential_test *test) {
    return test->sum > SUSPICION_THRESHOLD * sqrt(test->count);
}

/* The stretch from one end over which the statistics' excess over the dividing level is largest. */
int dfrc_change_point(const dfrc_sequential_test *test, const double *statistics, int count,
                      dfrc_direction direction) {
    double level = test->typical;
    for (int i = 0; i < count; i++)
        level = max_real(level, PEAK_WEIGHT * (statistics[i] - NOISE_CEILING));
    const double edge = clamp(EDGE_SHARE * level, LEAST_EDGE, NOISE_CEILING);
    double sum = 0, best = 0;
    int frames = 0;
    for (int i = 0; i < count; i++) {
        const double statistic = statistics[direction == FROM_BACK ? count - 1 - i : i];
        sum += clamp(statistic - edge, -MOST_AGAINST * edge, MOST_FOR * edge);
        if (sum > best) {
            best = sum;
            frames = i + 1;
        }
    }
    return frames;
}
