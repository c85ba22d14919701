"""The reader as the commands wire it: stage by stage, so that any output can be tapped."""

import argparse
from pathlib import Path
from typing import Any

from ..arrays.decoder import DECODERS
from ..flowgraph import blocks
from ..flowgraph.received import ReceivedFile
from ..links.link import Link
from . import arguments as flags

SENDERS = ("source", "tag")


class Reading:
    """Connect the samples to `aligner`. Output files are opened last, once all else has passed."""

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        for sender in SENDERS:
            parser.add_argument(
                f"--{sender}-out",
                type=Path,
                metavar="FILE",
                help=f"where the {sender}'s file goes; - for standard output",
            )
        flags.add_decoder(parser)
        parser.add_argument(
            "--record", type=Path, metavar="NAME", help="also save the received samples as SigMF"
        )

    def __init__(
        self,
        graph: Any,
        arguments: argparse.Namespace,
        link: Link,
        timing: str = "blind",
        **aligner: Any,
    ) -> None:
        self._arguments, self._link = arguments, link
        self.aligner = blocks.frame_aligner(link, timing, **aligner)
        self.decoder = blocks.frame_decoder(
            link, arguments.decoder, arguments.penalty, threads=arguments.threads
        )
        self.senders = [
            sender for sender in SENDERS if sender in DECODERS[self.decoder.decoder_name()].gives
        ]
        self.files: dict[str, ReceivedFile] = {}
        self.packets = {
            sender: blocks.packet_decoder(link, sender, self._handler(sender)) for sender in SENDERS
        }
        graph.connect(self.aligner, self.decoder)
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

    def _handler(self, sender: str) -> Any:
        files = self.files
        return lambda packet: files[sender](packet)

    def messages(self, sender: str) -> tuple[Any, int]:
        return self.decoder, 2 + SENDERS.index(sender)

    def open_files(self) -> None:
        self.files.update(
            {
                sender: ReceivedFile(self._link, getattr(self._arguments, f"{sender}_out"))
                for sender in self.senders
            }
        )

    @property
    def error(self) -> OSError | None:
        return next(filter(None, (file.error for file in self.files.values())), None)
