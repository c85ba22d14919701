"""Puts a sender's files together from their packets, and says exactly what is missing."""

import atexit
import contextlib
import sys
import threading
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .. import _native
from ..common import outputs, text
from ..common.drafts import Draft
from ..common.errors import InputError
from ..links.link import Link, PathLike
from .blocks import Packet
from .reception import PREVIEW_BYTES, Reception, describe, fields_of

MOST_OPEN = 8  # files that are unfinished
MOST_REMEMBERED = 64  # those that are done with


class ReceivedFile:
    """A packet handler. The first whole file goes to `path`, the next to PATH.2, and so on.

    Until then an old file stays as it is, and zeros stand in for lost packets. The attributes speak
    of that first file, or else of the one that has come furthest. With `announce`, it prints under
    that name each loss, each file's end, and at exit a file that is unfinished.
    """

    wants_repairs = True

    def __init__(
        self, link: Link, path: PathLike | None = None, announce: str | None = None
    ) -> None:
        self._link, self._name = link, announce
        self._path = Path(path) if path else None
        if self._path:
            outputs.check_writable(self._path)
        self._lock = threading.RLock()
        self._open: list[Reception] = []  # the one that was heard last comes last
        self._past: deque[Reception] = deque(maxlen=MOST_REMEMBERED)
        self._first_whole: Reception | None = None
        self._heard = self._poured = self._expected = 0  # files; of those, into a stream; packets
        self._stream: IO[bytes] | None = None  # keeps a pipe open from one plain file to the next
        self._closed = False
        self.next_sequence = 0
        self._error: OSError | None = None
        if announce:
            atexit.register(self._announce_unfinished)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        """Keeps a failure in `error`, as it would be lost on a block's thread."""
        try:
            with self._lock, outputs.naming(self._path or Path("a temporary file")):
                yield
        except OSError as error:
            self._error = self._error or error

    def __call__(self, packet: Packet) -> None:
        with self._writing():
            reception = None if self.error or self._closed else self._reception_for(packet)
            if reception:
                self._add(reception, packet)

    def _reception_for(self, packet: Packet) -> Reception | None:
        reception = next((each for each in self._open if each.takes(packet)), None)
        if reception:
            self._open.remove(reception)
            self._open.append(reception)
            return reception
        is_done = (
            each.status.checked and each.status.whole and each.takes(packet) for each in self._past
        )
        if any(is_done) or not _native.Collector(self._link, -1, -1).takes(*fields_of(packet)):
            return None
        return self._begin(checked=hasattr(packet, "label"))

    def _begin(self, checked: bool) -> Reception:
        # A plain sender that has started again would soon reach its old numbers.
        for ended in [each for each in self._open if not checked and not each.status.checked]:
            self._retire(ended)
        if len(self._open) == MOST_OPEN:
            self._retire(self._open[0])
        draft = Draft(self._path, aside=self._heard > 0) if self._path else None
        if draft and draft.is_stream and not checked and not self._stream:
            self._stream = outputs.open_for_writing(draft.place)
        self._open.append(Reception(self._link, checked, draft))
        self._heard += 1
        self._poured += self._open[-1].poured
        return self._open[-1]

    def _retire(self, reception: Reception) -> None:
        self._open.remove(reception)
        self._past.append(reception)
        try:
            reception.write_note()
        finally:
            reception.close()

    def _add(self, reception: Reception, packet: Packet) -> None:
        was_whole, lost = reception.status.whole, reception.lost
        reception.add(packet)
        status, label = reception.status, fields_of(packet)[-1]
        if not (label and label.repair):
            self.next_sequence = packet.sequence + 1
        if status.whole:
            self._deliver(reception)
        elif was_whole:
            reception.write_note()
        if not self._name:
            return
        if not status.checked and reception.lost > lost:
            self._announce(f"LOST {reception.lost - lost} packets before number {packet.sequence}")
        if status.whole or packet.last and not status.repeats:
            self._announce(
                f'{reception.describe()}: "{text.printable(reception.preview, PREVIEW_BYTES)}"'
            )

    def _deliver(self, reception: Reception) -> None:
        first, draft = self._first_whole or reception, reception.draft
        if draft and draft.is_stream:
            self._pour(reception)
        elif draft:
            for other in [*self._open, *self._past] if not self._first_whole else ():
                if other is not reception and other.draft:
                    other.draft.step_aside()
                    other.write_note()
            draft.finish(numbered=first is not reception and draft.path == self._path)
        self._first_whole = first
        if reception.status.checked:
            self._retire(reception)

    def _pour(self, reception: Reception) -> None:
        """A transfer goes into a stream in one piece, and only if that has had nothing else."""
        if reception.status.checked and reception.file and self._path and not self._poured:
            self._poured += 1
            outputs.pour(reception.file, self._path)
            reception.poured = True

    def _announce(self, line: str) -> None:
        """In one write, as the other sender's handler runs on another thread."""
        stream = sys.stderr if outputs.is_standard_output(self._path) else sys.stdout
        print(f"{self._name}: {line}\n", end="", file=stream, flush=True)

    def _announce_unfinished(self) -> None:
        self.close()
        if self.error or (self._path or self.packets) and not self.whole and not self.ended:
            self._announce(
                f"{self._path or 'the file'} is incomplete: {self.error or self.describe()}"
            )
        for line in self._whereabouts():
            self._announce(line)

    def close(self) -> None:
        """Takes no more packets, and notes beside each unfinished file what it lacks."""
        with self._writing():
            self._closed, best = True, self._best
            if (
                best
                and best.draft
                and best.draft.is_stream
                and best in self._open
                and not self.error
            ):
                self._pour(best)
        for reception in list(self._open):
            with self._writing():
                self._retire(reception)
        if self._stream:
            self._stream.close()

    @property
    def error(self) -> OSError | None:
        return self._error

    @property
    def _best(self) -> Reception | None:
        with self._lock:
            heard = [*self._past, *self._open]
            furthest = sorted(heard, key=lambda each: -int(each.status.bytes))
            return self._first_whole or next(iter(furthest), None)

    @property
    def _status(self) -> Any:
        best = self._best
        return best.status if best else _native.CollectorStatus()

    @property
    def packets(self) -> int:
        return int(self._status.packets)

    @property
    def size(self) -> int:
        return int(self._status.bytes)

    @property
    def ended(self) -> bool:
        return bool(self._status.ended)

    @property
    def checked(self) -> bool:
        """Whether it is a transfer, and so has a checksum."""
        return bool(self._status.checked)

    @property
    def repeats(self) -> bool:
        """Whether its sender goes round and round."""
        return bool(self._status.repeats)

    def expect(self, packets: int) -> None:
        """Counts as lost those of so many packets that should have come last."""
        self._expected = packets

    def _tail(self) -> range:
        return range(0) if self.checked else range(self._status.span, self._expected)

    @property
    def lost(self) -> int:
        status = self._status
        return int(status.span - status.packets) + len(self._tail())

    @property
    def gaps(self) -> list[range]:
        """Of sequence numbers."""
        with self._lock:
            best = self._best
            return [*(best.gaps if best else ()), *filter(None, [self._tail()])]

    @property
    def preview(self) -> bytes:
        with self._lock:
            best = self._best
            return best.preview if best else b""

    @property
    def _muddled(self) -> bool:
        """Whether a stream holds more than the best file, or another in its place."""
        best = self._best
        return self._poured > 1 or bool(self._poured and best and not best.poured)

    @property
    def whole(self) -> bool:
        return self._status.whole and not self.lost and not self.error and not self._muddled

    def describe(self) -> str:
        with self._lock:
            if self._muddled:
                return "the sender started again, and a pipe cannot take back what it was given"
            return describe(self._status, self.gaps, self.lost)

    def _whereabouts(self) -> list[str]:
        best, lines = self._best, []
        for each in [*self._past, *self._open]:
            draft = each.draft
            place = draft and (draft.whereabouts(spared=False) or f"it lies in {draft.place}")
            if each is not best:
                if draft and draft.is_stream:
                    place = None if each.poured else "it was not written, as a pipe takes one file"
                written = f"; {place}" if place else ""
                lines.append(f"also heard: {each.describe()}{written}")
            elif draft and (place := draft.whereabouts(spared=self._heard == 1)):
                lines.insert(0, place)
        untold = self._heard - len(self._past) - len(self._open)
        return lines + [f"and {text.plural(untold, 'earlier file')}"] * (untold > 0)

    def remarks(self) -> list[str]:
        """What else the user must know: what was assumed, and where files lie."""
        with self._lock:
            best = self._best
            return [*(best.remarks() if best else ()), *self._whereabouts()]

    def show(self) -> str:
        """The start of the file, safe for a terminal."""
        return text.printable(self.preview, PREVIEW_BYTES)


def numbered(path: Path, number: int) -> Path:
    """One of several tags' files: heard.txt becomes heard-2.txt."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file in it, such as {path / 'heard.txt'}")
    if outputs.is_stream(path):
        raise InputError(f"{path} is a stream, in which several tags' files would mix; name a file")
    return path.with_name(f"{path.stem}-{number}{path.suffix}")


def received_tag_files(
    link: Link, path: PathLike | None = None, announce: bool = False
) -> list[ReceivedFile]:
    """One for each tag. With several, each one's number goes into the file's name."""
    return [
        ReceivedFile(
            link,
            numbered(Path(path), number) if path and link.tag_count > 1 else path,
            sender if announce else None,
        )
        for number, sender in enumerate(link.senders[1:], 1)
    ]
