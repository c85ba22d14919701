/* Running figures on the tag's strength: for the user, for presence's least rho, and for saving
 * work while the margin is wide. */
#ifndef DFRC_STOCK_H
#define DFRC_STOCK_H

#include "learn/words.h"

/* An average that one wild frame hardly moves, and that starts anew after a lasting change. */
typedef struct {
    double value;
    int frames;
    int outliers; /* in a row: over the value if positive, and under it if negative */
} dfrc_steady_mean;

/* A path's energy in a pulse. */
typedef struct {
    dfrc_steady_mean channel;      /* of the frame's estimate, over the usual noise */
    dfrc_steady_mean plain, white; /* of its row: over that, and over the noise as it is shaped */
} dfrc_strength;

/* Zero it to start. */
typedef struct {
    dfrc_strength echo, direct;
} dfrc_stock;

/* One frame's paths as rows, before and after whitening. The echo's second row is j times it. */
typedef struct {
    const float *direct, *white_direct, *echo, *white_echo[2];
    double scale[DFRC_MAX_ANTENNAS]; /* takes a channel to the rows' scale */
} dfrc_path_rows;

/* Writes the job's rho and margin. */
void dfrc_write_stock(const dfrc_stock *stock, const dfrc_words *words, dfrc_job *job);

/* Reads the job's channels, and then does the same. */
void dfrc_take_stock(dfrc_stock *stock, const dfrc_setup *setup, const dfrc_words *words,
                     const dfrc_path_rows *rows, dfrc_job *job);

/* Fills in the levels. `heard` must be set. */
void dfrc_report_stock(const dfrc_stock *stock, const dfrc_words *words, dfrc_tag_status *status);

#endif
