"""The reader as the commands wire it: stage by stage, so that any output can be tapped."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..arrays.decoder import DECODERS
from ..flowgraph import blocks, stages
from ..flowgraph.ports import DecoderPorts
from ..flowgraph.received import ReceivedFile
from ..links.link import Link
from . import arguments as flags
from . import tag_flags


def output_paths(arguments: argparse.Namespace, link: Link) -> dict[str, Path]:
    """Of the senders whose files are asked for."""
    source = {"source": arguments.source_out} if arguments.source_out else {}
    return source | tag_flags.outputs(arguments, link)


class Reading:
    """Connect the samples with `listen`. Making it touches no file."""

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--source-out",
            type=Path,
            metavar="FILE",
            help="where the source's file goes; - for standard output",
        )
        tag_flags.add_output(parser)
        flags.add_decoder(parser, "learning; with --penalty l1, joint or iterative")
        parser.add_argument(
            "--record",
            type=Path,
            metavar="NAME",
            help="also save the received samples as SigMF, unless they are a recording",
        )

    def __init__(
        self,
        graph: Any,
        arguments: argparse.Namespace,
        link: Link,
        timing: str = "blind",
        **sync: Any,
    ) -> None:
        self._graph = graph
        self.sync = stages.frame_sync(link, timing, **sync)
        self.decoder = self.sync.add_decoder(
            graph, arguments.decoder, arguments.penalty, threads=arguments.threads
        )
        self._ports, self.paths = DecoderPorts(link), output_paths(arguments, link)
        self._takes_any_tag = tag_flags.names_all_at_once(arguments, link)
        gives = DECODERS[self.decoder.decoder_name()].gives
        for role in {"source", "tag"} - set(gives):
            reason = f"cannot be written: decoder '{arguments.decoder}' does not decode the {role}"
            flags.refuse(arguments, f"{role}_out", reason)
        self.senders = [sender for sender in link.senders if sender.split()[0] in gives]
        self.files = {sender: ReceivedFile(link, self.paths.get(sender)) for sender in self.senders}
        self.packets = {
            sender: blocks.packet_decoder(link, sender, self.files.get(sender))
            for sender in link.senders
        }
        for port, packets in zip(self._ports.soft, self.packets.values()):
            graph.connect((self.decoder, port), packets)

    @property
    def wanted(self) -> list[ReceivedFile]:
        """Those that have an output."""
        return [self.files[sender] for sender in self.paths]

    def expected(self) -> list[ReceivedFile]:
        """Those of them that must be whole. One name for all the tags' files asks for those of the
        tags that turn up, and for one at the least."""
        tags = [sender for sender in self.paths if sender != "source"]
        silent = [sender for sender in tags if not any(self.packets[sender].counts())]
        excused = silent if self._takes_any_tag and silent != tags else []
        return [self.files[sender] for sender in self.paths if sender not in excused]

    def listen(self, antennas: Iterable[Any]) -> None:
        for port, stream in enumerate(antennas):
            self._graph.connect(stream, (self.sync, port))

    def infos(self) -> tuple[Any, int]:
        """The caller must connect every sender's messages too."""
        return stages.tap_infos(self._graph, self.decoder, self._ports.messages[-1] + 1)

    @property
    def messages(self) -> list[tuple[Any, int]]:
        """By sender."""
        return [(self.decoder, port) for port in self._ports.messages]

    def close(self) -> None:
        for file in self.files.values():
            file.close()

    @property
    def error(self) -> OSError | None:
        return next(filter(None, (file.error for file in self.files.values())), None)
