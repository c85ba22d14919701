"""Reads a short piece of a recording, to see how well some settings suit it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from gnuradio import blocks as stock
from gnuradio import gr

from .. import _native
from ..flowgraph import flow
from ..flowgraph.blocks import FRAME_INFO, AlignerStatus
from ..flowgraph.stages import frame_sync
from ..links.link import Link
from ..recordings import Recording, recording_source
from ..recordings.excerpts import excerpt

FRAMES = 200
MOST_SAMPLES = 1 << 23
LEAST_FRAMES = 4
MOST_FOREIGN = 0.1  # of the frames
MOST_LOCKS = 3  # a wrong frame length slips every 25 frames or so


class Outcome(NamedTuple):
    status: AlignerStatus
    frames: int  # that are not silent
    foreign: int  # of those
    room: float  # the frames that the piece could hold

    @property
    def is_doubtful(self) -> bool:
        return self.foreign > MOST_FOREIGN * self.frames or self.status.locks > MOST_LOCKS

    @property
    def is_good(self) -> bool:
        return self.frames >= max(LEAST_FRAMES, self.room / 10) and not self.is_doubtful


@dataclass(frozen=True)
class Trial:
    piece: Recording
    link: Link
    max_offset: float | None

    @staticmethod
    def around(
        recording: Recording, link: Link, max_offset: float | None, first: int, frames: int = FRAMES
    ) -> "Trial":
        """Of so many frames' worth from sample `first` on, or up to there if that is negative."""
        count = int(min(frames * link.frame_time * (recording.sample_rate or 0), MOST_SAMPLES))
        # In any other type too, it then starts with a whole sample.
        start = max(0, -first - count if first < 0 else first) // 48 * 48
        return Trial(excerpt(recording, start, count), link, max_offset)

    def run(self) -> Outcome:
        """Raises a ValueError if the settings cannot work at all."""
        link, graph = self.link, gr.top_block()
        source = recording_source(link, replace(self.piece))
        sync = frame_sync(
            link, antennas=len(self.piece.channels), max_carrier_offset=self.max_offset
        )
        frames = stock.vector_sink_c(sync.antennas * link.frame_vlen, 1)
        infos = stock.vector_sink_b(FRAME_INFO.itemsize, 1)
        for port in range(sync.antennas):
            graph.connect((source, port), (sync, port))
        graph.connect(sync, frames)
        graph.connect((sync, 1), infos)
        graph.connect(sync.add_decoder(graph), stock.null_sink(gr.sizeof_float * link.source_bits))
        if flow.run(graph):
            raise KeyboardInterrupt
        info = np.array(infos.data(), np.uint8).view(FRAME_INFO)
        heard = (info["flags"] & _native.FRAME_SILENT) == 0
        rows = np.array(frames.data(), np.complex64).reshape(-1, sync.antennas * link.frame_vlen)
        # A dead antenna holds no words, and so no foreign ones.
        foreign = max(
            _native.count_foreign_frames(
                link, rows[heard, antenna * link.frame_size :], info["noise_var"][heard]
            )
            for antenna in range(sync.antennas)
        )
        status = sync.status()
        return Outcome(status, int(heard.sum()), foreign, status.samples / link.frame_samples)
