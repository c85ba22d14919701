"""The files that the commands send."""

import argparse
import io
import math
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from gnuradio import blocks as stock
from gnuradio import gr

from .. import _native
from ..common.errors import InputError
from ..common.outputs import STANDARD_STREAM, naming
from ..common.text import with_unit
from ..flowgraph import blocks
from ..links.link import Link, sender_id
from . import arguments as flags

DEMO_TEXTS = {
    "source": b"Hello from the radar, carried in its pulse codes.",
    "tag": b"Hello from the tag, riding on the echoes.",
} | {
    f"tag {number}": b"Hello from tag %d, riding on the echoes." % number
    for number in range(1, _native.MAX_TAGS + 1)
}

# The source idles for so many frames first: a self-timed tag and a radio both need a moment.
LEAD_FRAMES = 32


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repeat",
        action="store_true",
        help="send round and round, for --duration, so that a reader can join at any time",
    )
    parser.add_argument(
        "--repair",
        type=flags.percent,
        default=0.0,
        metavar="PERCENT",
        help="add so many repair packets, each of which makes good one that is lost (default: 0)",
    )


def _open(sender: str, path: Path | None) -> IO[bytes]:
    if path == STANDARD_STREAM:
        return sys.stdin.buffer
    return path.open("rb") if path else io.BytesIO(DEMO_TEXTS[sender])


class Payload:
    """A copy of a file, which may change meanwhile; standard input for "-"; or the demo text."""

    def __init__(
        self, sender: str, path: Path | None, repeat: bool = False, repair: float = 0
    ) -> None:
        if not 0 <= repair <= _native.MAX_REPAIR_PERCENT:
            raise InputError(
                f"--repair is {repair:g}; it must be from 0 to {_native.MAX_REPAIR_PERCENT}"
            )
        self.sender, self.repeat, self.repair = sender, repeat, repair
        self._spool = tempfile.TemporaryFile()
        self._path = Path(f"/dev/fd/{self._spool.fileno()}")
        with _open(sender, path) as stream, naming(Path(tempfile.gettempdir())):
            shutil.copyfileobj(stream, self._spool)
            self._spool.flush()
        self.size = self._path.stat().st_size

    def block(self) -> Any:
        """GNU Radio's File Source refuses an empty file."""
        if not self.size:
            return stock.vector_source_b([])
        return stock.file_source(1, str(self._path))

    def read(self) -> bytes:
        return self._path.read_bytes()

    @property
    def keywords(self) -> dict[str, Any]:
        """For its encoder."""
        return {"transfer": True, "repeat": self.repeat, "repair": self.repair}

    def _plan(self, link: Link) -> Any:
        settings = _native.TransferSettings(self.repair, self.repeat)
        return _native.transfer_plan(link, sender_id(self.sender), self.size, settings)

    def packets(self, link: Link) -> int:
        return int(self._plan(link)[0])

    def repair_packets(self, link: Link) -> int:
        return int(self._plan(link)[1])

    def frames(self, link: Link) -> int:
        """Of one round, with room for the lead, and for a self-timed tag to find its lock."""
        return int(self._plan(link)[2]) + 2 * LEAD_FRAMES


def tag_messages(graph: Any, link: Link, payloads: Mapping[str, Payload]) -> list[Any]:
    """A block for each of the link's tags. One that is away is given zeros."""
    found = []
    for sender in link.senders[1:]:
        if payload := payloads.get(sender):
            found.append(
                blocks.packet_encoder(link, sender, False, 0, LEAD_FRAMES, **payload.keywords)
            )
            graph.connect(payload.block(), found[-1])
        else:
            found.append(stock.null_source(gr.sizeof_int * link.vlen(sender)))
    return found


def frames_to_send(arguments: argparse.Namespace, link: Link, *payloads: Payload) -> int:
    """The radar pulses for the whole duration, so that a tag has something to ride on."""
    one_round = max(payload.frames(link) for payload in payloads)
    # Release 1.0 sent no labels. A duration that was enough for it may be overrun by theirs.
    bare = max(link.frames_for(each.sender, each.size) for each in payloads) + 2 * LEAD_FRAMES
    least = one_round if arguments.repeat or arguments.repair else min(bare, one_round)
    if arguments.duration and least * link.frame_time > arguments.duration:
        needed = with_unit(one_round * link.frame_time, "s")
        raise InputError(f"the file needs {needed}, which is more than --duration")
    return max(one_round, min(math.ceil((arguments.duration or 0) / link.frame_time), 1 << 40))
