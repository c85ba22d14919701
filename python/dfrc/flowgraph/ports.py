"""Where a decoder block's outputs are, as lib/blocks/decoder_ports.h lays them out."""

from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from ..links.link import Link


class DecoderPorts:
    """The lists are by sender."""

    def __init__(self, link: Link) -> None:
        senders = len(link.senders)
        self.soft = list(range(senders))
        self.messages = list(range(senders, 2 * senders))
        self.channels = [3 * senders - 1, *range(2 * senders, 3 * senders - 1)]


def end_outputs(graph: Any, block: Any, ports: range | list[int]) -> None:
    """GNU Radio allows no open output before one that is used."""
    for port in ports:
        size = block.output_signature().sizeof_stream_item(port)
        graph.connect((block, port), stock.null_sink(size))


def message_sizes(link: Link) -> list[int]:
    """Of an item of each sender's messages."""
    return [gr.sizeof_int * link.vlen(sender) for sender in link.senders]
