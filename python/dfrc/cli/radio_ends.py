"""A radio's two directions as the commands wire them: resampled, counted and recorded."""

import argparse
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from ..common.text import with_unit
from ..flowgraph.blocks import AlignerStatus, clip_counter
from ..flowgraph.clipping import Clipping
from ..flowgraph.plumbing import SAMPLE_BUFFER
from ..flowgraph.resampling import resampler
from ..links.link import Link
from ..radios import radio, virtual_usrp
from ..recordings import sigmf_sink
from .arguments import radio_settings, warn
from .payloads import Payload

_FOR_EVER = 1 << 62


def hand_to_virtual_tag(arguments: argparse.Namespace, link: Link, payload: Payload | None) -> None:
    if virtual_usrp.is_virtual(arguments.radio):
        virtual_usrp.program_virtual_tag(link, payload.read() if payload else None)
        virtual_usrp.send_as_transfers(*(payload.repeat, payload.repair) if payload else (False, 0))


def _open(arguments: argparse.Namespace, link: Link, side: str) -> tuple[Any, float]:
    device, rate = radio.open_radio(link, radio_settings(arguments, side))
    if resampler(rate, link.sample_rate):
        warn(
            f"the radio's {side} side runs at {rate:.9g} S/s, not the link's"
            f" {with_unit(link.sample_rate, 'S/s')}; resampling"
        )
    return device, rate


def _gate(samples: float | None) -> Any:
    """Shortening this ends the stream cleanly: all that has passed it still arrives."""
    gate = stock.head(
        gr.sizeof_gr_complex, _FOR_EVER if samples is None else min(_FOR_EVER, round(samples))
    )
    gate.set_min_output_buffer(0, 4 * SAMPLE_BUFFER)
    return gate


class Sending:
    def __init__(
        self,
        graph: Any,
        signal: Any,
        arguments: argparse.Namespace,
        link: Link,
        seconds: float | None,
    ) -> None:
        self._device, self.rate = _open(arguments, link, "tx")
        self._gate, self._events, self._clips = (
            _gate(seconds and seconds * self.rate),
            radio.transmit_events(),
            clip_counter(1.0),
        )
        stages: list[Any] = [signal, resampler(link.sample_rate, self.rate)]
        graph.connect(
            *filter(None, stages),
            self._gate,
            self._device,
        )
        graph.connect(self._gate, self._clips)
        graph.msg_connect(self._device, "async_msgs", self._events, "in")

    def finish(self) -> None:
        self._gate.set_length(0)

    def wait(self) -> None:
        """Call once the flowgraph has ended, before asking how it went."""
        self._events.wait_for_burst_end()

    def frames(self, link: Link) -> int:
        return int(self._gate.nitems_written(0) / self.rate / link.frame_time)

    def describe(self) -> str:
        return (
            f"{self._gate.nitems_written(0)} samples at {with_unit(self.rate, 'S/s')};"
            f" {self._events.underflows} underflows, {self._events.late_packets} late packets,"
            f" {self._clips.clipped()} clipped samples"
        )

    @property
    def troubled(self) -> bool:
        return bool(self._events.underflows or self._events.late_packets)


class Receiving:
    """`outputs` give each antenna's samples at the link's rate."""

    def __init__(
        self, graph: Any, arguments: argparse.Namespace, link: Link, seconds: float | None
    ) -> None:
        self._device, self.rate = _open(arguments, link, "rx")
        self._limit = seconds and round(seconds * self.rate)
        ports = range(len(radio_settings(arguments, "rx").channels))
        self._gates = [_gate(self._limit) for _ in ports]
        self._clipping = Clipping(graph, self._gates)
        resamplers = [resampler(self.rate, link.sample_rate) for _ in ports]
        self._resampler = resamplers[0]
        self.outputs = [stage or gate for stage, gate in zip(resamplers, self._gates)]
        self.recorder = (
            sigmf_sink(
                link,
                arguments.record,
                self.rate,
                self._device.get_center_freq(0),
                len(ports),
                hold=True,
            )
            if arguments.record
            else None
        )
        for port, gate in enumerate(self._gates):
            graph.connect((self._device, port), gate)
            if resamplers[port]:
                graph.connect(gate, resamplers[port])
            if self.recorder:
                graph.connect(gate, (self.recorder, port))

    def finish(self) -> None:
        for gate in self._gates:
            gate.set_length(0)

    @property
    def position(self) -> int:
        return int(self._gates[0].nitems_written(0))

    @property
    def clipped_share(self) -> float:
        return self._clipping.share_of(self.position)

    @property
    def ended(self) -> bool:
        return self.position >= self._limit if self._limit else False

    @property
    def error(self) -> OSError | None:
        return self.recorder.error if self.recorder else None

    def place_in_recording(self, samples: Any) -> Any:
        return self._resampler.place_in_input(samples) if self._resampler else samples

    def describe(self, status: AlignerStatus) -> str:
        return (
            f"{self.position} samples at {with_unit(self.rate, 'S/s')}; {status.gaps} overflows "
            f"({status.missing_samples} samples), {self._clipping.samples} clipped samples"
        )
