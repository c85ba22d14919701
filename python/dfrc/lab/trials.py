"""The paper's random trials as NumPy arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..common import options
from ..common.errors import InputError
from ..links import messages
from ..links.link import Link


@dataclass(frozen=True)
class Trials:
    frames: NDArray[np.complex64]
    source: NDArray[Any]
    tag: NDArray[Any]
    gamma_str: NDArray[np.complex64]
    gamma_sr: NDArray[np.complex64]


def draw_trials(
    link: Link,
    count: int,
    snr_str_db: float = 5.0,
    rho_db: float = -5.0,
    *,
    first: int = 0,
    **keywords: Any
) -> Trials:
    """Trials first .. first + count - 1, as `dfrc ber` draws them; the noise has variance 1.

    Keywords: seed, kappa_db, noiseless, carrier_offset (cycles a frame), and doppler (Hz), which
    makes the channels fade smoothly from trial to trial.
    """
    if min(count, first) < 0:
        raise InputError("count and first cannot be negative")
    settings = options.fill(
        _native.TrialOptions(), {"snr_str_db": snr_str_db, "rho_db": rho_db, **keywords}
    )
    drawn = _native.Trials([link], []).draw(settings, first, count)
    return Trials(
        **drawn
        | {
            sender: messages.from_parts(drawn[sender], link.bits(sender))
            for sender in ("source", "tag")
        }
    )
