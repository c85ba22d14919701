"""The parts of the benchmark, by name."""

import os
import platform
from pathlib import Path

from gnuradio import dfrc, gr

from . import decoders, flowgraphs, room
from .timing import Row

PARTS = {
    "decoders": decoders.decoders,
    "trials": decoders.trials,
    "stages": flowgraphs.stages,
    "flowgraphs": flowgraphs.flowgraphs,
    "usb": room.usb,
    "antennas": room.antennas,
    "tags": flowgraphs.tags,
    "scaling": flowgraphs.scaling,
}


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")),
        platform.machine(),
    )
    return (
        f"{model}, {len(os.sched_getaffinity(0))} cores, {', '.join(dfrc.simd_variants())}; GNU"
        f" Radio {gr.version()}"
    )


def measure(part: str, seconds: float) -> list[Row]:
    return PARTS[part](seconds)
