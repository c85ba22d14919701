/* What the library's own wrappers need of the decoder stage, beyond its public header. */
#ifndef DFRC_DECODE_DECODER_H
#define DFRC_DECODE_DECODER_H

#include <dfrc/decoder.h>

bool dfrc_decoder_detects_presence(const dfrc_decoder *decoder);

#endif
