"""What the reader makes of one trial's pulses."""

import math
from typing import NamedTuple

import numpy as np
from gnuradio import blocks as stock
from gnuradio import gr

from .. import _native
from ..diagnosis.cures import WIDEST_SEARCH
from ..flowgraph import blocks, flow
from ..flowgraph.stages import TagStatus, frame_sync
from ..recordings import open_recording, recording_source
from .bench import Bench, Capture

LEAST_FRAMES, SETTLING_FRAMES = 20, 200
PAPER_PATHS = 3  # among which SNR_SR shares the direct power


class Hearing(NamedTuple):
    pulse_db: float  # under full scale, on the antenna that hears it best
    snr_sr_db: float
    carrier_offset: float
    clock_ppm: float
    tag_packets: blocks.PacketCounts
    tag: TagStatus | None

    @property
    def best_antenna(self) -> int:
        return int(np.argmax(self.tag.antenna_db)) if self.tag else 0


def hear(bench: Bench, capture: Capture) -> Hearing | None:
    """None unless the reader locks."""
    link, graph, antennas = bench.link, gr.top_block(), len(bench.receiver.ports)
    search = min(WIDEST_SEARCH * link.chip_rate / link.pri, link.chip_rate / 4)
    source = recording_source(link, open_recording(capture.path, channel=range(antennas)))
    sync = frame_sync(link, antennas=antennas, max_carrier_offset=search)
    decoder, packets = sync.add_decoder(graph), blocks.packet_decoder(link, "tag")
    infos = stock.vector_sink_b(blocks.FRAME_INFO.itemsize, 1)
    for port in range(antennas):
        graph.connect((source, port), (sync, port))
    graph.connect((sync, 1), infos)
    graph.connect(decoder, stock.null_sink(gr.sizeof_float * link.source_bits))
    graph.connect((decoder, 1), packets)
    if flow.run(graph):
        raise KeyboardInterrupt
    info = np.array(infos.data(), np.uint8).view(blocks.FRAME_INFO)
    info = info[(info["flags"] & _native.FRAME_SILENT) == 0]
    if len(info) < LEAST_FRAMES:
        return None
    settled = info[min(len(info) // 3, SETTLING_FRAMES) :]
    snr_db, noise = float(np.median(settled["snr_sr_db"])), np.median(settled["noise_var"])
    return Hearing(
        snr_db + 10 * math.log10(noise * min(link.taps, PAPER_PATHS) / link.chips),
        snr_db,
        float(np.mean(settled["carrier_offset"])),
        float(np.mean(settled["clock_ppm"])),
        packets.counts(),
        sync.tag_status(),
    )
