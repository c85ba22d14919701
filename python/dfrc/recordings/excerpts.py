"""Parts of a recording, which can be read on their own while it stays open."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from .recording import Layout, Recording, Stretch, file_size


class Tuning(NamedTuple):
    first: int
    samples: int | None
    carrier: float | None


def _stretches(recording: Recording) -> Iterator[Stretch]:
    if recording.stretches:
        yield from recording.stretches()
    elif recording.kept:
        yield Stretch(0, file_size(recording.kept) // recording.layout.step)


def excerpt(recording: Recording, first: int = 0, count: int | None = None) -> Recording:
    """Of a pipe there are only the first samples that were read."""

    def stretches() -> Iterator[Stretch]:
        place = 0
        for stretch in _stretches(recording):
            skipped = max(0, first - place)
            end = stretch.count if count is None else min(stretch.count, first + count - place)
            if end > skipped:
                offset = stretch.offset + skipped * recording.layout.step
                yield Stretch(offset, end - skipped, stretch.missing if place > first else 0)
            place += stretch.count

    file = recording.kept or recording.file
    return replace(recording, file=file, stretches=stretches, warnings=[])


def retyped(recording: Recording, layout: Layout) -> Recording:
    """The same bytes, as samples of another type."""
    stretches = [
        Stretch(each.offset, each.count * recording.layout.step // layout.step)
        for each in _stretches(recording)
    ]
    return replace(excerpt(recording), layout=layout, stretches=lambda: iter(stretches))


def tunings(recording: Recording) -> list[Tuning]:
    """The parts that have a carrier of their own. There is at least one."""
    place, carrier, parts = 0, recording.frequency, []
    for stretch in recording.stretches() if recording.stretches else ():
        carrier = stretch.frequency or carrier
        parts += [(place, stretch.count, carrier)] * (stretch.count > 0)
        place += stretch.count
    runs = [list(run) for _, run in itertools.groupby(parts, key=lambda part: part[2])]
    found = [Tuning(run[0][0], sum(part[1] for part in run), run[0][2]) for run in runs]
    return found or [Tuning(0, None, recording.frequency)]
