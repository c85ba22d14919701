"""A tag for those who have not built one: the transmitter adds its echo."""

import cmath
import math
from collections.abc import Sequence

from gnuradio import blocks as stock
from gnuradio import gr

from ..common import values
from ..common.errors import InputError, within
from ..links.link import Link
from ..links.per_tag import for_each_tag
from . import blocks
from .plumbing import SAMPLE_BUFFER, streams
from .ports import message_sizes

RHO_DB = -20.0
# A real tag's echo has any phase. Against phase noise, half of them do better than this one.
PHASE_DEG = 45.0
WEAKEST_RHO_DB = -100


def _amplitude(rho_db: float) -> float:
    with within("rho"):
        level = values.number(rho_db)
    if not WEAKEST_RHO_DB <= level <= 0:
        raise InputError(
            f"an emulated tag's rho is {level:g} dB; it must be from {WEAKEST_RHO_DB} to 0"
        )
    return float(10 ** (level / 20))


def _turns(link: Link, phase_deg: float | Sequence[float]) -> list[complex]:
    given = for_each_tag(link, "phase_deg", phase_deg)
    with within("phase_deg"):
        phases = list(map(values.number, given))
    if given[0] is phase_deg:
        phases = [each * (1 - 2 * n / link.tag_count) for n, each in enumerate(phases)]
    return [cmath.rect(1, math.radians(each)) for each in phases]


class emulated_tag(gr.hier_block2):
    """In: the pulse train, each tag's messages. Out: the pulses with those tags' echoes added.

    An echo is `rho_db` under the pulses, `phase_deg` ahead of them, and not delayed. The sum is
    scaled to peak no higher than the pulses did. The first sample must start a frame.

    Each setting may be a list, with a value for each tag. A single phase is the first tag's, and
    the others' step from it towards its negative.
    """

    def __init__(
        self,
        link: Link,
        rho_db: float | Sequence[float] = RHO_DB,
        phase_deg: float | Sequence[float] = PHASE_DEG,
        tag_on: bool | Sequence[bool] = True,
    ) -> None:
        super().__init__(
            "emulated_tag",
            streams(gr.sizeof_gr_complex, *message_sizes(link)[1:]),
            streams(gr.sizeof_gr_complex),
        )
        self._link, self._turns = link, _turns(link, phase_deg)
        self._tags = [blocks.tag_modulator(link, sender=sender) for sender in link.senders[1:]]
        self._direct, *self._echoes = (stock.multiply_const_cc(0) for _ in link.senders)
        self.set_rho_db(rho_db)
        self.set_tag_on(tag_on)
        mixer = stock.add_cc()
        for stage in (self._direct, *self._echoes, mixer):
            stage.set_min_output_buffer(0, SAMPLE_BUFFER)
        self.connect((self, 0), self._direct, (mixer, 0))
        for port, (tag, echo) in enumerate(zip(self._tags, self._echoes), 1):
            # Stream tags come by the direct path alone, or each would arrive again.
            echo.set_tag_propagation_policy(gr.TPP_DONT)
            self.connect((self, 0), tag, echo, (mixer, port))
            self.connect((self, port), (tag, 1))
        self.connect(mixer, self)

    def set_rho_db(self, rho_db: float | Sequence[float]) -> None:
        amplitudes = list(map(_amplitude, for_each_tag(self._link, "rho_db", rho_db)))
        peak = 1 + sum(amplitudes)
        self._direct.set_k(1 / peak)
        for echo, turn, amplitude in zip(self._echoes, self._turns, amplitudes):
            echo.set_k(turn * amplitude / peak)

    def set_tag_on(self, tag_on: bool | Sequence[bool]) -> None:
        for tag, on in zip(self._tags, for_each_tag(self._link, "tag_on", tag_on)):
            tag.set_enabled(bool(on))
