"""Ctrl-C and SIGTERM: one line, status 1, and an end within a second."""

import os
import signal
import sys
from typing import Any

from .. import _native
from .arguments import DATA_LOST, INTERRUPTED

# Past this the process just ends. That is safe, as an unfinished output is marked from its start.
GRACE_SECONDS = 0.8

_seen: list[int] = []


def _raise_once(number: int, _: Any) -> None:
    _seen.append(number)
    if len(_seen) == 1:
        raise KeyboardInterrupt


def came() -> bool:
    """A library may have turned the KeyboardInterrupt into an exception of its own."""
    return bool(_seen)


def _handled() -> list[signal.Signals]:
    """One that the parent ignores, as a shell does for a job in the background, stays ignored."""
    signals = signal.SIGINT, signal.SIGTERM
    return [number for number in signals if signal.getsignal(number) != signal.SIG_IGN]


def take_over() -> None:
    """For the process's own command, and not for a program that calls main."""
    wakeup, alarm = os.pipe()
    os.set_blocking(alarm, False)
    _native.set_deadline(wakeup, GRACE_SECONDS, f"dfrc: {INTERRUPTED}\n", DATA_LOST)
    signal.set_wakeup_fd(alarm, warn_on_full_buffer=False)
    sys.unraisablehook = lambda lost: None if came() else sys.__unraisablehook__(lost)
    for number in _handled():
        signal.signal(number, _raise_once)


def settle(status: int) -> None:
    """The work is over, and no signal can change how it went."""
    _native.set_final_status(status)
    for number in _handled():
        signal.signal(number, signal.SIG_IGN)
