"""How everything is timed, and how a measurement is written down."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Row = dict[str, Any]


def rate(work: Callable[[], object], units: float, seconds: float) -> float:
    """Units a second, from the fastest of at least three runs: noise only ever adds time."""
    work()
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return units / min(times)


@contextmanager
def one_core() -> Iterator[None]:
    """Holds this thread, and those that it starts, to one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def row(what: str, value: float, unit: str, against: Row | None = None, note: str = "") -> Row:
    return {
        "what": what,
        "rate": round(value) if value >= 100 else value,
        "unit": unit,
        "ratio": value / against["rate"] if against else None,
        "to": against["what"] if against else None,
        "note": note,
    }
