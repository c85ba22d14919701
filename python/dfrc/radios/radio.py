"""USRPs, through the stock gr-uhd blocks."""

import ctypes
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pmt
from gnuradio import gr

from ..common import values
from ..common.errors import InputError
from ..common.text import with_unit
from ..flowgraph import resampling
from ..flowgraph.plumbing import SAMPLE_BUFFER
from ..links.link import Link
from . import virtual_usrp

TRANSMIT_AMPLITUDE = 0.5  # leaves room for the peaks of shaped chips
VIRTUAL_FREQUENCY, VIRTUAL_GAIN = 2.45e9, 0.0
BURST_ACK_SECONDS = 2.0  # for the radio to send what it has buffered


@dataclass
class RadioSettings:
    """Refuses to stand for a real transmitter unless frequency and gain are both given."""

    arguments: str
    frequency: float | None = None
    gain: float | None = None
    transmits: bool = True
    antenna: str | None = None
    lo_offset: float = 0.0
    clock_source: str | None = None
    time_source: str | None = None
    channels: Sequence[int] = (0,)

    def __post_init__(self) -> None:
        if not self.arguments.strip():
            raise InputError(
                "name the radio with UHD device arguments, such as type=b200 or"
                f" {virtual_usrp.ARGUMENTS}"
            )
        self.channels = values.channels(self.channels)
        if virtual_usrp.is_virtual(self.arguments):
            self.frequency = VIRTUAL_FREQUENCY if self.frequency is None else self.frequency
            self.gain = VIRTUAL_GAIN if self.gain is None else self.gain
        if self.transmits and (self.frequency is None or self.gain is None):
            raise InputError(
                "nothing is sent on a real radio without an explicit frequency and gain (--freq,"
                " --tx-gain); choose ones that you may lawfully use"
            )
        if self.frequency is None:
            raise InputError("a real radio needs a frequency (--freq)")


@contextmanager
def _uhd_errors(arguments: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, IndexError, KeyError) as error:
        raise InputError(f"radio '{arguments}': {' '.join(str(error).split())}") from None


def _require(name: str, value: str, choices: list[str]) -> str:
    if value not in choices:
        raise InputError(f"the radio has no {name} '{value}'; it has {', '.join(choices)}")
    return value


def _check_range(name: str, value: float, allowed: Any, unit: str) -> None:
    if not allowed.start() <= value <= allowed.stop():
        raise InputError(
            f"the {name} is {with_unit(value, unit)}; this radio covers"
            f" {with_unit(allowed.start(), unit)} to {with_unit(allowed.stop(), unit)}"
        )


def _tune(radio: Any, settings: RadioSettings, port: int) -> None:
    from gnuradio import uhd

    if settings.antenna:
        radio.set_antenna(_require("antenna", settings.antenna, radio.get_antennas(port)), port)
    # UHD would quietly take the nearest frequency and gain.
    _check_range("frequency", settings.frequency or 0, radio.get_freq_range(port), "Hz")
    radio.set_center_freq(uhd.tune_request(settings.frequency, settings.lo_offset), port)
    if settings.gain is not None:
        _check_range("gain", settings.gain, radio.get_gain_range(port), "dB")
        radio.set_gain(settings.gain, port)
    if not settings.transmits:
        radio.set_min_output_buffer(port, 16 * SAMPLE_BUFFER)


def open_radio(link: Link, settings: RadioSettings) -> tuple[Any, float]:
    """A tuned usrp_sink or usrp_source, and the sample rate that it really runs at."""
    from gnuradio import uhd

    with _uhd_errors(settings.arguments):
        stream = uhd.stream_args(cpu_format="fc32", channels=list(settings.channels))
        radio = (
            uhd.usrp_sink(settings.arguments, stream, "")
            if settings.transmits
            else uhd.usrp_source(settings.arguments, stream)
        )
        if settings.clock_source:
            radio.set_clock_source(
                _require("clock source", settings.clock_source, radio.get_clock_sources(0)), 0
            )
        if settings.time_source:
            radio.set_time_source(
                _require("time source", settings.time_source, radio.get_time_sources(0)), 0
            )
        radio.set_samp_rate(link.sample_rate)
        rate = float(radio.get_samp_rate())
        resampling.check_rate(link, rate, f"radio '{settings.arguments}'")
        for port in range(len(settings.channels)):
            _tune(radio, settings, port)
    return radio, rate


class transmit_events(gr.basic_block):
    """Counts the underflows and late packets that a usrp_sink reports on "async_msgs"."""

    def __init__(self) -> None:
        super().__init__("transmit_events", None, None)
        self.underflows = self.late_packets = 0
        self._burst_ended = False
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)
        # The sink publishes from its own thread even after the flowgraph has stopped, and aborts
        # the process if this block is gone by then. So it is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))

    def count(self, message: Any) -> None:
        events = pmt.write_string(
            pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        )
        self.underflows += "underflow" in events
        self.late_packets += "time_error" in events
        self._burst_ended |= "burst_ack" in events

    def wait_for_burst_end(self) -> None:
        """Counts the events that came too late for the flowgraph. Call it once that has ended.

        They still reach this block's queue, in order, and the radio's acknowledgement of the
        burst is the last.
        """
        deadline = time.monotonic() + BURST_ACK_SECONDS
        while not self._burst_ended:
            if (message := self.delete_head_nowait(pmt.intern("in"))) is not None:
                self.count(message)
            elif time.monotonic() > deadline:
                return
            else:
                time.sleep(0.001)
