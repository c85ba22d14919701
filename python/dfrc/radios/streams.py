"""A radio's samples in a flowgraph: resampled, counted, and watched for failure."""

import time
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from .. import _native
from ..common.errors import InputError
from ..common.text import with_unit
from ..flowgraph.blocks import AlignerStatus, clip_counter
from ..flowgraph.clipping import Clipping
from ..flowgraph.plumbing import SAMPLE_BUFFER
from ..flowgraph.resampling import resampler
from ..links.link import Link, PathLike
from ..recordings.sink import sigmf_sink
from .radio import RECEIVE_BUFFER, Radio
from .readback import plain_cause
from .settings import clip_level, name_of

STALL_SECONDS = 2.0  # without a sample, before a radio counts as gone
CHECK_SECONDS = 1.0  # between readings of its locks and its tuning
TIMED_START_SECONDS = 0.2  # gr-uhd starts a stream of several channels up to so much later

_FOR_EVER = 1 << 62


class _Stream:
    """For one run. The radio itself can serve many."""

    def __init__(self, radio: Radio, seconds: float | None, lead: float = 0) -> None:
        self.radio, self.rate = radio, radio.rate
        self.settings_line = radio.describe()
        self._limit = _FOR_EVER if seconds is None else min(_FOR_EVER, round(seconds * self.rate))
        self._guard = _native.radio_guard(
            radio.block, self._limit, round(lead * self.rate), STALL_SECONDS
        )
        self._checked = time.monotonic()
        self.failure: str | None = None

    def finish(self) -> None:
        """Ends the stream cleanly: all that has been received is still decoded."""
        self._guard.finish()

    @property
    def position(self) -> int:
        return int(self._guard.moved())

    @property
    def ended(self) -> bool:
        return self.position >= self._limit

    def _check(self, in_full: bool) -> None:
        if self.failure:
            return
        if cause := plain_cause(self._guard.failure().decode(errors="replace")):
            what = "has failed" if self._guard.started() else "cannot stream"
            self.failure = f"{name_of(self.radio.settings)} {what}: {cause}"
        elif in_full:
            self._checked = time.monotonic()
            try:
                self.radio.verify(0)
            except InputError as error:
                self.failure = str(error)

    def watch(self) -> bool:
        """Call it often during the run. Returns whether the radio has failed."""
        self._check(time.monotonic() > self._checked + CHECK_SECONDS)
        return bool(self.failure)

    def settle(self) -> None:
        """Call it once the run has ended. Raises an InputError if the stream could not start."""
        self._check(True)
        if self.failure and not self._guard.started():
            raise InputError(self.failure)


class Sending(_Stream):
    """It sends silence for `lead` seconds first."""

    def __init__(
        self,
        graph: Any,
        signal: Any,
        radio: Radio,
        link: Link,
        seconds: float | None = None,
        lead: float = 0,
    ) -> None:
        super().__init__(radio, seconds, lead)
        self._events = radio.events
        self._events.start_burst()
        # A buffer before the radio, against the host's pauses.
        store = stock.head(gr.sizeof_gr_complex, self._limit)
        store.set_min_output_buffer(0, 4 * SAMPLE_BUFFER)
        self._clips = clip_counter(1.0)
        stages: list[Any] = [signal, resampler(link.sample_rate, self.rate)]
        graph.connect(*filter(None, stages), store, self._guard)
        graph.connect(store, self._clips)
        for port in radio.ports[1:]:
            silence = stock.null_source(gr.sizeof_gr_complex)
            silence.set_min_output_buffer(0, 4 * SAMPLE_BUFFER)
            graph.connect(silence, (self._guard, port))

    def watch(self) -> bool:
        self._events.collect()
        return super().watch()

    def settle(self) -> None:
        super().settle()
        if not self.failure:
            self._events.wait_for_burst_end()

    def frames(self, link: Link) -> int:
        return int(self.position / self.rate / link.frame_time + 1e-6)

    def describe(self) -> str:
        events = self._events
        return (
            f"{self.position} samples at {with_unit(self.rate, 'S/s')};"
            f" {events.underflows} underflows, {events.late_packets} late packets,"
            f" {self._clips.clipped()} clipped samples, {events.lost_packets} sequence errors"
        )

    @property
    def trouble(self) -> str | None:
        if self._events.lost_packets:
            return "samples were lost on the way to the radio (seq_error)"
        behind = self._events.underflows or self._events.late_packets
        return "the radio fell behind" if behind else None


class Receiving(_Stream):
    """`raw` give each antenna's samples at the radio's rate, less the first `lead` seconds."""

    def __init__(
        self, graph: Any, radio: Radio, link: Link, seconds: float | None = None, lead: float = 0
    ) -> None:
        super().__init__(radio, seconds, lead)
        self._link = link
        self.raw = [(self._guard, port) for port in radio.ports]
        self._clipping = Clipping(graph, self.raw, clip_level(radio.settings))
        self._resampler: Any = None
        for port in radio.ports:
            self._guard.set_min_output_buffer(port, RECEIVE_BUFFER)

    def resampled(self, graph: Any) -> list[Any]:
        """The same at the link's rate."""
        streams = []
        for raw in self.raw:
            self._resampler = resampler(self.rate, self._link.sample_rate)
            if self._resampler:
                graph.connect(raw, self._resampler)
            streams.append(self._resampler or raw)
        return streams

    def record(self, graph: Any, name: PathLike, description: str | None = None) -> sigmf_sink:
        """The caller must `finish` it."""
        frequency, antennas = self.radio.settings.frequency, len(self.raw)
        recorder = sigmf_sink(
            self._link, name, self.rate, frequency, antennas, hold=True, description=description
        )
        for port, stream in enumerate(self.raw):
            graph.connect(stream, (recorder, port))
        return recorder

    @property
    def clipped_share(self) -> float:
        return self._clipping.share_of(self.position)

    def place_in_recording(self, samples: Any) -> Any:
        return self._resampler.place_in_input(samples) if self._resampler else samples

    def describe(self, status: AlignerStatus) -> str:
        return (
            f"{self.position} samples at {with_unit(self.rate, 'S/s')}; {status.gaps} overflows "
            f"({status.missing_samples} samples), {self._clipping.samples} clipped samples"
        )
