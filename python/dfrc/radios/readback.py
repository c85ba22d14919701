"""Reads a USRP's settings back. UHD takes the nearest that it can to any, or wraps it round, and
says nothing."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..common.errors import InputError
from ..links.link import Link
from . import references
from .settings import BelowMax, RadioSettings, name_of

FREQUENCY_TOLERANCE = 1e3  # Hz; well under what a radio's own reference is off by
RATE_TOLERANCE = 2e-6  # likewise
UHD_ERRORS = (RuntimeError, LookupError, ValueError)


def plain_cause(message: str) -> str:
    """One of UHD's, in a line and without the names of its classes."""
    text = " ".join(message.split())
    advice = "; check its cables and its power" * bool(re.search("IOError|USBError", text))
    return re.sub(r"^(\w+Error: )+", "", text) + advice


@contextmanager
def blaming(settings: RadioSettings) -> Iterator[None]:
    try:
        yield
    except UHD_ERRORS as error:
        raise InputError(f"{name_of(settings)}: {plain_cause(str(error))}") from None


def check_gain(block: Any, port: int, wanted: float, transmits: bool) -> None:
    """It may be a step off, but a transmitter's is never higher."""
    made, step = block.get_gain(port), max(block.get_gain_range(port).step(), 1.0)
    if not wanted - step - 0.01 < made < wanted + 0.01 + step * (not transmits):
        raise InputError(f"its gain is {made:g} dB, and not {wanted:g}")


def verify(block: Any, settings: RadioSettings, rate: float, lock_seconds: float) -> None:
    """All but the gain."""
    references.check_reference(block, lock_seconds)
    if not math.isclose(block.get_samp_rate(), rate, rel_tol=RATE_TOLERANCE):
        raise InputError(f"it runs at {block.get_samp_rate():.9g} S/s, and not at {rate:.9g}")
    for port in range(len(settings.channels)):
        references.check_oscillator(block, port, lock_seconds)
        made, wanted = block.get_center_freq(port), settings.frequency or 0.0
        if abs(made - wanted) > FREQUENCY_TOLERANCE:
            raise InputError(
                f"it is tuned to {made / 1e6:.3f} MHz, and not to {wanted / 1e6:.3f}; is that or"
                " the LO offset out of its range?"
            )
        if settings.antenna and block.get_antenna(port) != settings.antenna:
            raise InputError(f"it is on port {block.get_antenna(port)}, not {settings.antenna}")


def check_radio(block: Any, settings: RadioSettings, link: Link) -> None:
    """Raises an InputError unless a stock USRP block is set as `settings` say, runs at the link's
    rate, and is locked. Call it before the flowgraph starts."""
    with blaming(settings):
        verify(block, settings, link.sample_rate, references.LOCK_SECONDS)
        if settings.gain is not None and not isinstance(settings.gain, BelowMax):
            check_gain(block, 0, settings.gain, settings.transmits)
