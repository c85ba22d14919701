"""What trials add up to, and the rates and confidence intervals that follow."""

import math
from collections.abc import Sequence
from typing import NamedTuple

CONFIDENCE = 0.95


class Counts(NamedTuple):
    """Sums over one decoder's trials. The first eleven are in the C runner's order."""

    frames: int = 0
    frame_errors: int = 0
    iterations: int = 0
    source_errors: int = 0
    tag_errors: int = 0
    source_squares: int = 0  # of each frame's bit errors
    tag_squares: int = 0
    sr_error: float = 0.0
    str_error: float = 0.0
    sr_power: float = 0.0
    str_power: float = 0.0
    ranges: int = 0
    source_range_squares: int = 0  # of each range's bit errors
    tag_range_squares: int = 0
    frame_range_squares: int = 0

    def plus_range(self, row: Sequence[float]) -> "Counts":
        more = (*row, 1, row[3] ** 2, row[4] ** 2, row[1] ** 2)
        return Counts._make(a + b for a, b in zip(self, more))


class Rate(NamedTuple):
    value: float
    standard_error: float
    low: float
    high: float


def rate(errors: int, squares: int, units: int, chances: int) -> Rate:
    """An error rate from `units` independent groups that hold `chances` bits or frames in all.

    Errors come in bunches within a group. So the interval is Clopper and Pearson's, on the number
    of independent trials that would give the measured variance. With no errors it is the one-sided
    bound that holds even if every bit of a group fails together.
    """
    from scipy.special import betaincinv

    if errors == 0:
        return Rate(0.0, 0.0, 0.0, 1 - (1 - CONFIDENCE) ** (1 / units))
    value = errors / chances
    variance = max(squares - errors**2 / units, 0) * units / max(units - 1, 1) / chances**2
    trials = min(max(value * (1 - value) / variance, units), chances) if variance > 0 else units
    tail, hits = (1 - CONFIDENCE) / 2, value * trials
    high = float(betaincinv(hits + 1, trials - hits, 1 - tail)) if value < 1 else 1.0
    return Rate(value, math.sqrt(variance), float(betaincinv(hits, trials - hits + 1, tail)), high)
