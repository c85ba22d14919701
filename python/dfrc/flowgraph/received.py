"""Puts a file together from its packets, and says exactly what is missing."""

import atexit
from pathlib import Path

from ..common import outputs, text
from ..links.link import Link, PathLike
from .blocks import Packet

MAX_FILL_BYTES = 64 << 20
MAX_LISTED_GAPS = 10_000
PREVIEW_BYTES = 200


class ReceivedFile:
    """A packet handler. Zeros stand in for lost packets, so that the rest keeps its place.

    With `announce`, it prints under that name each loss, each file's end, and at exit a file that
    is unfinished.
    """

    def __init__(
        self, link: Link, path: PathLike | None = None, announce: str | None = None
    ) -> None:
        self._name = announce
        if announce:
            atexit.register(self._announce_unfinished)
        self._packet_bytes = link.packet_bytes
        self._file = outputs.RecordFile(Path(path)) if path else None
        self.packets = self.size = self.lost = 0
        self.gaps: list[range] = []  # of sequence numbers
        self.ended = False
        self.preview = b""
        self.next_sequence = 0

    def __call__(self, packet: Packet) -> None:
        self._lose(range(packet.sequence - packet.lost, packet.sequence))
        if self._file:
            fill = packet.lost * self._packet_bytes
            self._file.write(bytes(fill if fill <= MAX_FILL_BYTES else 0) + packet.payload)
        self.packets += 1
        self.size += len(packet.payload)
        self.preview += packet.payload[: PREVIEW_BYTES + 1 - len(self.preview)]
        self.ended = packet.last
        self.next_sequence = packet.sequence + 1
        if self._name and packet.lost:
            self._announce(f"LOST {packet.lost} packets before number {packet.sequence}")
        if self._name and packet.last:
            self._announce(f'{self.error or self.describe()}: "{self.show()}"')

    def _announce(self, line: str) -> None:
        """In one write, as the other sender's handler runs on another thread."""
        print(f"{self._name}: {line}\n", end="", flush=True)

    def _announce_unfinished(self) -> None:
        if (self._file or self.packets) and not self.ended:
            name = self._file.path if self._file else "the file"
            self._announce(f"{name} is incomplete: {self.error or self.describe()}")

    def _lose(self, gap: range) -> None:
        self.lost += len(gap)
        if gap and len(self.gaps) < MAX_LISTED_GAPS:
            self.gaps.append(gap)

    def expect(self, packets: int) -> None:
        """Counts as lost those of so many packets that should have come last."""
        self._lose(range(self.next_sequence, packets))

    @property
    def whole(self) -> bool:
        return self.ended and not self.lost

    @property
    def error(self) -> OSError | None:
        return self._file.error if self._file else None

    def close(self) -> None:
        if self._file:
            self._file.close()

    def describe(self) -> str:
        if not self.packets and not self.lost:
            return "no packets"
        parts = [f"{self.size} bytes in {self.packets} packet{'s' * (self.packets != 1)}"]
        if self.lost:
            listed = ", ".join(
                str(gap[0]) if len(gap) == 1 else f"{gap[0]}-{gap[-1]}" for gap in self.gaps
            )
            more = ", ..." if sum(map(len, self.gaps)) < self.lost else ""
            parts.append(f"LOST {self.lost} (packet{'s' * (self.lost != 1)} {listed}{more})")
        if not self.ended:
            parts.append("the end of the file did not arrive")
        return ", ".join(parts + ["whole"] * self.whole)

    def show(self) -> str:
        """The start of the file, safe for a terminal."""
        return text.printable(self.preview, PREVIEW_BYTES)
