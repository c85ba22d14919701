"""A radio's reference clock, its time, and the sensors that say whether they hold."""

import time
from collections.abc import Callable
from typing import Any

from ..common.errors import InputError

LOCK_SECONDS = 2.0
PPS_SECONDS = 1.5
_POLL_SECONDS = 0.01


def require(name: str, value: str, choices: list[str]) -> str:
    if value not in choices:
        raise InputError(f"it has no {name} '{value}'; it has {', '.join(choices)}")
    return value


def _comes_true(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while True:
        is_last_try = time.monotonic() >= deadline
        if condition():
            return True
        if is_last_try:
            return False
        time.sleep(_POLL_SECONDS)


def _no_reference(source: str) -> str:
    return f"it is not locked to its {source} reference; check the 10 MHz cable and its source"


def set_clock_source(block: Any, source: str) -> None:
    require("clock source", source, block.get_clock_sources(0))
    try:
        block.set_clock_source(source, 0)
    except RuntimeError as error:
        # An X310 does not return without a lock.
        raise InputError(f"{_no_reference(source)} ({error})") from None


def check_reference(block: Any, seconds: float = LOCK_SECONDS) -> None:
    """On its own clock a B200 reads unlocked, so only other sources count."""
    source = block.get_clock_source(0)
    sensor = "mimo_locked" if source == "mimo" else "ref_locked"
    if source == "internal" or sensor not in block.get_mboard_sensor_names(0):
        return
    if not _comes_true(lambda: block.get_mboard_sensor(sensor, 0).to_bool(), seconds):
        raise InputError(f"{_no_reference(source)} ({sensor} is false)")


def check_oscillator(block: Any, port: int, seconds: float = LOCK_SECONDS) -> None:
    if "lo_locked" in block.get_sensor_names(port) and not _comes_true(
        lambda: block.get_sensor("lo_locked", port).to_bool(), seconds
    ):
        raise InputError(
            "its oscillator does not lock (lo_locked is false); try another frequency, and check"
            " its power and its reference"
        )


def set_time_source(block: Any, source: str) -> None:
    """Call it before all else is set: an N310 then starts afresh, without its tuning and gain."""
    block.set_time_source(require("time source", source, block.get_time_sources(0)), 0)


def set_time(block: Any, source: str) -> None:
    """Sets it to the host's UTC second at a PPS edge, which is what makes a time source count."""
    from gnuradio import uhd

    def last_edge() -> float:
        return float(block.get_time_last_pps(0).get_real_secs())

    before = last_edge()
    if _comes_true(lambda: last_edge() != before, PPS_SECONDS):
        second = round(time.time()) + 1
        block.set_time_next_pps(uhd.time_spec(second))
        if _comes_true(lambda: -0.5 < last_edge() - second < PPS_SECONDS + 1, PPS_SECONDS):
            return
    raise InputError(f"no PPS comes from its {source} time source; check that cable")
