#include "sync/presence.h"

static const double LEAST_BAR = 0.7;

void dfrc_presence_init(dfrc_presence *presence, double false_alarm, int patience) {
    double low = 0, high = 40;
    for (int i = 0; i < 50; i++) {
        const double middle = (low + high) / 2;
        *(erfc(middle / sqrt(2)) / 2 > false_alarm ? &low : &high) = middle;
    }
    *presence = (dfrc_presence){.threshold = high, .patience = patience};
}

void dfrc_presence_restart(dfrc_presence *presence) {
    presence->sum = 0;
    presence->count = 0;
}

dfrc_verdict dfrc_presence_add(dfrc_presence *presence, double score, bool held) {
    /* One ruined frame must not outweigh the good ones after it. */
    presence->sum += max_real(score, -presence->threshold);
    presence->count++;
    const double root = sqrt(presence->count);
    double bar = presence->threshold;
    if (held && presence->count == presence->patience)
        bar = min_real(bar, max_real(LEAST_BAR, 0.15 * presence->typical * root));
    const bool confirmed = presence->sum > bar * root;
    if (!confirmed && presence->count < presence->patience)
        return UNDECIDED;
    if (confirmed)
        presence->typical +=
            (presence->sum / presence->count - presence->typical) / (presence->typical > 0 ? 4 : 1);
    dfrc_presence_restart(presence);
    return confirmed ? CONFIRMED : DENIED;
}

/* Takes the stretch with the largest sum of scores above a bar between noise and signal. */
int dfrc_presence_extent(const dfrc_presence *presence, const double *scores, int count,
                         bool from_back) {
    /* A signal that has only just come is not yet in `typical`; noise rarely scores above 3. */
    double level = presence->typical;
    for (int i = 0; i < count; i++)
        level = max_real(level, 1.5 * (scores[i] - 3));
    const double bar = min_real(3, max_real(0.3, 0.2 * level));
    double sum = 0, best = 0;
    int extent = 0;
    for (int i = 0; i < count; i++) {
        sum += max_real(-2 * bar, min_real(3 * bar, scores[from_back ? count - 1 - i : i] - bar));
        if (sum > best) {
            best = sum;
            extent = i + 1;
        }
    }
    return extent;
}

/* The cube root of an F-distributed ratio is very nearly normal (Paulson, 1942). */
double dfrc_ratio_score(double ratio, double dimensions, double reference_dimensions) {
    const double a = 1 / (9 * dimensions), b = 1 / (9 * reference_dimensions),
                 root = cbrt(max_real(ratio, 0));
    return ((1 - b) * root - (1 - a)) / sqrt(b * root * root + a);
}
