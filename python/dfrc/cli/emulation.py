"""--emulate-tag, for the commands that send."""

import argparse
from collections.abc import Mapping
from typing import Any

from gnuradio import blocks as stock

from ..flowgraph import emulation
from ..flowgraph.ports import message_sizes
from ..links.link import Link
from ..recordings.sigmf import EMULATED
from . import tag_flags
from .payloads import Payload, tag_messages


def add_flag(group: Any) -> None:
    group.add_argument(
        "--emulate-tag",
        action="store_true",
        help=f"add a tag's echo to what is sent, at --rho (default: {emulation.RHO_DB:g} dB)",
    )


class Emulation:
    """`signal` gives the `pulses` with the echo of each tag that has a payload."""

    def __init__(
        self,
        graph: Any,
        pulses: Any,
        arguments: argparse.Namespace,
        link: Link,
        payloads: Mapping[str, Payload],
    ) -> None:
        rho_db = emulation.RHO_DB if arguments.rho is None else arguments.rho
        there = [sender in payloads for sender in link.senders[1:]]
        levels = [
            rho_db + level if on else emulation.WEAKEST_RHO_DB
            for level, on in zip(tag_flags.levels_db(arguments, link), there)
        ]
        listed = ", ".join(f"{level:g}" for level, on in zip(levels, there) if on)
        self.description = f"{EMULATED}, at rho {listed} dB"
        self.signal = emulation.emulated_tag(link, levels, tag_on=there)
        graph.connect(pulses, self.signal)
        for port, encoder in enumerate(tag_messages(graph, link, payloads), 1):
            # This hides the encoder from the tag, whose advice on a file cut short is for GRC.
            graph.connect(encoder, stock.copy(message_sizes(link)[port]), (self.signal, port))
