/* Decodes one frame in order to measure it: what is there, and how far off the track is. */
#ifndef DFRC_EXAMINER_H
#define DFRC_EXAMINER_H

#include "decode/rule.h"
#include "sync/sampler.h"

#include <dfrc/aligner.h>

enum { MARGIN = DFRC_PROFILE_MARGIN };

typedef struct {
    bool usable; /* finite, and not empty */
    double noise_var;
    double fit[2];                     /* by path: the energy that the decoded words explain */
    double score[2];                   /* by sender: of its presence, as presence.h wants it */
    double time_error, time_var;       /* samples */
    double carrier_error, carrier_var; /* cycles a frame */
    double tap_noise;                  /* the variance of a tap's estimate */
    const cf64 *taps[2];               /* by path: window and margins; valid until the next look */
} dfrc_finding;

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    dfrc_sampler *sampler;
    dfrc_decoder *decoder;
    double min_rho;
    int chips, delays; /* of a row and of the channel, both with margins */
    dfrc_cf32 *rows, *frame, *word, *tag_word, *responses;
    uint32_t *message[2];
    cf64 *lags, *factor, *window_factor, *taps[2];
    double *slopes;
} dfrc_examiner;

bool dfrc_examiner_init(dfrc_examiner *examiner, dfrc_arena *arena, dfrc_sampler *sampler,
                        double min_rho_db, dfrc_error *error);
void dfrc_examiner_free(dfrc_examiner *examiner);

/* Looks at the frame that starts `pulse` PRIs after frame `frame`. Sets only usable, fit and a
 * rough noise_var. */
dfrc_finding dfrc_glance(dfrc_examiner *examiner, const dfrc_track *track, int64_t frame,
                         int pulse);

dfrc_finding dfrc_examine(dfrc_examiner *examiner, const dfrc_track *track, int64_t frame);

#endif
