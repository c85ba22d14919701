"""How much of what a converter delivers has hit its full scale."""

from collections.abc import Iterable
from typing import Any

from .blocks import clip_counter

# Of the samples. One in a frame, which is about this many, already hides a tag in a room.
MOST_CLIPPED = 3e-4


class Clipping:
    """Counts on each of the `streams`, whose full scale is 1."""

    def __init__(self, graph: Any, streams: Iterable[Any], level: float = 0.999) -> None:
        self._counters = []
        for stream in streams:
            self._counters.append(clip_counter(level))
            graph.connect(stream, self._counters[-1])

    @property
    def samples(self) -> int:
        return sum(counter.clipped() for counter in self._counters)

    def share_of(self, samples: int) -> float:
        """On the worst stream, after so many samples."""
        return max((counter.clipped() for counter in self._counters), default=0) / max(samples, 1)
