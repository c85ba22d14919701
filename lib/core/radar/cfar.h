/* Cell-averaging CFAR along Doppler. The compression filter gives each range its own noise level,
 * so a cell is compared only with others at its range. */
#ifndef DFRC_CFAR_H
#define DFRC_CFAR_H

#include "common/common.h"

#include <dfrc/radar.h>

typedef struct {
    const float *power; /* rows x columns; row rows / 2 is at rest */
    int rows, columns;
    int blind; /* rows on each side of rest that are neither tested nor averaged; -1 for none */
    double false_alarm;
    double floor; /* the least noise level to believe */
} dfrc_cfar;

/* Sets the bins and SNR of the strongest DFRC_MAX_DETECTIONS peaks, and returns how many. */
int dfrc_cfar_detect(const dfrc_cfar *cfar, dfrc_detection *detections, int *cells_tested);

#endif
