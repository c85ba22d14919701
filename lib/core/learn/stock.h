/* Running figures on the tag's strength, for the user. Decoding does not depend on them. */
#ifndef DFRC_STOCK_H
#define DFRC_STOCK_H

#include "learn/words.h"

/* A path's energy in a pulse. */
typedef struct {
    double channel;      /* as it is */
    double plain, white; /* over the usual noise; and over the noise as it is shaped */
} dfrc_strength;

/* Zero it to start. */
typedef struct {
    dfrc_strength echo, direct;
    int frames;
} dfrc_stock;

/* One frame's paths as rows, before and after whitening. The echo's second row is j times it. */
typedef struct {
    const float *direct, *white_direct, *echo, *white_echo[2];
} dfrc_path_rows;

/* Reads the job's channels, and writes its rho and margin. */
void dfrc_take_stock(dfrc_stock *stock, const dfrc_setup *setup, const dfrc_words *words,
                     const dfrc_path_rows *rows, dfrc_job *job);

/* Fills in the levels. `heard` must be set. */
void dfrc_report_stock(const dfrc_stock *stock, const dfrc_words *words, dfrc_tag_status *status);

#endif
