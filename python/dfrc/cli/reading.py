"""The reader as the commands wire it: stage by stage, so that any output can be tapped."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..arrays.decoder import DECODERS
from ..flowgraph import blocks, stages
from ..flowgraph.received import ReceivedFile
from ..links.link import Link
from . import arguments as flags

SENDERS = ("source", "tag")


class Reading:
    """Connect the samples with `listen`. Making it touches no file."""

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        for sender in SENDERS:
            parser.add_argument(
                f"--{sender}-out",
                type=Path,
                metavar="FILE",
                help=f"where the {sender}'s file goes; - for standard output",
            )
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
        self._graph, self._arguments = graph, arguments
        self.sync = stages.frame_sync(link, timing, **sync)
        self.decoder = self.sync.add_decoder(
            graph, arguments.decoder, arguments.penalty, threads=arguments.threads
        )
        self.senders = [
            sender for sender in SENDERS if sender in DECODERS[self.decoder.decoder_name()].gives
        ]
        self.files = {sender: ReceivedFile(link, self._wanted(sender)) for sender in self.senders}
        self.packets = {
            sender: blocks.packet_decoder(link, sender, self.files.get(sender))
            for sender in SENDERS
        }
        for port, sender in enumerate(SENDERS):
            graph.connect((self.decoder, port), self.packets[sender])
            if sender not in self.senders:
                flags.refuse(
                    arguments,
                    f"{sender}_out",
                    (
                        f"cannot be written: decoder '{arguments.decoder}' does not decode the"
                        f" {sender}"
                    ),
                )

    def _wanted(self, sender: str) -> Path | None:
        path: Path | None = getattr(self._arguments, f"{sender}_out")
        return path

    @property
    def wanted(self) -> list[ReceivedFile]:
        """Those that have an output."""
        return [file for sender, file in self.files.items() if self._wanted(sender)]

    def listen(self, antennas: Iterable[Any]) -> None:
        for port, stream in enumerate(antennas):
            self._graph.connect(stream, (self.sync, port))

    def infos(self) -> tuple[Any, int]:
        """The caller must connect both senders' messages too."""
        return stages.tap_infos(self._graph, self.decoder, first_free=4)

    def messages(self, sender: str) -> tuple[Any, int]:
        return self.decoder, 2 + SENDERS.index(sender)

    def close(self) -> None:
        for file in self.files.values():
            file.close()

    @property
    def error(self) -> OSError | None:
        return next(filter(None, (file.error for file in self.files.values())), None)
