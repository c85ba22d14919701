#include "learn/remainder.h"

enum { MOST_LINE = 2 * DFRC_MAX_PULSES, LANES = 4 };

bool dfrc_remainder_init(dfrc_remainder *remainder, const dfrc_setup *setup, bool stackable) {
    dfrc_remainder *r = remainder;
    const int stride = padded((1 + stackable) * setup->pulses);
    *r = (dfrc_remainder){.pulses = setup->pulses, .dimensions = 2 * row_entries(setup)};
    r->lines = TAKE(setup->arena, float, (r->dimensions + 2 * setup->senders) * stride);
    r->weights = TAKE(setup->arena, float, stride);
    return !setup->arena->failed;
}

void dfrc_remainder_start(dfrc_remainder *remainder, const dfrc_white_frame *frame, int floats,
                          bool stacked) {
    dfrc_remainder *r = remainder;
    r->stacked = stacked;
    r->stride = padded((1 + stacked) * r->pulses);
    const int pulses = r->pulses, last = r->dimensions;
    const float scale = (float)(1 / sqrt(frame->total_weight));
    r->total = (float)frame->total_weight;
    r->hidden = 1 + r->stacked;
    memset(remainder_line(r, last), 0, sizeof(float) * (size_t)(r->hidden * r->stride));
    for (int p = 0; p < pulses; p++) {
        const float *row = frame->rows + p * floats;
        for (int d = 0; d < last; d++)
            remainder_line(r, d)[p] = row[d];
        r->weights[p] = row[last];
        remainder_line(r, last)[p] = scale * row[last];
        if (!r->stacked)
            continue;
        for (int d = 0; d < last; d++)
            remainder_line(r, d)[pulses + p] = d % 2 ? -row[d - 1] : row[d + 1];
        r->weights[pulses + p] = row[last];
        remainder_line(r, last + 1)[pulses + p] = scale * row[last];
    }
}

/* The separate sums let it vectorise. */
static float dot_lines(const float *a, const float *b, int stride) {
    float sums[LANES] = {0};
    for (int first = 0; first < stride; first += DFRC_PAD)
        for (int part = first; part < first + DFRC_PAD; part += LANES)
            for (int i = 0; i < LANES; i++)
                sums[i] += a[part + i] * b[part + i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* out = in - scale line. `out` may be `in`. */
static void subtract_line(float *out, const float *in, float scale, const float *line, int stride) {
    for (int first = 0; first < stride; first += DFRC_PAD) {
        float part[DFRC_PAD];
        for (int i = 0; i < DFRC_PAD; i++)
            part[i] = in[first + i] - scale * line[first + i];
        memcpy(out + first, part, sizeof part);
    }
}

/* out = C^-1 pattern */
static void filter(const dfrc_remainder *r, const float *pattern, float *out) {
    for (int i = 0; i < r->stride; i++)
        out[i] = r->weights[i] * pattern[i];
    for (int index = r->dimensions; index < r->dimensions + r->hidden; index++) {
        const float *q = remainder_line(r, index);
        subtract_line(out, out, dot_lines(q, pattern, r->stride), q, r->stride);
    }
}

/* The mean of dimension d is mean[d], or with `turned` that of -j times the mean. */
static void add_pattern(dfrc_remainder *to, const dfrc_remainder *from, const float *pattern,
                        const float *mean, bool turned, const dfrc_echo_prior *prior) {
    const int stride = from->stride;
    float *filtered = remainder_line(to, from->dimensions + from->hidden);
    filter(from, pattern, filtered);
    const float length = least_length(dot_lines(filtered, pattern, stride), from->total),
                gain = 1 / (1 / prior->variance + length);
    for (int d = 0; d < from->dimensions; d++) {
        const float *line = remainder_line(from, d);
        const float part = !turned ? mean[d]
                           : d % 2 ? -mean[d - 1]
                                   : mean[d + 1],
                    known = prior->sign * part;
        subtract_line(remainder_line(to, d), line,
                      known + gain * (dot_lines(line, pattern, stride) - length * known), filtered,
                      stride);
    }
    if (to != from)
        memcpy(remainder_line(to, from->dimensions), remainder_line(from, from->dimensions),
               sizeof(float) * (size_t)(from->hidden * stride));
    const float root = sqrtf(gain);
    for (int i = 0; i < stride; i++)
        filtered[i] *= root;
    to->hidden = from->hidden + 1;
}

/* Writes the real or the imaginary parts of a word; if stacked, the word or j times it. */
static void fill_pattern(const dfrc_remainder *r, const dfrc_cf32 *word, bool second,
                         float *pattern) {
    memset(pattern + r->stride - DFRC_PAD, 0, sizeof(float) * DFRC_PAD);
    for (int p = 0; p < r->pulses; p++)
        pattern[p] = second ? cimagf(word[p]) : crealf(word[p]);
    for (int p = 0; r->stacked && p < r->pulses; p++) {
        pattern[p] *= second ? -1.0f : 1.0f;
        pattern[r->pulses + p] = second ? crealf(word[p]) : cimagf(word[p]);
    }
}

void dfrc_remainder_add(dfrc_remainder *to, const dfrc_remainder *from, const dfrc_cf32 *word,
                        bool is_complex, const dfrc_echo_prior *prior) {
    float *lines = to->lines;
    *to = *from;
    to->lines = lines;
    if (!word) {
        memmove(to->lines, from->lines,
                sizeof(float) * (size_t)((from->dimensions + from->hidden) * from->stride));
        return;
    }
    float pattern[MOST_LINE];
    fill_pattern(from, word, false, pattern);
    add_pattern(to, from, pattern, prior->mean[0], false, prior);
    if (!is_complex && !to->stacked)
        return;
    fill_pattern(to, word, true, pattern);
    add_pattern(to, to, pattern, prior->mean[!to->stacked], to->stacked, prior);
}

double dfrc_remainder_energy(const dfrc_remainder *remainder, int dimension) {
    const float *line = remainder_line(remainder, dimension);
    float scaled[MOST_LINE];
    memset(scaled + remainder->stride - DFRC_PAD, 0, sizeof(float) * DFRC_PAD);
    for (int i = 0; i < (1 + remainder->stacked) * remainder->pulses; i++)
        scaled[i] = line[i] / remainder->weights[i];
    return dot_lines(scaled, line, remainder->stride);
}

dfrc_white_frame dfrc_remainder_frame(const dfrc_remainder *remainder,
                                      const dfrc_white_frame *whole, int floats, float *rows,
                                      float *others) {
    const dfrc_remainder *r = remainder;
    dfrc_white_frame frame = *whole;
    frame.rows = rows;
    frame.others = others;
    frame.other_count = r->hidden - 1 - r->stacked;
    frame.complex_others = r->stacked;
    /* Stacked lines come in pairs, of which the second is j times the first. */
    for (int i = 0; i < frame.other_count; i++, others += padded(r->pulses)) {
        const int half = r->stacked ? i % 2 : 0;
        memcpy(others,
               remainder_line(r, r->dimensions + 1 + r->stacked + i - half) + half * r->pulses,
               sizeof(float) * (size_t)r->pulses);
    }
    frame.energy = 0;
    for (int p = 0; p < r->pulses; p++, rows += floats) {
        for (int d = 0; d < r->dimensions; d++)
            rows[d] = remainder_line(r, d)[p];
        rows[r->dimensions] = r->weights[p];
    }
    for (int d = 0; d < r->dimensions; d += 1 + r->stacked)
        frame.energy += dfrc_remainder_energy(r, d);
    return frame;
}

void dfrc_remainder_filter(const dfrc_remainder *remainder, dfrc_cf32 *conjugate) {
    const dfrc_remainder *r = remainder;
    float pattern[MOST_LINE], re[MOST_LINE] = {0}, im[DFRC_MAX_PULSES] = {0};
    for (int p = 0; p < r->pulses; p++)
        conjugate[p] = conjf(conjugate[p]);
    for (int part = 0; part < 2 - r->stacked; part++) {
        fill_pattern(r, conjugate, part, pattern);
        filter(r, pattern, part ? im : re);
    }
    for (int p = 0; p < r->pulses; p++)
        conjugate[p] = CMPLXF(re[p], -(r->stacked ? re[r->pulses + p] : im[p]));
}
