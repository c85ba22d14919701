"""Blocks and whole flowgraphs on the paper's link, against one that only copies."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, dfrc, gr

from .timing import Row, one_core, rate, row

SAMPLES = 60_000_000
SAMPLE_BYTES = gr.sizeof_gr_complex
LARGE_BUFFER = 1 << 16


def _random_bytes(count: int) -> Any:
    return blocks.vector_source_b(np.random.default_rng(0).integers(256, size=count).tolist(), True)


def _large(block: Any) -> Any:
    block.set_min_output_buffer(0, LARGE_BUFFER)
    return block


def _scene(graph: Any, link: dfrc.Link, realistic: bool) -> Any:
    """Several tags are spread over 15 dB, and the strongest is 5 dB under the direct path."""
    levels = np.linspace(0, 15, link.tag_count).tolist()
    world = dfrc.scene(link, 5, -5 - levels[-1], realistic=realistic, tag_levels_db=levels)
    graph.connect(_random_bytes(999), dfrc.transmitter(link), world)
    for port, sender in enumerate(link.senders[1:], 1):
        graph.connect(_random_bytes(998 - port), dfrc.packet_encoder(link, sender), (world, port))
    return world


@contextmanager
def recording(link: dfrc.Link, samples: int) -> Iterator[Path]:
    """Packets from all senders at SNR_STR = 5 dB, between free-running radios, as bare cf32."""
    with tempfile.TemporaryDirectory() as folder:
        path, graph = Path(folder, "bench.cf32"), gr.top_block()
        sink = blocks.file_sink(SAMPLE_BYTES, str(path))
        graph.connect(_scene(graph, link, True), blocks.head(SAMPLE_BYTES, samples), sink)
        graph.run()
        sink.close()
        yield path


def _speed(build: Callable[[Any], object], seconds: float, samples: int = SAMPLES) -> float:
    """In MS/s. Only the run is timed, not the building."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 2 * seconds:
        graph = gr.top_block()
        kept = build(graph)
        started = time.perf_counter()
        graph.run()
        times.append(time.perf_counter() - started)
        _ = kept  # Python blocks must outlive the run.
    return samples / min(times) / 1e6


def _file(path: Path) -> Any:
    return blocks.file_source(SAMPLE_BYTES, str(path))


def _null() -> Any:
    return blocks.null_sink(SAMPLE_BYTES)


def _reader(graph: Any, link: dfrc.Link, source: Any) -> Any:
    reader = dfrc.reader(link)
    graph.connect(source, reader)
    return source, reader


def _transmitter(graph: Any, link: dfrc.Link) -> None:
    size = (
        SAMPLES
        // link.frame_samples
        * link.packet_bytes
        // link.frames_for("source", link.packet_bytes)
    )
    graph.connect(
        _random_bytes(999),
        blocks.head(1, size),
        station := dfrc.transmitter(link, min_frames=SAMPLES // link.frame_samples),
        _null(),
    )
    graph.station = station


def _real_time(what: str, speed: float, against: Row | None) -> Row:
    return row(what, speed, "MS/s", against, f"{speed / 50:.1f} x 50 MS/s")


def flowgraphs(seconds: float) -> list[Row]:
    link = dfrc.Link.builtin()
    with recording(link, SAMPLES) as path:
        copy = _real_time(
            "copy",
            _speed(
                lambda graph: graph.connect(_file(path), blocks.copy(SAMPLE_BYTES), _null()),
                seconds,
            ),
            None,
        )
        builders: dict[str, Callable[[Any], object]] = {
            "reader, from dfrc's recording source": lambda graph: _reader(
                graph, link, dfrc.recording_source(link, path, sample_rate=link.sample_rate)
            ),
            "reader, from a stock file source": lambda graph: _reader(
                graph, link, _large(_file(path))
            ),
            "transmitter": lambda graph: _transmitter(graph, link),
            "transmitter, scene and reader": lambda graph: graph.connect(
                _scene(graph, link, True),
                _large(blocks.head(SAMPLE_BYTES, SAMPLES)),
                dfrc.reader(link),
            ),
        }
        return [
            copy,
            *(_real_time(what, _speed(build, seconds), copy) for what, build in builders.items()),
        ]


def tags(seconds: float) -> list[Row]:
    """The whole reader on a recording with four tags, against the first of them alone."""
    four, rows = dfrc.Link.builtin("four-tags"), list[Row]()
    for what, link in (("reader, one tag", four.alone("tag 1")), ("reader, four tags", four)):
        with recording(link, SAMPLES) as path:
            speed = _speed(lambda graph: _reader(graph, link, _large(_file(path))), seconds)
        rows.append(_real_time(what, speed, rows[0] if rows else None))
    return rows


def stages(seconds: float) -> list[Row]:
    """Each block alone on one core, between a file in the page cache and a null sink."""
    link, samples = dfrc.Link.builtin(), SAMPLES // 3
    with recording(link, samples) as path, one_core():
        noise = path.with_name("noise.cf32")
        np.random.default_rng(0).standard_normal(2 * samples, "f4").tofile(noise)

        def through(block: Callable[[], Any], file: Path = path, vlen: int = 1) -> float:
            return _speed(
                lambda graph: graph.connect(
                    _large(_file(file)), block(), blocks.null_sink(SAMPLE_BYTES * vlen)
                ),
                seconds,
                samples,
            )

        copy = _real_time(
            "copy, large buffers, one core",
            through(lambda: _large(blocks.copy(SAMPLE_BYTES))),
            None,
        )
        speeds = {
            "aligner, locked": through(lambda: dfrc.frame_aligner(link), vlen=link.frame_vlen),
            "aligner, searching": through(lambda: dfrc.frame_aligner(link), noise, link.frame_vlen),
            "channel": through(lambda: dfrc.multipath_channel(link)),
            "channel, fractional delays": through(
                lambda: dfrc.multipath_channel(link, fading="smooth", doppler=50, delay_offset=0.3)
            ),
            "impairments": through(
                lambda: dfrc.impairments(
                    link, noise_var=1, clock_ppm=20, carrier_offset=1e4, full_scale=30, adc_bits=12
                )
            ),
            "transmitter": _speed(lambda graph: _transmitter(graph, link), seconds),
        }
    return [copy, *(_real_time(what, speed, copy) for what, speed in speeds.items())]


def _read_in_a_process(path: Path, link: dfrc.Link) -> tuple[float, float]:
    """The seconds that the reader's flowgraph runs, and the process's peak memory in MB."""
    script = f"""import gnuradio, time
gnuradio.__path__.insert(0, {os.path.dirname(os.path.dirname(dfrc.__file__))!r})
from gnuradio import dfrc, gr
link, graph = dfrc.Link.builtin(), gr.top_block()
source = dfrc.recording_source(link, {str(path)!r}, sample_rate={link.sample_rate})
graph.connect(source, dfrc.reader(link))
started = time.perf_counter(); graph.run()
print(time.perf_counter() - started)
print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"""
    runs = [
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, check=True
        ).stdout.split()
        for _ in range(3)
    ]
    return min(float(run[0]) for run in runs), max(float(run[1]) for run in runs) / 1000


def scaling(seconds: float) -> list[Row]:
    """Each pair of rows is a job, and one with ten times something."""
    paper, rows = dfrc.Link.builtin(), list[Row]()

    def add(names: tuple[str, str], unit: str, values: list[float]) -> None:
        rows.append(row(names[0], values[0], unit))
        rows.append(row(names[1], values[1], unit, rows[-1]))

    runs = []
    for samples in (SAMPLES // 3, 10 * SAMPLES // 3):
        with recording(paper, samples) as path:
            runs.append(_read_in_a_process(path, paper))
    add(("reader, short recording", "ten times as long"), "s", [run[0] for run in runs])
    add(("its memory", "ten times as long"), "MB", [run[1] for run in runs])

    def microseconds(link: dfrc.Link, snr_str_db: float) -> float:
        frames, decoder = dfrc.draw_trials(link, 1024, snr_str_db).frames, dfrc.Decoder(link)
        return 1e6 / rate(lambda: decoder.decode(frames), len(frames), seconds)

    words = np.random.default_rng(0).choice([-1.0, 1.0], (160, 127))
    with one_core():
        for snr, name in ((5, "joint"), (-100, "joint on noise")):
            add(
                (f"{name}, 16 words", "160 words"),
                "us/frame",
                [
                    microseconds(paper.replace(source={"codebook": words[:count, :31]}), snr)
                    for count in (16, 160)
                ],
            )
        add(
            ("joint, 127 chips, 3 taps", "30 taps"),
            "us/frame",
            [
                microseconds(paper.replace(source={"codebook": words[:16]}, taps=taps, pri=200), 5)
                for taps in (3, 30)
            ],
        )
    speeds = []
    for link in (paper, paper.replace(pri=1500)):
        with recording(link, SAMPLES) as path:
            speeds.append(
                link.frame_samples
                / _speed(lambda graph: _reader(graph, link, _large(_file(path))), seconds)
            )
    add(("reader, PRI 150", "PRI 1500"), "us/frame", speeds)
    return rows
