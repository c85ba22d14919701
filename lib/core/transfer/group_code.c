#include "transfer/group_code.h"

#include "transfer/files.h"

#include <dfrc/packet_encoder.h>
#include <isa-l/erasure_code.h>

enum { TABLE_BYTES = 32, ALIGNMENT = 64 }; /* ISA-L's for each coefficient; a vector's */

bool dfrc_group_code_init(dfrc_group_code *code, dfrc_arena *arena, dfrc_layout layout) {
    const size_t most = min_size(layout.packets, GROUP_PACKETS);
    *code = (dfrc_group_code){.layout = layout,
                              .stride = (size_t)round_up((int)layout.packet_bytes + 1, ALIGNMENT)};
    const size_t packet_bytes = 2 * most * code->stride, table_bytes = TABLE_BYTES * (most + 1),
                 matrix_bytes = most * most;
    code->packets = TAKE(arena, uint8_t, packet_bytes);
    code->tables = TAKE(arena, uint8_t, table_bytes);
    code->matrix = TAKE(arena, uint8_t, matrix_bytes);
    code->inverse = TAKE(arena, uint8_t, matrix_bytes);
    return !arena->failed;
}

bool dfrc_group_load(dfrc_group_code *code, int file, uint64_t group, dfrc_error *error) {
    const dfrc_layout *layout = &code->layout;
    const uint64_t first = layout_group_start(layout, group);
    code->count = layout_group_size(layout, group);
    for (int place = 0; place < code->count; place++) {
        memset(group_packet(code, place), 0, code->stride);
        if (!dfrc_file_read(file, (first + place) * layout->packet_bytes, group_packet(code, place),
                            layout_packet_length(layout, first + place), error))
            return false;
    }
    return true;
}

static uint8_t coefficient(int row, int place) {
    return gf_inv((uint8_t)((GROUP_PACKETS + row) ^ place));
}

/* `out` is the sum of `count` packets from `first` on, each times its weight. Whole strides keep
 * ISA-L on its vector code; what lies past a packet's end is never used. */
static void combine(dfrc_group_code *code, int first, int count, uint8_t *weights, uint8_t *out) {
    uint8_t *in[GROUP_PACKETS];
    for (int i = 0; i < count; i++)
        in[i] = group_packet(code, first + i);
    ec_init_tables(count, 1, weights, code->tables);
    ec_encode_data((int)code->stride, count, 1, code->tables, in, &out);
}

static void encode_into(dfrc_group_code *code, int row, uint8_t *out) {
    uint8_t weights[GROUP_PACKETS];
    for (int place = 0; place < code->count; place++)
        weights[place] = coefficient(row, place);
    combine(code, 0, code->count, weights, out);
}

void dfrc_group_encode(dfrc_group_code *code, int row) {
    encode_into(code, row, group_repair(code, 0));
}

/* Takes the known packets out of each repair packet, which leaves one equation for each that is
 * missing. Every square part of a Cauchy matrix has an inverse. */
void dfrc_group_mend(dfrc_group_code *code, const int *places, const int *rows, int count) {
    uint8_t known[DFRC_MAX_PACKET_BYTES + ALIGNMENT];
    for (int n = 0; n < count; n++)
        memset(group_packet(code, places[n]), 0, code->stride);
    for (int n = 0; n < count; n++) {
        encode_into(code, rows[n], known);
        for (size_t i = 0; i < code->stride; i++)
            group_repair(code, n)[i] ^= known[i];
        for (int m = 0; m < count; m++)
            code->matrix[n * count + m] = coefficient(rows[n], places[m]);
    }
    (void)gf_invert_matrix(code->matrix, code->inverse, count);
    for (int n = 0; n < count; n++)
        combine(code, code->count, count, code->inverse + n * count, group_packet(code, places[n]));
}
