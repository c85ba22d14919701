"""Blocks and whole flowgraphs on the paper's link, against one that only copies."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, dfrc

from .graphs import (
    SAMPLE_BYTES,
    SAMPLES,
    add_reader,
    add_scene,
    file_source,
    graph_speed,
    large,
    null_sink,
    random_bytes,
    reader_rows,
    recording,
    speed_row,
)
from .timing import Row, one_core, rate, row


def _transmitter(graph: Any, link: dfrc.Link) -> None:
    size = (
        SAMPLES
        // link.frame_samples
        * link.packet_bytes
        // link.frames_for("source", link.packet_bytes)
    )
    graph.connect(
        random_bytes(999),
        blocks.head(1, size),
        station := dfrc.transmitter(link, min_frames=SAMPLES // link.frame_samples),
        null_sink(),
    )
    graph.station = station


def flowgraphs(seconds: float) -> list[Row]:
    link, rows = dfrc.Link.builtin(), reader_rows("paper", seconds)
    builders: dict[str, Callable[[Any], object]] = {
        "transmitter": lambda graph: _transmitter(graph, link),
        "transmitter, scene and reader": lambda graph: graph.connect(
            add_scene(graph, link), large(blocks.head(SAMPLE_BYTES, SAMPLES)), dfrc.reader(link)
        ),
    }
    return rows + [
        speed_row(what, graph_speed(build, seconds), rows[0], link)
        for what, build in builders.items()
    ]


def tags(seconds: float) -> list[Row]:
    """The whole reader on a recording with four tags, against one with the first one or two."""
    four, rows = dfrc.Link.builtin("four-tags"), list[Row]()
    two = four.replace(tags=four.to_dict()["tags"][:2])
    for count, link in (("one tag", four.alone("tag 1")), ("two tags", two), ("four tags", four)):
        with recording(link, SAMPLES) as path:
            speed = graph_speed(
                lambda graph: add_reader(graph, link, large(file_source(path))), seconds
            )
        rows.append(speed_row(f"reader, {count}", speed, rows[0] if rows else None, link))
    return rows


def stages(seconds: float) -> list[Row]:
    """Each block alone on one core, between a file in the page cache and a null sink."""
    link, samples = dfrc.Link.builtin(), SAMPLES // 3
    with recording(link, samples) as path, one_core():
        noise = path.with_name("noise.cf32")
        np.random.default_rng(0).standard_normal(2 * samples, "f4").tofile(noise)

        def through(block: Callable[[], Any], file: Path = path, vlen: int = 1) -> float:
            return graph_speed(
                lambda graph: graph.connect(
                    large(file_source(file)), block(), blocks.null_sink(SAMPLE_BYTES * vlen)
                ),
                seconds,
                samples,
            )

        copy = speed_row(
            "copy, large buffers, one core",
            through(lambda: large(blocks.copy(SAMPLE_BYTES))),
            None,
            link,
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
            "transmitter": graph_speed(lambda graph: _transmitter(graph, link), seconds),
        }
    return [copy, *(speed_row(what, speed, copy, link) for what, speed in speeds.items())]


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
                / graph_speed(
                    lambda graph: add_reader(graph, link, large(file_source(path))), seconds
                )
            )
    add(("reader, PRI 150", "PRI 1500"), "us/frame", speeds)
    return rows
