#include "learn/stock.h"

#include "learn/whitener.h"

#include <stdlib.h>

/* Frames: in an average, and the outliers in a row after which it starts anew. */
enum { STOCK_AVERAGE = 64, MOST_OUTLIERS = 8 };
/* Times the average, or as many times less. A frame counts for no more. */
static const double OUTLIER = 5;

/* The squared distance between the two nearest words, in deviations of the noise, at which packets
 * start to be lost. It is a margin of 0 dB. */
static const double NEEDED_DISTANCE = 12;

/* Phase noise hides one part of a complex symbol more than the other. Of an alphabet, the two
 * points that it leaves nearest count. */
static double white_echo_energy(const dfrc_words *words, const float *const *echo, int dimensions) {
    const double re = dot_floats(echo[0], echo[0], dimensions);
    if (!words->is_complex)
        return re;
    const double im = dot_floats(echo[1], echo[1], dimensions),
                 both = dot_floats(echo[0], echo[1], dimensions);
    double least = (re + im) / 2;
    for (int point = 0; !words->sender->code.words && point < alphabet_size(words); point++) {
        const cf64 step = I * turn((point + 0.5) / alphabet_size(words));
        least = min_real(least, square(creal(step)) * re + square(cimag(step)) * im +
                                    2 * creal(step) * cimag(step) * both);
    }
    return least;
}

static void follow(dfrc_steady_mean *mean, double value) {
    if (value > OUTLIER * mean->value)
        mean->outliers = max_int(mean->outliers, 0) + 1;
    else
        mean->outliers = OUTLIER * value < mean->value ? min_int(mean->outliers, 0) - 1 : 0;
    if (mean->value == 0 || abs(mean->outliers) > MOST_OUTLIERS)
        *mean = (dfrc_steady_mean){.value = value};
    mean->frames = min_int(mean->frames + 1, STOCK_AVERAGE);
    mean->value += (min_real(value, OUTLIER * mean->value) - mean->value) / mean->frames;
}

static double channel_energy(const dfrc_setup *setup, const dfrc_cf32 *channel,
                             const double *scale) {
    double energy = 0;
    for (int antenna = 0; antenna < setup->antennas; antenna++, channel += setup->taps)
        energy += square(scale[antenna]) *
                  dot_floats((const float *)channel, (const float *)channel, 2 * setup->taps);
    return energy;
}

void dfrc_write_stock(const dfrc_stock *stock, const dfrc_words *words, dfrc_job *job) {
    const double direct = stock->direct.channel.value;
    job->rho[words->index] = direct > 0 ? stock->echo.channel.value / direct : 0;
    job->margin[words->index] = stock->echo.white.value * words->nearest / NEEDED_DISTANCE;
}

void dfrc_take_stock(dfrc_stock *stock, const dfrc_setup *setup, const dfrc_words *words,
                     const dfrc_path_rows *rows, dfrc_job *job) {
    const int dimensions = 2 * row_entries(setup);
    dfrc_strength *echo = &stock->echo, *direct = &stock->direct;
    follow(&echo->channel, channel_energy(setup, job->gamma[words->index], rows->scale));
    follow(&echo->plain, dot_floats(rows->echo, rows->echo, dimensions));
    follow(&echo->white, white_echo_energy(words, rows->white_echo, dimensions));
    follow(&direct->channel, channel_energy(setup, job->gamma[SR], rows->scale));
    follow(&direct->plain, dot_floats(rows->direct, rows->direct, dimensions));
    follow(&direct->white, dot_floats(rows->white_direct, rows->white_direct, dimensions));
    dfrc_write_stock(stock, words, job);
}

static float ratio_db(double above, double below) {
    return above > 0 && below > 0 ? (float)to_db(above / below) : 0;
}

void dfrc_report_stock(const dfrc_stock *stock, const dfrc_words *words, dfrc_tag_status *status) {
    const double needed = NEEDED_DISTANCE / words->nearest;
    const dfrc_strength *path = status->heard ? &stock->echo : &stock->direct;
    status->rho_db = status->heard
                         ? ratio_db(stock->echo.channel.value, stock->direct.channel.value)
                         : -INFINITY;
    status->margin_db = status->heard ? ratio_db(stock->echo.white.value, needed) : -INFINITY;
    status->weakest_rho_db = ratio_db(needed, stock->direct.white.value);
    status->loss_db = ratio_db(path->plain.value, path->white.value);
}
