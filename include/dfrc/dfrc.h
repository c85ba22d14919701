/** @file
 * All of libdfrc. */
#ifndef DFRC_DFRC_H
#define DFRC_DFRC_H

#include <dfrc/aligner.h>
#include <dfrc/channel.h>
#include <dfrc/codebook.h>
#include <dfrc/datagram.h>
#include <dfrc/decoder.h>
#include <dfrc/design.h>
#include <dfrc/fit.h>
#include <dfrc/frames.h>
#include <dfrc/impairments.h>
#include <dfrc/limit.h>
#include <dfrc/link.h>
#include <dfrc/meter.h>
#include <dfrc/modulator.h>
#include <dfrc/packet_decoder.h>
#include <dfrc/packet_encoder.h>
#include <dfrc/pulse_train.h>
#include <dfrc/radar.h>
#include <dfrc/repeater.h>
#include <dfrc/room.h>
#include <dfrc/samples.h>
#include <dfrc/scene.h>
#include <dfrc/simd.h>
#include <dfrc/sync.h>
#include <dfrc/tag_clock.h>
#include <dfrc/transfer.h>
#include <dfrc/trials.h>
#include <dfrc/types.h>

#endif
