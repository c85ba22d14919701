/* Learns one antenna's image: the kappa in y = u + kappa conj(u).
 *
 * Under a carrier offset the image turns against the direct path, so the pulses swell and shrink.
 * That is measured along the direct path itself, where phase noise does not move it. With no offset
 * the image stands still; it is then only part of the channel, and is left alone. */
#ifndef DFRC_IMAGE_H
#define DFRC_IMAGE_H

#include "link/link_private.h"
#include "simd/kernels.h"

/* Normal equations for kappa. */
typedef struct {
    double information[3]; /* the matrix: re re, re im, im im */
    cf64 evidence;         /* the right side */
} dfrc_image_fit;

/* Zero it to start. */
typedef struct {
    dfrc_image_fit fit;
    cf64 pull;     /* of the recent lessons on that, each in its own deviations */
    cf64 kappa;    /* 0 until it is sure */
    double doubt;  /* the variance of kappa */
    double motion; /* the share of the image's power that changes within a frame */
    int frames;
} dfrc_image;

/* A frame with DC and the carrier offset out. */
typedef struct {
    const dfrc_cf32 *rows; /* pulses x row_stride(window) */
    cf64 phase;            /* by which its first entry was multiplied */
    double carrier;        /* cycles a frame */
    cf64 removed;          /* the kappa that is out of it already */
} dfrc_turned_frame;

/* `spare` has room for a row. Returns whether the frame held enough of an image to matter. */
bool dfrc_image_learn(dfrc_image *image, const dfrc_link *link, const dfrc_kernels *kernels,
                      const dfrc_turned_frame *frame, dfrc_cf32 *spare);

#endif
