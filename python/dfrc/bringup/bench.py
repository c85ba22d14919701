"""Two open radios, and short trials between them. Each is recorded, and read afterwards."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks as stock
from gnuradio import gr
from numpy.typing import NDArray

from ..flowgraph import blocks, flow
from ..flowgraph.emulation import emulated_tag
from ..links.link import Link
from ..radios.radio import TRANSMIT_AMPLITUDE, Radio
from ..radios.streams import TIMED_START_SECONDS, Receiving, Sending
from ..recordings.sink import sigmf_paths

SETTLE_SECONDS = 0.02  # of a receiver, after its start
TRIES = 3  # of a trial in which the host falls behind
TONE_PERIOD = 10  # samples of the link
PACKET_BYTES = 16
TEXTS = {"source": b"the radar's data", "tag": b"an emulated tag "}

Signal = Callable[[Any], Any]  # makes it in a flowgraph, and returns the block that gives it


class RadioFailure(Exception):
    pass


class Capture(NamedTuple):
    """It lasts until the next one."""

    path: Path
    clipped_share: float


class Bench:
    def __init__(self, link: Link, transmitter: Radio, receiver: Radio, folder: Path) -> None:
        self.link = link.replace(packet_bytes=PACKET_BYTES)
        self.transmitter, self.receiver = transmitter, receiver
        self.trials = self.troubled_trials = 0
        self._name = folder / "trial"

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
        receiving = Receiving(graph, self.receiver, self.link, SETTLE_SECONDS + seconds)
        for part in sigmf_paths(self._name):
            part.unlink(missing_ok=True)
        recorder = receiving.record(graph, self._name, description=note)
        while not sending.position and not sending.watch():
            time.sleep(0.002)
        time.sleep(TIMED_START_SECONDS * (len(self.transmitter.ports) > 1))
        if flow.run(graph, receiving.finish, lambda: sending.watch() or receiving.watch()):
            raise KeyboardInterrupt
        receiving.settle()
        if recorder.error:
            raise recorder.error
        recorder.finish()
        if receiving.failure:
            raise RadioFailure(receiving.failure)
        sending.watch()
        kept_up = not recorder.gaps and not sending.trouble
        return Capture(self._name, receiving.clipped_share), kept_up

    def _try(self, signal: Signal, seconds: float, note: str | None) -> tuple[Capture, bool]:
        graph = gr.top_block("dfrc bringup tx")
        sending = Sending(graph, signal(graph), self.transmitter, self.link)
        graph.start()
        try:
            result = self._listen(sending, seconds, note)
        finally:
            sending.finish()
            graph.stop()
            graph.wait()
        sending.settle()
        if sending.failure:
            raise RadioFailure(sending.failure)
        return result

    def capture(self, signal: Signal, seconds: float, note: str | None = None) -> Capture:
        """The transmitter is on only for this long, and while the receiver starts."""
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
        return np.ascontiguousarray(rows[round(SETTLE_SECONDS * self.receiver.rate) :, antenna])
