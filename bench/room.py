"""The reader on `usb`: its speed, its delay, and what more antennas cost in the model of a room."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, dfrc, gr

from .graphs import (
    SAMPLE_BYTES,
    SAMPLES,
    file_source,
    graph_speed,
    large,
    random_bytes,
    reader_rows,
    speed_row,
)
from .timing import Row, row

ROOM_SAMPLES = SAMPLES // 3
RADIO_PACKET = 2000  # samples, about as a USRP hands them over


def _add_room(graph: Any, link: dfrc.Link, antennas: int = 1, tag_on: bool = True) -> list[Any]:
    """Returns a block for each antenna, which ends after ROOM_SAMPLES."""
    world = dfrc.room(link, antennas=antennas, tag_on=tag_on)
    graph.connect(random_bytes(999), dfrc.transmitter(link), world)
    graph.connect(random_bytes(998), dfrc.packet_encoder(link, "tag"), (world, 1))
    heads = [large(blocks.head(SAMPLE_BYTES, ROOM_SAMPLES)) for _ in range(antennas)]
    for port, head in enumerate(heads):
        graph.connect((world, port), head)
    return heads


@contextmanager
def _recordings(link: dfrc.Link, antennas: int, tag_on: bool = True) -> Iterator[list[Path]]:
    with tempfile.TemporaryDirectory() as folder:
        graph, paths = gr.top_block(), [Path(folder, f"{each}.cf32") for each in range(antennas)]
        sinks = [blocks.file_sink(SAMPLE_BYTES, str(path)) for path in paths]
        for head, sink in zip(_add_room(graph, link, antennas, tag_on), sinks):
            graph.connect(head, sink)
        graph.run()
        for sink in sinks:
            sink.close()
        yield paths


class _live_source(gr.sync_block):
    """Gives no sample before its time, as a radio does."""

    def __init__(self, path: Path, rate: float) -> None:
        super().__init__("live_source", None, [np.complex64])
        self.set_min_output_buffer(0, 1 << 16)
        self._samples, self._rate = np.fromfile(path, np.complex64), rate
        self.started = 0.0

    def work(self, _: Any, outputs: Any) -> int:
        given = self.nitems_written(0)
        self.started = self.started or time.perf_counter()
        time.sleep(max(0, self.started + (given + RADIO_PACKET) / self._rate - time.perf_counter()))
        due = int((time.perf_counter() - self.started) * self._rate)
        piece = self._samples[given:due][: len(outputs[0])]
        outputs[0][: len(piece)] = piece
        return len(piece) or -1


def _delay_row(link: dfrc.Link, what: str, tag_on: bool) -> Row:
    """From the time of a packet's last sample to the call of its handler, for either sender."""
    delays: list[float] = []

    def handler(sender: str) -> Any:
        one, two = (link.frames_for(sender, count * link.packet_bytes) for count in (1, 2))
        length = (two - one) * link.frame_samples / link.sample_rate
        return lambda packet: delays.append(
            1e3 * (time.perf_counter() - source.started - (packet.sequence + 1) * length)
        )

    with _recordings(link, 1, tag_on) as (path,):
        graph, source = gr.top_block(), _live_source(path, link.sample_rate)
    reader = dfrc.reader(link, on_source=handler("source"), on_tag=handler("tag"))
    graph.connect(source, reader)
    graph.run()
    note = f"the longest of {len(delays)}; the median is {statistics.median(delays):.1f}"
    return row(what, max(delays), "ms", note=note)


def usb(seconds: float) -> list[Row]:
    link, rows = dfrc.Link.builtin("usb"), reader_rows("usb", seconds)
    together = graph_speed(
        lambda graph: graph.connect(*_add_room(graph, link), dfrc.reader(link)),
        seconds,
        ROOM_SAMPLES,
    )
    return [
        *rows,
        speed_row("transmitter, room and reader", together, rows[0], link),
        _delay_row(link, "a packet's delay, with a tag", True),
        _delay_row(link, "a packet's delay, with none", False),
    ]


def antennas(seconds: float) -> list[Row]:
    """The rates count every antenna's samples."""
    link, rows = dfrc.Link.builtin("usb"), list[Row]()

    def build(graph: Any, paths: list[Path]) -> None:
        reader = dfrc.reader(link, antennas=len(paths))
        for port, path in enumerate(paths):
            graph.connect(large(file_source(path)), (reader, port))

    with _recordings(link, 4) as paths:
        for count, what in ((1, "one antenna"), (2, "two antennas"), (4, "four antennas")):
            speed = graph_speed(lambda graph: build(graph, paths[:count]), seconds, ROOM_SAMPLES)
            note = speed_row(what, speed, None, link)["note"]
            rows.append(
                row(f"reader, {what}", count * speed, "MS/s", rows[0] if rows else None, note)
            )
    return rows
