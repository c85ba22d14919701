"""A tag for those who have not built one: the transmitter adds its echo."""

import cmath
import math

from gnuradio import blocks as stock
from gnuradio import gr

from ..common import values
from ..common.errors import InputError, within
from ..links.link import Link
from . import blocks
from .plumbing import SAMPLE_BUFFER, streams

RHO_DB = -20.0
# A real tag's echo has any phase. Against phase noise, half of them do better than this one.
PHASE_DEG = 45.0
WEAKEST_RHO_DB = -100


class emulated_tag(gr.hier_block2):
    """In: the pulse train, the tag's messages. Out: the pulses with that tag's echo added.

    The echo is `rho_db` under the pulses, `phase_deg` ahead of them, and not delayed. The sum is
    scaled to peak no higher than the pulses did. The first sample must start a frame.
    """

    def __init__(
        self, link: Link, rho_db: float = RHO_DB, phase_deg: float = PHASE_DEG, tag_on: bool = True
    ) -> None:
        super().__init__(
            "emulated_tag",
            streams(gr.sizeof_gr_complex, gr.sizeof_int * link.tag_vlen),
            streams(gr.sizeof_gr_complex),
        )
        with within("phase_deg"):
            self._turn = cmath.rect(1, math.radians(values.number(phase_deg)))
        self._tag = blocks.tag_modulator(link, enabled=tag_on)
        self._direct, self._echo = stock.multiply_const_cc(1), stock.multiply_const_cc(0)
        self.set_rho_db(rho_db)
        # Stream tags come by the direct path alone, or each would arrive twice.
        self._echo.set_tag_propagation_policy(gr.TPP_DONT)
        mixer = stock.add_cc()
        for stage in (self._direct, self._echo, mixer):
            stage.set_min_output_buffer(0, SAMPLE_BUFFER)
        self.connect((self, 0), self._direct, (mixer, 0))
        self.connect((self, 0), self._tag, self._echo, (mixer, 1))
        self.connect((self, 1), (self._tag, 1))
        self.connect(mixer, self)

    def set_rho_db(self, rho_db: float) -> None:
        with within("rho"):
            level = values.number(rho_db)
        if not WEAKEST_RHO_DB <= level <= 0:
            raise InputError(
                f"an emulated tag's rho is {level:g} dB; it must be from {WEAKEST_RHO_DB} to 0"
            )
        echo = 10 ** (level / 20)
        self._direct.set_k(1 / (1 + echo))
        self._echo.set_k(self._turn * echo / (1 + echo))

    def set_tag_on(self, tag_on: bool) -> None:
        self._tag.set_enabled(bool(tag_on))
