"""The files that the commands send."""

import shutil
import stat
import sys
import tempfile
from pathlib import Path
from typing import Any

from gnuradio import blocks as stock

from ..common.outputs import STANDARD_STREAM
from ..links.link import Link

DEMO_TEXTS = {
    "source": b"Hello from the radar, carried in its pulse codes.",
    "tag": b"Hello from the tag, riding on the echoes.",
}

# The source idles for so many frames first: a self-timed tag and a radio both need a moment.
LEAD_FRAMES = 32


class Payload:
    """A file, standard input for "-", or else the demo text. A pipe is first spooled to disk."""

    def __init__(self, sender: str, path: Path | None) -> None:
        self.sender = sender
        if path and path != STANDARD_STREAM and stat.S_ISREG(path.stat().st_mode):
            path.open("rb").close()
            self._path = path
        else:
            self._spool = tempfile.NamedTemporaryFile(prefix="dfrc-")
            if path:
                with sys.stdin.buffer if path == STANDARD_STREAM else path.open("rb") as stream:
                    shutil.copyfileobj(stream, self._spool)
            else:
                self._spool.write(DEMO_TEXTS[sender])
            self._spool.flush()
            self._path = Path(self._spool.name)
        self.size = self._path.stat().st_size

    def block(self) -> Any:
        """GNU Radio's File Source refuses an empty file, and names that are not UTF-8."""
        if not self.size:
            return stock.vector_source_b([])
        with self._path.open("rb") as file:
            return stock.file_source(1, f"/dev/fd/{file.fileno()}")

    def read(self) -> bytes:
        return self._path.read_bytes()

    def packets(self, link: Link) -> int:
        return self.size // link.packet_bytes + 1

    def frames(self, link: Link) -> int:
        """With room for the lead, and for a self-timed tag to find its lock."""
        return link.frames_for(self.sender, self.size) + 2 * LEAD_FRAMES
