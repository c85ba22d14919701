#include "radar/cfar.h"

/* Under a Hann window, cells SPACING apart have independent noise, so the threshold is exact. */
enum { SPACING = 3, GUARD = 4, EACH_SIDE = 12 };

static bool is_blind(const dfrc_cfar *c, int row) {
    return row >= c->rows / 2 - c->blind && row <= c->rows / 2 + c->blind;
}

static bool is_peak(const dfrc_cfar *c, int row, int column) {
    for (int i = row - 1; i <= row + 1; i++)
        for (int j = max_int(0, column - 1); j <= min_int(c->columns - 1, column + 1); j++)
            if (c->power[(i + c->rows) % c->rows * c->columns + j] >
                c->power[row * c->columns + column])
                return false;
    return true;
}

static int insert(dfrc_detection *list, int count, dfrc_detection found) {
    int place = count;
    for (; place > 0 && list[place - 1].snr_db < found.snr_db; place--)
        if (place < DFRC_MAX_DETECTIONS)
            list[place] = list[place - 1];
    if (place < DFRC_MAX_DETECTIONS)
        list[place] = found;
    return min_int(count + 1, DFRC_MAX_DETECTIONS);
}

/* A target between two range bins has tails in the others, which fall as a sinc's do. */
static bool is_tail(const dfrc_cfar *c, int row, int column) {
    const float *power = c->power + row * c->columns;
    for (int other = 0; other < c->columns; other++) {
        const double away = fabs((double)(other - column)) - 0.5;
        if (away > 1 && 2 * away * away * power[column] < power[other])
            return true;
    }
    return false;
}

int dfrc_cfar_detect(const dfrc_cfar *cfar, dfrc_detection *detections, int *cells_tested) {
    const dfrc_cfar *c = cfar;
    int count = 0;
    *cells_tested = 0;
    for (int row = 0; row < c->rows; row++) {
        int neighbours[2 * EACH_SIDE], n = 0;
        for (int distance = GUARD; n < 2 * EACH_SIDE && 2 * distance + SPACING <= c->rows;
             distance += SPACING)
            for (int side = -1; side <= 1 && n < 2 * EACH_SIDE; side += 2) {
                neighbours[n] = (row + side * distance + c->rows) % c->rows;
                n += !is_blind(c, neighbours[n]);
            }
        if (is_blind(c, row) || n == 0)
            continue;
        /* On noise, a cell exceeds t times the sum of n others with probability (1 + t)^-n. */
        const double threshold = n * (pow(c->false_alarm, -1.0 / n) - 1);
        *cells_tested += c->columns;
        for (int column = 0; column < c->columns; column++) {
            double level = 0;
            for (int i = 0; i < n; i++)
                level += c->power[neighbours[i] * c->columns + column];
            const double ratio =
                c->power[row * c->columns + column] / max_real(level / n, c->floor);
            if (ratio > threshold && is_peak(c, row, column) && !is_tail(c, row, column))
                count = insert(detections, count,
                               (dfrc_detection){.range_bin = column,
                                                .doppler_bin = row - c->rows / 2,
                                                .snr_db = to_db(ratio)});
        }
    }
    return count;
}
