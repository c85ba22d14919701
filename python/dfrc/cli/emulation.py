"""--emulate-tag, for the commands that send."""

import argparse
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from ..flowgraph import blocks, emulation
from ..links.link import Link
from ..recordings.sigmf import EMULATED
from .payloads import LEAD_FRAMES, Payload


def add_flag(group: Any) -> None:
    group.add_argument(
        "--emulate-tag",
        action="store_true",
        help=f"add a tag's echo to what is sent, at --rho (default: {emulation.RHO_DB:g} dB)",
    )


class Emulation:
    """`signal` gives the `pulses` with the echo of a tag that sends the payload."""

    def __init__(
        self, graph: Any, pulses: Any, arguments: argparse.Namespace, link: Link, payload: Payload
    ) -> None:
        rho_db = emulation.RHO_DB if arguments.rho is None else arguments.rho
        self.description = f"{EMULATED}, at rho {rho_db:g} dB"
        self.signal = emulation.emulated_tag(link, rho_db)
        encoder = blocks.packet_encoder(
            link, "tag", False, lead_frames=LEAD_FRAMES, **payload.keywords
        )
        graph.connect(pulses, self.signal)
        # This hides the encoder from the tag, whose advice on a file cut short is meant for GRC.
        between = stock.copy(gr.sizeof_int * link.tag_vlen)
        graph.connect(payload.block(), encoder, between, (self.signal, 1))
