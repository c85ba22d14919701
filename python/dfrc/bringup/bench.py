"""Two open radios, and short trials between them. Each is recorded, and read afterwards."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks as stock
from gnuradio import gr
from numpy.typing import NDArray

from ..common.errors import InputError
from ..flowgraph import blocks, flow
from ..flowgraph.emulation import emulated_tag
from ..links.link import Link
from ..radios.radio import TRANSMIT_AMPLITUDE, Radio
from ..radios.streams import TIMED_START_SECONDS, Receiving, Sending
from ..recordings.sink import sigmf_paths

# Dropped after a receiver's start: it settles, and may still deliver packets of the last trial.
SETTLE_SECONDS = 0.02
TRIES = 3  # of a trial in which the host falls behind
TONE_PERIOD = 10  # samples of the link
PACKET_BYTES = 16
TEXTS = {"source": b"the radar's data", "tag": b"an emulated tag "}

Signal = Callable[[Any], Any]  # makes it in a flowgraph, and returns the block that gives it


class Capture(NamedTuple):
    """It lasts until the next one."""

    path: Path
    clipped_share: float


class Bench:
    def __init__(self, link: Link, transmitter: Radio, receiver: Radio, folder: Path) -> None:
        self.link = link.replace(packet_bytes=PACKET_BYTES)
        self.transmitter, self.receiver = transmitter, receiver
        self.trials = self.troubled_trials = 0
        self.latest: Capture | None = None  # also if its trial failed
        self._folder = folder

    def silence(self, _: Any) -> Any:
        return stock.null_source(gr.sizeof_gr_complex)

    def tone(self, _: Any) -> Any:
        turns = np.arange(TONE_PERIOD) / TONE_PERIOD
        return stock.vector_source_c(TRANSMIT_AMPLITUDE * np.exp(2j * np.pi * turns), True)

    def _messages(self, graph: Any, sender: str) -> Any:
        encoder = blocks.packet_encoder(self.link, sender, False)
        graph.connect(stock.vector_source_b(list(TEXTS[sender]), True), encoder)
        return encoder

    def pulses(self, graph: Any) -> Any:
        train = blocks.pulse_train_source(self.link, TRANSMIT_AMPLITUDE, False)
        graph.connect(self._messages(graph, "source"), train)
        return train

    def with_tag(self, rho_db: float) -> Signal:
        def make(graph: Any) -> Any:
            tag = emulated_tag(self.link, rho_db)
            graph.connect(self.pulses(graph), tag)
            graph.connect(self._messages(graph, "tag"), (tag, 1))
            return tag

        return make

    def _listen(self, sending: Sending, seconds: float, note: str | None) -> tuple[Capture, bool]:
        """Also returns whether the host kept up."""
        graph = gr.top_block("dfrc bringup rx")
        receiving = Receiving(graph, self.receiver, self.link, seconds, SETTLE_SECONDS)
        name = self._folder / f"trial-{self.trials}"
        recorder = receiving.record(graph, name, description=note)
        while not sending.position and not sending.watch():
            time.sleep(0.002)
        time.sleep(TIMED_START_SECONDS * (len(self.transmitter.ports) > 1))
        if flow.run(graph, receiving.finish, lambda: sending.watch() or receiving.watch()):
            raise KeyboardInterrupt
        receiving.settle()
        if recorder.error:
            raise recorder.error
        recorder.finish()
        for part in sigmf_paths(self.latest.path) if self.latest else ():
            part.unlink()
        self.latest = Capture(name, receiving.clipped_share)
        if receiving.failure:
            raise InputError(receiving.failure)
        sending.watch()
        return self.latest, not recorder.gaps and not sending.trouble

    def _try(self, signal: Signal, seconds: float, note: str | None) -> tuple[Capture, bool]:
        graph = gr.top_block("dfrc bringup tx")
        sending = Sending(graph, signal(graph), self.transmitter, self.link)
        graph.start()
        try:
            result = self._listen(sending, seconds, note)
        finally:
            graph.stop()
            graph.wait()
        sending.settle()
        if sending.failure:
            raise InputError(sending.failure)
        return result

    def capture(self, signal: Signal, seconds: float, note: str | None = None) -> Capture:
        """The transmitter is on only for this long, and while the receiver starts.

        A radio that fails raises an InputError.
        """
        for _ in range(TRIES):
            capture, kept_up = self._try(signal, seconds, note)
            self.trials += 1
            if kept_up:
                break
            self.troubled_trials += 1
        return capture

    def samples(self, capture: Capture, antenna: int) -> NDArray[np.complex64]:
        """At the receiver's rate."""
        rows = np.fromfile(sigmf_paths(capture.path)[1], np.complex64)
        rows = rows.reshape(-1, len(self.receiver.ports))
        return np.ascontiguousarray(rows[:, antenna])
