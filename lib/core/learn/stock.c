#include "learn/stock.h"

#include "learn/whitener.h"

enum { STOCK_AVERAGE = 64 }; /* frames */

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

static void average(dfrc_strength *mean, int frames, int dimensions, const dfrc_cf32 *channel,
                    const float *row, double white) {
    const float *parts = (const float *)channel;
    const double share = 1.0 / frames;
    mean->channel += share * (dot_floats(parts, parts, dimensions) - mean->channel);
    mean->plain += share * (dot_floats(row, row, dimensions) - mean->plain);
    mean->white += share * (white - mean->white);
}

void dfrc_take_stock(dfrc_stock *stock, const dfrc_setup *setup, const dfrc_words *words,
                     const dfrc_path_rows *rows, dfrc_job *job) {
    const int dimensions = 2 * row_entries(setup);
    stock->frames = min_int(stock->frames + 1, STOCK_AVERAGE);
    average(&stock->echo, stock->frames, dimensions, job->gamma[STR], rows->echo,
            white_echo_energy(words, rows->white_echo, dimensions));
    average(&stock->direct, stock->frames, dimensions, job->gamma[SR], rows->direct,
            dot_floats(rows->white_direct, rows->white_direct, dimensions));
    job->rho[DFRC_TAG] =
        stock->direct.channel > 0 ? stock->echo.channel / stock->direct.channel : 0;
    job->margin[DFRC_TAG] = stock->echo.white * words->nearest / NEEDED_DISTANCE;
}

static float ratio_db(double above, double below) {
    return above > 0 && below > 0 ? (float)to_db(above / below) : 0;
}

void dfrc_report_stock(const dfrc_stock *stock, const dfrc_words *words, dfrc_tag_status *status) {
    const double needed = NEEDED_DISTANCE / words->nearest;
    const dfrc_strength *path = status->heard ? &stock->echo : &stock->direct;
    status->rho_db =
        status->heard ? ratio_db(stock->echo.channel, stock->direct.channel) : -INFINITY;
    status->margin_db = status->heard ? ratio_db(stock->echo.white, needed) : -INFINITY;
    status->weakest_rho_db = ratio_db(needed, stock->direct.white);
    status->loss_db = ratio_db(path->plain, path->white);
}
