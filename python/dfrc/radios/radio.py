"""One direction of a USRP, through a stock gr-uhd block: opened, set and read back."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

from ..common.errors import InputError
from ..common.text import with_unit
from ..flowgraph import resampling
from ..flowgraph.plumbing import SAMPLE_BUFFER
from ..links.link import Link
from . import readback, references
from .events import transmit_events
from .settings import LOWEST, WIRE_BITS, BelowMax, RadioSettings, name_of

__all__ = ["TRANSMIT_AMPLITUDE", "Radio", "RadioSettings", "open_radio", "transmit_events"]

TRANSMIT_AMPLITUDE = 0.5  # leaves room for the peaks of shaped chips
B210_CLOCK_FOR_TWO = 30.72e6  # the highest with two channels
GIGABIT_BYTES = 100e6  # of samples a second, on an N210's Ethernet

CLEAN_BAND = 0.8  # the share of a radio's band that its filters leave flat
LO_STEP = 1e5  # Hz; an oscillator may miss by this much
RECEIVE_BUFFER = 16 * SAMPLE_BUFFER  # against the host's pauses


def _check_range(name: str, value: float, allowed: Any, unit: str) -> None:
    if not allowed.start() <= value <= allowed.stop():
        raise InputError(
            f"the {name} is {with_unit(value, unit)}; this radio covers"
            f" {with_unit(allowed.start(), unit)} to {with_unit(allowed.stop(), unit)}"
        )


class Radio:
    """Opens, sets and checks it. `block` is the usrp_sink or usrp_source."""

    def __init__(self, link: Link, settings: RadioSettings) -> None:
        from gnuradio import uhd

        self.settings, self._link = settings, link
        self.doubt: str | None = None  # about a setting that works, but not well
        self.ports = range(len(settings.channels))
        self._frequency = settings.frequency or 0.0
        with readback.blaming(self.settings):
            self.block = self._open(uhd)
            self.board = self.info().get("mboard_id", "USRP")
            if settings.clock_source:
                references.set_clock_source(self.block, settings.clock_source)
            if settings.time_source:
                references.set_time_source(self.block, settings.time_source)
            references.check_reference(self.block)
            self.rate = self._set_rate()
            for port in self.ports:
                self._tune(uhd, port)
        resampling.check_rate(link, self.rate, name_of(settings))
        if settings.gain is not None:
            self.set_gain(settings.gain)
        # Last, as a new master clock rate upsets the time.
        if settings.time_source and settings.time_source != "none":
            with readback.blaming(self.settings):
                references.set_time(self.block, settings.time_source)
        self.verify()

    @cached_property
    def events(self) -> transmit_events:
        """Of a transmitter."""
        events = transmit_events()
        events.listen_to(self.block)
        return events

    def _open(self, uhd: Any) -> Any:
        settings = self.settings
        stream = uhd.stream_args("fc32", settings.wire_format, channels=list(settings.channels))
        block = (
            uhd.usrp_sink(settings.arguments, stream, "")
            if settings.transmits
            else uhd.usrp_source(settings.arguments, stream)
        )
        try:
            for port in self.ports:
                block.get_antennas(port)
        except readback.UHD_ERRORS:
            raise InputError(
                f"it has no channel {max(settings.channels)}; its channels are counted from 0, and"
                f" are {block.get_subdev_spec(0)}"
            ) from None
        return block

    def info(self) -> dict[str, str]:
        """What UHD says of the boards, if it can."""
        with suppress(*readback.UHD_ERRORS, TypeError):
            return dict(self.block.get_usrp_info(0))
        return {}

    @property
    def pairs_its_channels(self) -> bool:
        """A B210 that receives on two channels can only send on two."""
        return self.board.startswith("B2") and len(self.ports) == 2

    def _set_rate(self) -> float:
        wanted = self._link.sample_rate
        if self.pairs_its_channels:
            if wanted > B210_CLOCK_FOR_TWO:
                raise InputError(
                    f"on two channels it makes at most {with_unit(B210_CLOCK_FOR_TWO, 'S/s')}, and"
                    f" the link needs {with_unit(wanted, 'S/s')}; take one, or the link usb"
                )
            # UHD would lower the clock as the stream starts, which can spoil a tuning made before.
            if "master_clock_rate" not in self.settings.arguments:
                doublings = min(6, math.floor(math.log2(B210_CLOCK_FOR_TWO / wanted)))
                self.block.set_clock_rate(wanted * 2**doublings, 0)
        self.block.set_samp_rate(wanted)
        rate = float(self.block.get_samp_rate())
        load = rate * len(self.ports) * WIRE_BITS[self.settings.wire_format] / 4
        if self.board.startswith(("N200", "N210", "USRP2")) and load > GIGABIT_BYTES:
            raise InputError(
                f"its Ethernet cannot carry {with_unit(rate, 'S/s')} in"
                f" {self.settings.wire_format}; give --wire-format sc8, or the link usb"
            )
        return rate

    def _check_lo_offset(self, port: int, offset: float) -> None:
        """The signal must pass both the analog filter and the converter."""
        link = self._link
        edge = min(self.block.get_bandwidth(port) or math.inf, self.block.get_clock_rate(0)) / 2
        reach = link.chip_rate * (1 + link.rolloff * (link.pulse_shape != "rectangular")) / 2
        if abs(offset) > max(edge - reach, LO_STEP):
            raise InputError(
                f"the LO offset is {with_unit(offset, 'Hz')}; with this link it can make at most"
                f" {with_unit(max(edge - reach, 0), 'Hz')}"
            )
        if abs(offset) > max(CLEAN_BAND * edge - reach, LO_STEP):
            self.doubt = (
                f"an LO offset of {with_unit(offset, 'Hz')} puts the signal in the outer fifth of"
                " the radio's band, where its filters bend it; less may do better"
            )

    def _tune(self, uhd: Any, port: int) -> None:
        block, settings = self.block, self.settings
        if settings.antenna:
            antenna = references.require("antenna", settings.antenna, block.get_antennas(port))
            block.set_antenna(antenna, port)
        _check_range("frequency", self._frequency, block.get_freq_range(port), "Hz")
        self._check_lo_offset(port, settings.lo_offset)
        tuned = block.set_center_freq(uhd.tune_request(self._frequency, settings.lo_offset), port)
        # At the end of its range the oscillator stops, and the DSP makes up the rest.
        made, asked = tuned.actual_rf_freq - self._frequency, settings.lo_offset
        if asked and abs(made - asked) > abs(asked) / 4 + LO_STEP:
            raise InputError(
                f"its oscillator does not reach {with_unit(self._frequency + asked, 'Hz')}; try an"
                " LO offset of the other sign"
            )
        self._check_lo_offset(port, made)

    @property
    def gains(self) -> tuple[float, float]:
        """The lowest and the highest."""
        allowed = self.block.get_gain_range(0)
        return allowed.start(), allowed.stop()

    @property
    def gain(self) -> float:
        return round(float(self.block.get_gain(0)), 6)

    def in_db(self, gain: float | BelowMax) -> float:
        if gain == LOWEST:
            return self.gains[0]
        return self.gains[1] - gain.db if isinstance(gain, BelowMax) else gain

    def _set_gain(self, port: int, wanted: float) -> None:
        allowed = self.block.get_gain_range(port)
        _check_range("gain", wanted, allowed, "dB")
        # Rounded down, so that a transmitter is never louder than it was allowed.
        step = allowed.step() or 1e-6
        steps = math.floor((wanted - allowed.start()) / step + 1e-6)
        self.block.set_gain(allowed.start() + steps * step, port)
        readback.check_gain(self.block, port, wanted, self.settings.transmits)

    def set_gain(self, gain: float | BelowMax) -> None:
        with readback.blaming(self.settings):
            for port in self.ports:
                idles = self.settings.transmits and port > 0
                self._set_gain(port, self.gains[0] if idles else self.in_db(gain))

    def verify(self, seconds: float = references.LOCK_SECONDS) -> None:
        """Raises an InputError unless all is as it was set. Waits so long for the locks."""
        with readback.blaming(self.settings):
            readback.verify(self.block, self.settings, self.rate, seconds)

    def describe(self) -> str:
        """As read back."""
        with readback.blaming(self.settings):
            block, settings = self.block, self.settings
            parts = [
                f"{self.board} at {block.get_center_freq(0) / 1e6:.9g} MHz",
                f"LO offset {with_unit(settings.lo_offset, 'Hz')}" * bool(settings.lo_offset),
                f"gain {self.gain:g} of {self.gains[1]:g} dB",
                f"port {block.get_antenna(0)}",
                f"{block.get_clock_source(0)} clock",
                f"time set by the {settings.time_source} PPS"
                * (settings.time_source not in (None, "none")),
                f"{settings.wire_format} on the wire" * (settings.wire_format != "sc16"),
            ]
        return ", ".join(filter(None, parts))


def open_radio(link: Link, settings: RadioSettings) -> tuple[Any, float]:
    """A tuned usrp_sink or usrp_source, and the sample rate that it really runs at."""
    radio = Radio(link, settings)
    if not settings.transmits:
        for port in radio.ports:
            radio.block.set_min_output_buffer(port, RECEIVE_BUFFER)
    return radio.block, radio.rate
