"""What a radio is asked for. Nothing here opens one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..common import values
from ..common.errors import InputError, unknown
from . import virtual_usrp

WIRE_BITS = {"sc16": 16, "sc12": 12, "sc8": 8}


class BelowMax(NamedTuple):
    """A gain counted down from the radio's highest, which means much the same on every model."""

    db: float


LOWEST = BelowMax(math.inf)


def read_gain(word: str) -> float | BelowMax:
    """Such as 30, max or max-20."""
    text = values.plain(word).lower().replace(" ", "").removesuffix("db")
    if not text.startswith("max"):
        return values.number(text)
    if not re.fullmatch(r"max(-[\d.]+)?", text):
        raise InputError(f"'{word}' is not a gain; give dB, max or such as max-20")
    return BelowMax(values.number(text[4:] or 0))


@dataclass
class RadioSettings:
    """Refuses to stand for a real transmitter unless frequency and gain are both given.

    A transmitter sends on the first of its `channels`. Any other idles, at the lowest gain.
    """

    arguments: str
    frequency: float | None = None
    gain: float | BelowMax | None = None
    transmits: bool = True
    antenna: str | None = None
    lo_offset: float = 0.0
    clock_source: str | None = None
    time_source: str | None = None
    channels: Sequence[int] = (0,)
    wire_format: str = "sc16"

    def __post_init__(self) -> None:
        if not self.arguments.strip():
            raise InputError(
                "name the radio with UHD device arguments, such as type=b200 or"
                f" {virtual_usrp.ARGUMENTS}"
            )
        if isinstance(self.gain, str):
            raise InputError(f"the gain is '{self.gain}'; here it must be a number of dB")
        self.channels = values.channels(self.channels)
        if self.wire_format not in WIRE_BITS:
            raise unknown("wire format", self.wire_format, WIRE_BITS)
        if virtual_usrp.is_virtual(self.arguments):
            self.frequency = virtual_usrp.FREQUENCY if self.frequency is None else self.frequency
            if self.gain is None:
                self.gain = virtual_usrp.usual_gain(self.arguments, self.transmits)
        if self.transmits and (self.frequency is None or self.gain is None):
            raise InputError(
                "nothing is sent on a real radio without an explicit frequency and gain (--freq,"
                " --tx-gain); choose ones that you may lawfully use"
            )
        if self.frequency is None:
            raise InputError("a real radio needs a frequency (--freq)")


def name_of(settings: RadioSettings) -> str:
    return f"radio '{settings.arguments}'"


def clip_level(settings: RadioSettings) -> float:
    """Just under the largest value that the wire carries."""
    return min(0.999, 1 - 2.5 / (1 << WIRE_BITS[settings.wire_format] - 1))
