"""The pieces that the benchmark's flowgraphs are made of, and how a flowgraph is timed."""

import io
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, dfrc, gr
from gnuradio.dfrc.cli import main

from .timing import Row, rate, row

SAMPLES = 60_000_000
SAMPLE_BYTES = gr.sizeof_gr_complex
LARGE_BUFFER = 1 << 16


def random_bytes(count: int) -> Any:
    return blocks.vector_source_b(np.random.default_rng(0).integers(256, size=count).tolist(), True)


def large(block: Any) -> Any:
    block.set_min_output_buffer(0, LARGE_BUFFER)
    return block


def add_scene(graph: Any, link: dfrc.Link) -> Any:
    """Several tags are spread over 15 dB, and the strongest is 5 dB under the direct path."""
    levels = np.linspace(0, 15, link.tag_count).tolist()
    world = dfrc.scene(link, 5, -5 - levels[-1], realistic=True, tag_levels_db=levels)
    graph.connect(random_bytes(999), dfrc.transmitter(link), world)
    for port, sender in enumerate(link.senders[1:], 1):
        graph.connect(random_bytes(998 - port), dfrc.packet_encoder(link, sender), (world, port))
    return world


@contextmanager
def recording(link: dfrc.Link, samples: int) -> Iterator[Path]:
    """Packets from all senders at SNR_STR = 5 dB, between free-running radios, as bare cf32."""
    with tempfile.TemporaryDirectory() as folder:
        path, graph = Path(folder, "bench.cf32"), gr.top_block()
        sink = blocks.file_sink(SAMPLE_BYTES, str(path))
        graph.connect(add_scene(graph, link), blocks.head(SAMPLE_BYTES, samples), sink)
        graph.run()
        sink.close()
        yield path


def graph_speed(build: Callable[[Any], object], seconds: float, samples: int = 0) -> float:
    """In MS/s. Only the run is timed, not the building."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 2 * seconds:
        graph = gr.top_block()
        kept = build(graph)
        started = time.perf_counter()
        graph.run()
        times.append(time.perf_counter() - started)
        _ = kept  # Python blocks must outlive the run.
    return (samples or SAMPLES) / min(times) / 1e6


def file_source(path: Path) -> Any:
    return blocks.file_source(SAMPLE_BYTES, str(path))


def null_sink() -> Any:
    return blocks.null_sink(SAMPLE_BYTES)


def add_reader(graph: Any, link: dfrc.Link, source: Any) -> Any:
    reader = dfrc.reader(link)
    graph.connect(source, reader)
    return source, reader


def speed_row(what: str, speed: float, against: Row | None, link: dfrc.Link) -> Row:
    return row(what, speed, "MS/s", against, f"{speed * 1e6 / link.sample_rate:.1f} x real time")


def reader_rows(name: str, seconds: float) -> list[Row]:
    """On a built-in link: a flowgraph that only copies, `dfrc rx`, and the reader's flowgraph."""
    link = dfrc.Link.builtin(name)

    def receive() -> None:
        with redirect_stdout(said := io.StringIO()), redirect_stderr(said):
            main.main(["rx", str(path), "--link", name, "--rate", str(link.sample_rate)])
        if "by learning" not in said.getvalue():
            raise RuntimeError(
                f"dfrc rx decoded nothing, so its timing means nothing: {said.getvalue()}"
            )

    builders: dict[str, Callable[[Any], object]] = {
        "reader, from dfrc's recording source": lambda graph: add_reader(
            graph, link, dfrc.recording_source(link, path, sample_rate=link.sample_rate)
        ),
        "reader, from a stock file source": lambda graph: add_reader(
            graph, link, large(file_source(path))
        ),
    }
    with recording(link, SAMPLES) as path:
        plain = graph_speed(
            lambda graph: graph.connect(file_source(path), blocks.copy(SAMPLE_BYTES), null_sink()),
            seconds,
        )
        speeds = {"dfrc rx": rate(receive, SAMPLES / 1e6, 2 * seconds)}
        speeds |= {what: graph_speed(build, seconds) for what, build in builders.items()}
    copy = speed_row(f"copy [{name}]", plain, None, link)
    return [
        copy,
        *(speed_row(f"{what} [{name}]", each, copy, link) for what, each in speeds.items()),
    ]
