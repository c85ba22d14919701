/* Follows the steps in an antenna's gain, which show as steps in its direct path. With them divided
 * out, all that has been learnt stays true. */
#ifndef DFRC_GAIN_H
#define DFRC_GAIN_H

#include "common/common.h"

/* Zero it to start. */
typedef struct {
    double gain;            /* over that of the first frame */
    double usual, variance; /* of the direct path's amplitude, less the gain */
    int frames;
    bool stepped; /* in the latest frame */
} dfrc_gain;

/* Takes the direct path's amplitude in a frame, which must be over 0. Returns the gain. */
double dfrc_gain_follow(dfrc_gain *gain, double amplitude);

#endif
