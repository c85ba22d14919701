"""Shares the trials among threads and ranks.

Trials are cut into ranges at fixed places, and the ranges' counts are added in order, with the
stopping rule tested after each. So the result does not depend on who ran which.
"""

import functools
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..common.errors import InputError
from .checkpoint import Checkpoint
from .cluster import Cluster
from .counts import Counts
from .experiment import Point, Row

ROUND_SECONDS = 0.5
SAVE_SECONDS = 1.0
MAX_THREADS = 1024
MAX_POINTS = 10_000


class Runner:
    """Runs each point for `frames` trials, or until every error count has reached `errors`."""

    def __init__(
        self,
        frames: int,
        errors: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        cluster: Cluster | None = None,
    ) -> None:
        if not 1 <= frames <= 10**15 or errors is not None and errors < 1:
            raise InputError("frames must be from 1 to 1e15, and errors 1 or more")
        self.cluster = cluster or Cluster()
        self._frames, self._errors, self._seed = frames, errors, seed
        self._threads = threads or self.cluster.cores()
        if not 1 <= self._threads <= MAX_THREADS:
            raise InputError(f"threads is {threads}; it must be from 1 to {MAX_THREADS}")
        self._workers = sum(self.cluster.gather(self._threads))
        self._local = threading.local()

    def _count(self, point: Point, index: int) -> Any:
        key = id(point.links), point.decoders, repr(point.keywords), point.tag_levels_db
        if getattr(self._local, "key", None) != key:
            self._local.key, self._local.runner = key, point.create_runner()
        first = index * point.range_frames
        return self._local.runner.count(
            point.trial_options(self._seed), first, min(point.range_frames, self._frames - first)
        )

    def _finished(self, point: Point, counts: list[Counts]) -> bool:
        return (
            counts[0].frames >= self._frames
            or self._errors is not None
            and point.fewest_errors(counts) >= self._errors
        )

    def _round(
        self, pool: ThreadPoolExecutor, point: Point, counts: list[Counts], size: int
    ) -> tuple[list[Counts], float]:
        """Runs the next `size` ranges. Returns the new counts and the slowest process's seconds."""
        indices = range(
            counts[0].ranges, min(counts[0].ranges + size, -(-self._frames // point.range_frames))
        )
        started = time.perf_counter()
        mine = list(
            pool.map(
                functools.partial(self._count, point),
                indices[self.cluster.rank :: self.cluster.size],
            )
        )
        shares = self.cluster.gather((mine, time.perf_counter() - started))
        for n in range(len(indices)):
            if not self._finished(point, counts):
                counts = [
                    total.plus_range(row)
                    for total, row in zip(counts, shares[n % len(shares)][0][n // len(shares)])
                ]
        return counts, max(seconds for _, seconds in shares)

    def run(
        self, points: Sequence[Point], checkpoint_path: Path | None = None, progress: bool = False
    ) -> list[list[Row]]:
        """Returns each point's rows. The caller removes the checkpoint once it has saved them."""
        if len(points) > MAX_POINTS:
            raise InputError(f"the sweep has {len(points)} points; the limit is {MAX_POINTS}")
        # A bad setting is refused now, and not hours into the run.
        for point in points:
            point.create_runner().count(point.trial_options(self._seed), 0, 0)
        checkpoint = (
            Checkpoint(checkpoint_path, points, self._frames, self._errors, self._seed)
            if checkpoint_path
            else None
        )
        state = (
            self.cluster.on_leader(checkpoint.load)
            if checkpoint
            else [[Counts()] * len(point.series) for point in points]
        )

        def done() -> int:
            return sum(
                self._frames if self._finished(point, counts) else counts[0].frames
                for point, counts in zip(points, state)
            )

        def save() -> None:
            if checkpoint:
                checkpoint.save(state)

        saved, size = time.monotonic(), 1
        pool = ThreadPoolExecutor(self._threads)
        bar = tqdm(
            total=self._frames * len(points),
            initial=done(),
            unit=" trials",
            unit_scale=True,
            smoothing=0.1,
            leave=False,
            disable=not (progress and self.cluster.leads and sys.stderr.isatty()),
        )
        try:
            for n, point in enumerate(points):
                size = (
                    1
                    if self._errors or n == 0 or point.decoders != points[n - 1].decoders
                    else size
                )
                while not self._finished(point, state[n]):
                    before = state[n][0].ranges
                    state[n], seconds = self._round(pool, point, state[n], size * self._workers)
                    each = seconds * self._workers / max(self._workers, state[n][0].ranges - before)
                    size = max(
                        1,
                        min(
                            int(ROUND_SECONDS / max(each, 1e-4)), 4 * size if self._errors else 1024
                        ),
                    )
                    bar.update(done() - bar.n)
                    if self.cluster.gather(time.monotonic() - saved > SAVE_SECONDS)[0]:
                        self.cluster.on_leader(save)
                        saved = time.monotonic()
        except KeyboardInterrupt:
            if self.cluster.leads:
                save()
            raise
        finally:
            bar.close()
            pool.shutdown(cancel_futures=True)
        self.cluster.on_leader(save)
        return [point.rows(counts) for point, counts in zip(points, state)]
