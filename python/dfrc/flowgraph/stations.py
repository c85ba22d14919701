"""The two ends of the link, each as one block."""

from collections.abc import Callable, Mapping
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from ..common.errors import InputError
from ..links.link import Link
from . import blocks, stages
from .plumbing import streams

PROMPT_BUFFER = 1 << 14  # samples that a new PDU may have to wait behind
_MONITORED_PORTS = (0, 1, 4, 5, 2, 3)  # of the decoder: soft bits, channels, messages

Handler = Callable[[blocks.Packet], object]


class transmitter(gr.hier_block2):
    """A packet encoder and a pulse train.

    In: a file's bytes or, with `pdus`, PDUs on the "packets" port. Out: samples.
    `transfer`, `repeat` and `repair` are those of packet_encoder, and are for a file.
    """

    def __init__(
        self,
        link: Link,
        pdus: bool = False,
        amplitude: float = 1.0,
        stop_at_end: bool = True,
        min_frames: int = 0,
        lead_frames: int = 0,
        mark_frames: bool = False,
        *,
        transfer: bool = False,
        repeat: bool = False,
        repair: float = 0,
    ) -> None:
        if pdus and (transfer or repeat or repair):
            raise InputError("transfer, repeat and repair are for a file's bytes, and not for PDUs")
        super().__init__(
            "transmitter", streams() if pdus else streams(1), streams(gr.sizeof_gr_complex)
        )
        self.encoder = blocks.packet_encoder(
            link,
            "source",
            stop_at_end,
            min_frames,
            lead_frames,
            transfer=transfer,
            repeat=repeat,
            repair=repair,
        )
        self.pulse_train = blocks.pulse_train_source(link, amplitude, mark_frames)
        self.connect(self.encoder, self.pulse_train, self)
        if pdus:
            self.pulse_train.set_min_output_buffer(0, PROMPT_BUFFER)
            self.message_port_register_hier_in("packets")
            self.msg_connect(self, "packets", self.encoder, "packets")
        else:
            self.connect(self, self.encoder)


def _monitor_sizes(link: Link, antennas: int) -> list[int]:
    return [
        gr.sizeof_gr_complex * antennas * link.frame_vlen,
        *(gr.sizeof_float * bits for bits in (link.source_bits, link.tag_bits)),
        *[gr.sizeof_gr_complex * antennas * link.taps] * 2,
        *(gr.sizeof_int * vlen for vlen in (link.source_vlen, link.tag_vlen)),
    ]


class reader(gr.hier_block2):
    """The front end and sync, a decoder and both packet decoders.

    In: each antenna's samples. Out: PDUs on the "source" and "tag" ports, and "status".
    `aligner` holds keywords for frame_sync; the other keywords go to learning_decoder.
    `monitor` adds outputs, any of which may be left open: a dashboard's five inputs, and then both
    senders' messages.
    """

    def __init__(
        self,
        link: Link,
        decoder: str | None = None,
        timing: str = "blind",
        *,
        antennas: int = 1,
        monitor: bool = False,
        aligner: Mapping[str, Any] | None = None,
        on_source: Handler | None = None,
        on_tag: Handler | None = None,
        **keywords: Any,
    ) -> None:
        # frame_aligner's keywords are taken too. Its echoes would have had no port to leave by.
        for_sync = {key: value for key, value in (aligner or {}).items() if key != "range_bins"}
        if "min_rho_db" in for_sync:
            for_sync.setdefault("min_echo_db", for_sync["min_rho_db"])
        for key in for_sync.keys() & {"false_alarm", "min_rho_db"}:
            keywords.setdefault(key, for_sync.pop(key))
        sync = stages.frame_sync(link, timing, antennas=antennas, **for_sync)
        super().__init__(
            "reader",
            streams(*[gr.sizeof_gr_complex] * sync.antennas),
            streams(*_monitor_sizes(link, sync.antennas) if monitor else ()),
        )
        self.aligner = sync
        self.decoder = sync.add_decoder(self, decoder, **keywords)
        self.source = blocks.packet_decoder(link, "source", on_source)
        self.tag = blocks.packet_decoder(link, "tag", on_tag)
        for antenna in range(sync.antennas):
            self.connect((self, antenna), (sync, antenna))
        self.connect(self.decoder, self.source)
        self.connect((self.decoder, 1), self.tag)
        if monitor:
            self._connect_monitor()
        for name, block, port in (
            ("source", self.source, "packets"),
            ("tag", self.tag, "packets"),
            ("status", self.decoder, "status"),
        ):
            self.message_port_register_hier_out(name)
            self.msg_connect(block, port, self, name)

    def _connect_monitor(self) -> None:
        self.connect(self.aligner, (self, 0))
        for output, port in enumerate(_MONITORED_PORTS, 1):
            self.connect((self.decoder, port), (self, output))
            # GNU Radio allows no open output before one that is used.
            size = self.decoder.output_signature().sizeof_stream_item(port)
            self.connect((self.decoder, port), stock.null_sink(size))

    def tag_status(self) -> stages.TagStatus | None:
        """The tag's margin and what limits it; None until a frame has been decoded."""
        return self.aligner.tag_status()
