"""How much of what a converter delivers has hit its full scale."""

from collections.abc import Iterable
from typing import Any

from .blocks import clip_counter


class Clipping:
    """Counts on each of the `streams`, whose full scale is 1."""

    def __init__(self, graph: Any, streams: Iterable[Any]) -> None:
        self._counters = []
        for stream in streams:
            self._counters.append(clip_counter())
            graph.connect(stream, self._counters[-1])

    @property
    def samples(self) -> int:
        return sum(counter.clipped() for counter in self._counters)

    def share_of(self, samples: int) -> float:
        """On the worst stream, after so many samples."""
        return max((counter.clipped() for counter in self._counters), default=0) / max(samples, 1)
