"""The two ends of the link, each as one block."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gnuradio import gr

from .. import _native
from ..common.errors import InputError
from ..links.link import Link
from ..links.per_tag import for_each_tag, is_list
from . import blocks, stages
from .plumbing import streams
from .ports import DecoderPorts, end_outputs, message_sizes

PROMPT_BUFFER = 1 << 14  # samples that a new PDU may have to wait behind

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
            _native.connect_message_input(self._impl, "packets", self.encoder, "packets")
        else:
            self.connect(self, self.encoder)


def _monitor_sizes(link: Link, antennas: int) -> list[int]:
    return [
        gr.sizeof_gr_complex * antennas * link.frame_vlen,
        *(gr.sizeof_float * bits for bits in (link.source_bits, link.tag_bits)),
        *[gr.sizeof_gr_complex * antennas * link.taps] * 2,
        *message_sizes(link),
    ]


def _tag_handlers(link: Link, on_tag: Any) -> list[Handler | None]:
    count = link.tag_count
    if count > 1 and on_tag is not None and not (is_list(on_tag) and len(on_tag) == count):
        raise InputError(
            f"this link has {count} tags, so on_tag needs a list with a handler or None for each,"
            " such as dfrc.received_tag_files makes"
        )
    return for_each_tag(link, "on_tag", on_tag)


class reader(gr.hier_block2):
    """The front end and sync, a decoder and each sender's packet decoder.

    In: each antenna's samples. Out: PDUs on the "source" and "tag" ports, and "status".
    `aligner` holds keywords for frame_sync; the other keywords go to learning_decoder.
    `monitor` adds outputs, any of which may be left open: a dashboard's five inputs, and then each
    sender's messages.

    With several tags, the "tag" port has the PDUs of all, `on_tag` is a list with a handler or None
    for each, and the dashboard's inputs show the first.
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
        on_tag: Handler | Sequence[Handler | None] | None = None,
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
        self.tags = [
            blocks.packet_decoder(link, sender, handler)
            for sender, handler in zip(link.senders[1:], _tag_handlers(link, on_tag))
        ]
        self.tag = self.tags[0]
        for antenna in range(sync.antennas):
            self.connect((self, antenna), (sync, antenna))
        ports = DecoderPorts(link)
        for port, packets in zip(ports.soft, [self.source, *self.tags]):
            self.connect((self.decoder, port), packets)
        if monitor:
            self._connect_monitor(ports)
        for name, output, senders in (
            ("source", "packets", [self.source]),
            ("tag", "packets", self.tags),
            ("status", "status", [self.decoder]),
        ):
            self.message_port_register_hier_out(name)
            for block in senders:
                _native.connect_message_output(self._impl, name, block, output)

    def _connect_monitor(self, ports: DecoderPorts) -> None:
        self.connect(self.aligner, (self, 0))
        shown = [*ports.soft[:2], ports.channels[1], ports.channels[0], *ports.messages]
        for output, port in enumerate(shown, 1):
            self.connect((self.decoder, port), (self, output))
        end_outputs(self, self.decoder, ports.messages + ports.channels)

    def tag_status(self, sender: str = "tag") -> stages.TagStatus | None:
        """A tag's margin and what limits it; None until a frame has been decoded."""
        return self.aligner.tag_status(sender)
