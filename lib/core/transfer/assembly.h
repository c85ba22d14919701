/* A transfer's packets, each put in its place in a file. */
#ifndef DFRC_ASSEMBLY_H
#define DFRC_ASSEMBLY_H

#include "transfer/group_code.h"

#include <dfrc/transfer.h>

typedef struct {
    dfrc_arena arena;
    int file, scratch;
    dfrc_group_code code;
    uint8_t *placed;  /* a bit for each packet */
    uint8_t *stashed; /* and for each repair packet, which lies in `scratch` by its number */
    dfrc_collector_status status;
} dfrc_assembly;

/* Works out from any one packet how its file lies. False if no sender would make that packet. */
bool dfrc_layout_from(const dfrc_packet *packet, const dfrc_label *label, dfrc_layout *layout);

/* Ended with dfrc_object_destroy. */
dfrc_assembly *dfrc_assembly_create(const dfrc_label *label, dfrc_layout layout, int file,
                                    int scratch, dfrc_error *error);

bool dfrc_assembly_add(dfrc_assembly *assembly, const dfrc_packet *packet, const dfrc_label *label,
                       dfrc_error *error);

size_t dfrc_assembly_gaps(const dfrc_assembly *assembly, dfrc_gap *gaps, size_t capacity);

#endif
