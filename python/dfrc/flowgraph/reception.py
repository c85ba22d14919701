"""One file on its way in: a transfer, or a plain stream. The C collector puts it together."""

import itertools
import os
import tempfile
from typing import IO, Any

from .. import _native
from ..common import outputs
from ..common.drafts import Draft
from ..common.text import plural
from ..links.link import Link
from .blocks import Packet

MAX_LISTED_GAPS = 10_000
PREVIEW_BYTES = 200


def fields_of(packet: Packet) -> tuple[bytes, int, bool, Any]:
    return bytes(packet.payload), packet.sequence, packet.last, getattr(packet, "label", None)


def describe(status: Any, gaps: list[range], lost: int) -> str:
    if not status.packets and not lost:
        return "no packets"
    parts = [f"{status.bytes} bytes in {plural(status.packets, 'packet')}"]
    if status.repaired:
        parts.append(f"{status.repaired} of them repaired")
    if status.mismatches and not status.whole:
        return ", ".join([*parts, "after a copy whose checksum disagreed"])
    if lost:
        listed = ", ".join(str(gap[0]) if len(gap) == 1 else f"{gap[0]}-{gap[-1]}" for gap in gaps)
        more = ", ..." if sum(map(len, gaps)) < lost else ""
        parts.append(f"LOST {lost} (packet{'s' * (lost != 1)} {listed}{more})")
    if not status.ended:
        parts.append("the end of the file did not arrive")
    return ", ".join(parts + ["whole"] * (status.whole and not lost))


class Reception:
    """A transfer for a stream, or for no output, is kept in a temporary file."""

    def __init__(self, link: Link, checked: bool, draft: Draft | None) -> None:
        self.draft = draft
        self.file: IO[bytes] | None = None
        if draft and not draft.is_stream:
            self.file = open(draft.place, "w+b", buffering=0)
        elif checked:
            self.file = tempfile.TemporaryFile(buffering=0)
        elif draft:
            self.file = outputs.open_for_writing(draft.place)
        self._scratch = tempfile.TemporaryFile(buffering=0) if checked else None
        self._collector = _native.Collector(
            link, *(each.fileno() if each else -1 for each in (self.file, self._scratch))
        )
        self.status = self._collector.status()
        self.poured = bool(draft and draft.is_stream and not checked)  # into a stream
        self._start = b""

    def takes(self, packet: Packet) -> bool:
        return bool(self._collector.takes(*fields_of(packet)))

    def add(self, packet: Packet) -> None:
        try:
            self._collector.add(*fields_of(packet))
        finally:
            self.status = self._collector.status()
        if not self.status.checked:
            self._start += packet.payload[: PREVIEW_BYTES + 1 - len(self._start)]

    @property
    def lost(self) -> int:
        return int(self.status.span - self.status.packets)

    @property
    def gaps(self) -> list[range]:
        return list(itertools.starmap(range, self._collector.gaps(MAX_LISTED_GAPS)))

    @property
    def preview(self) -> bytes:
        """From the first packet that has come, up to the next gap."""
        if self.status.checked and self.file and not self.file.closed:
            edges = [
                edge * self.status.packet_bytes for gap in self._collector.gaps(2) for edge in gap
            ]
            start, end = [*(edges[1:] if edges[:1] == [0] else [0, *edges]), self.status.length][:2]
            self._start = os.pread(
                self.file.fileno(), max(0, min(PREVIEW_BYTES + 1, end - start)), start
            )
        return self._start

    def describe(self) -> str:
        return describe(self.status, self.gaps, self.lost)

    def remarks(self) -> list[str]:
        """What must be known of a plain stream."""
        status, lines = self.status, []
        if status.whole and not status.checked:
            lines.append("this sender gives no checksum, so only its packets' numbers vouch for it")
        if status.size_assumed:
            lines.append(
                "the size of lost packets is not known; the link's packet_bytes is assumed"
            )
        if status.unfilled:
            lines.append(
                f"gaps of {status.unfilled} bytes are not filled with zeros, so what follows them"
                " is out of its place"
            )
        return lines

    def write_note(self) -> None:
        if not self.draft or self.status.whole:
            return
        lines, size = [self.describe(), *self.remarks()], self.status.packet_bytes
        if self.status.checked and not self.status.mismatches:
            lines += [
                f"bytes {gap.start * size} to {min(gap.stop * size, self.status.length) - 1} of"
                f" {self.status.length} are missing"
                for gap in self.gaps
            ]
        elif not self.status.checked and not (self.status.size_assumed or self.status.unfilled):
            lines += [
                f"bytes {gap.start * size} to {gap.stop * size - 1} are missing"
                for gap in self.gaps
            ]
        self.draft.mark(lines)

    def close(self) -> None:
        """It can still say what it had, and whether a packet is one of its own."""
        self._start = self.preview
        for file in filter(None, (self.file, self._scratch)):
            file.close()
