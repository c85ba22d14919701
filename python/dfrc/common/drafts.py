"""Outputs that grow during a run. An old file stays as it is until the new one is complete.

The new one grows under its own name if that is free, and otherwise as NAME.partial. Either way a
note, whose name ends in .incomplete, lies beside it until it is complete. So even a process that is
killed leaves nothing that passes for finished.
"""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from . import outputs

NOTE = ".incomplete"
_HEADING = "gr-dfrc has not finished "

Parts = Callable[[Path], Sequence[Path]]


def _note_of(path: Path) -> Path:
    return outputs.with_addition(path, NOTE)


def _is_ours(note: Path) -> bool:
    with contextlib.suppress(OSError), open(note, "rb") as file:
        return file.read(len(_HEADING)) == _HEADING.encode()
    return False


def _remove_note(path: Path) -> None:
    if _note_of(path).is_file() and _is_ours(_note_of(path)):
        _note_of(path).unlink()


class Draft:
    """Make it when there is something to write. `parts` gives the files that a name stands for.

    With `aside`, it leaves the name itself to another draft, even if that is free.
    """

    def __init__(self, path: Path, parts: Parts = lambda path: [path], aside: bool = False) -> None:
        self.path = self.place = path
        self._parts = parts
        self.is_stream = any(map(outputs.is_stream, parts(path)))
        self.complete = False
        if self.is_stream:
            return
        old = any(part.exists() and part.stat().st_size for part in parts(path))
        foreign_note = os.path.lexists(_note_of(path)) and not _is_ours(_note_of(path))
        if aside or old or foreign_note or not os.access(path.parent, os.W_OK):
            self.place = self._free_partial_name()
        self.mark()

    def _free_name(self, additions: Iterable[str]) -> Path:
        # A link may lead to another disk, to which nothing can be moved in one step.
        target = Path(os.path.realpath(self.path)) if self.path.is_symlink() else self.path
        beside = outputs.folder_beside(target) / target.name
        names = (outputs.with_addition(beside, addition) for addition in additions)
        return next(
            name
            for name in names
            if not any(map(os.path.lexists, [*self._parts(name), _note_of(name)]))
        )

    def _free_partial_name(self) -> Path:
        return self._free_name(f".partial{f'-{n}' * (n > 1)}" for n in itertools.count(1))

    def mark(self, lines: Iterable[str] = ()) -> None:
        """Writes the note, with what is known to be missing."""
        self.complete = False
        if not self.is_stream:
            with outputs.naming(_note_of(self.place)):
                text = "\n".join([_HEADING + self.place.name, *lines, ""])
                _note_of(self.place).write_bytes(os.fsencode(text))

    def _move(self, place: Path) -> None:
        for old, new in zip(self._parts(self.place), self._parts(place)):
            with outputs.naming(new):
                outputs.move_over(Path(os.path.realpath(old)), new)
        self.place = place

    def step_aside(self) -> None:
        """Frees the name for another draft. This one must be marked again."""
        if self.place == self.path and not self.is_stream:
            self._move(self._free_partial_name())

    def finish(self, numbered: bool = False) -> None:
        """Puts it in its place; or with `numbered`, at the first free one from NAME.2 on."""
        self.complete = True
        if self.is_stream:
            return
        if numbered:
            self.path = self._free_name(f".{n}" for n in itertools.count(2))
        grown = self.place
        if grown != self.path:
            self._move(self.path)
        _remove_note(grown)
        _remove_note(self.path)

    def whereabouts(self, spared: bool = True) -> str | None:
        """For the user, unless it is complete or a stream. `spared`: this run left `path`."""
        if self.complete or self.is_stream:
            return None
        kept = f"; {self.path} is as it was" if spared and self.place != self.path else ""
        return f"what there is lies in {self.place}, marked by {_note_of(self.place).name}{kept}"


class Log:
    """Lines in a draft, which begins with the first of them. After a failure it takes no more."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.draft: Draft | None = None
        self._file: outputs.RecordFile | None = None
        self._error: OSError | None = None

    @property
    def error(self) -> OSError | None:
        return self._error or (self._file.error if self._file else None)

    def _open(self) -> outputs.RecordFile:
        self.draft = self.draft or Draft(self.path)
        self._file = self._file or outputs.RecordFile(self.draft.place)
        return self._file

    def write(self, lines: str) -> None:
        try:
            if lines and not self._error:
                self._open().write(lines.encode(), record=b"\n")
        except OSError as error:
            self._error = error

    def finish(self, even_if_empty: bool = True) -> None:
        """Says that there are no more lines. If there were none, an old file may be spared."""
        if self.draft or even_if_empty or not self.path.exists():
            self._open().close()
        if self.draft:
            self.draft.finish()
