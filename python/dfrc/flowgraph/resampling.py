"""Between a radio's or a recording's sample rate and the link's, on GNU Radio's resampler."""

from typing import Any

import numpy as np
from gnuradio import filter as stock

from ..common.errors import InputError
from ..common.text import with_unit
from ..links.link import Link
from .plumbing import SAMPLE_BUFFER

LEAST_BANDWIDTH = 0.8  # of the chip rate
MAX_RATIO = 1000
_PHASES = 32
_SAME_RATE = 2e-6  # the aligner takes so small a difference for a clock error


def check_rate(link: Link, rate: float, owner: str) -> None:
    if not LEAST_BANDWIDTH * link.chip_rate <= rate <= MAX_RATIO * link.sample_rate:
        cause = (
            "too low to hold" if rate < link.sample_rate else f"more than {MAX_RATIO} times that of"
        )
        raise InputError(
            f"{owner}: the sample rate of {with_unit(rate, 'S/s')} is {cause} a link of"
            f" {with_unit(link.chip_rate, 'chip/s')}; is the link (--link) the right one?"
        )


class _resampler(stock.pfb_arb_resampler_ccf):
    def __init__(self, rate_in: float, rate_out: float) -> None:
        # A link at one sample a chip fills its band, so the filter is cut right at the edge.
        edge = min(1.0, rate_out / rate_in) / 2
        taps = stock.firdes.low_pass_2(_PHASES, _PHASES, edge, edge / 5, 70)
        super().__init__(rate_out / rate_in, taps, _PHASES)
        self.set_min_output_buffer(0, SAMPLE_BUFFER)
        self._first_phase = self.phase() + np.pi / _PHASES
        self.length = len(taps) // (2 * _PHASES) + 2  # samples that push the last one out
        # The block's own step is its whole phases and a single-precision fraction of one.
        step = np.float32(_PHASES) / np.float32(rate_out / rate_in)
        self._step = float(step) / _PHASES
        self._delay = ((len(taps) - 1) / 2 - len(taps) // 2 % _PHASES) / _PHASES

    def rewind(self) -> None:
        """Goes back to the first phase, but for the part of one that the stock block keeps."""
        self.set_phase(self._first_phase)

    def place_in_input(self, places: Any) -> Any:
        return np.maximum(0, np.rint(places * self._step - self._delay)).astype(np.int64)


def resampler(rate_in: float, rate_out: float) -> _resampler | None:
    """None where the rates are as good as equal."""
    return None if abs(rate_in / rate_out - 1) < _SAME_RATE else _resampler(rate_in, rate_out)
