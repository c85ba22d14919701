/* The erasure code of one group: Cauchy Reed-Solomon, from ISA-L. Any packets will do for it, if
 * they are as many as the group has. */
#ifndef DFRC_GROUP_CODE_H
#define DFRC_GROUP_CODE_H

#include "transfer/layout.h"

typedef struct {
    dfrc_layout layout;
    size_t stride;
    int count;        /* packets in the loaded group */
    uint8_t *packets; /* the group's, filled up with zeros; then as many repair packets */
    uint8_t *tables, *matrix, *inverse;
} dfrc_group_code;

bool dfrc_group_code_init(dfrc_group_code *code, dfrc_arena *arena, dfrc_layout layout);

static inline uint8_t *group_packet(const dfrc_group_code *code, int place) {
    return code->packets + (size_t)place * code->stride;
}

static inline uint8_t *group_repair(const dfrc_group_code *code, int n) {
    return group_packet(code, code->count + n);
}

bool dfrc_group_load(dfrc_group_code *code, int file, uint64_t group, dfrc_error *error);

/* Makes the repair packet of this row, as repair 0. */
void dfrc_group_encode(dfrc_group_code *code, int row);

/* Makes the packets at `places` anew. Repair n must hold the packet of `rows[n]`. */
void dfrc_group_mend(dfrc_group_code *code, const int *places, const int *rows, int count);

#endif
