"""The paper's random trials as NumPy arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..arrays.decoder import by_sender
from ..common import options
from ..common.errors import InputError
from ..links import per_tag
from ..links.link import Link


@dataclass(frozen=True)
class Trials:
    frames: NDArray[np.complex64]
    source: NDArray[Any]
    tag: NDArray[Any]
    gamma_str: NDArray[np.complex64]
    gamma_sr: NDArray[np.complex64]
    tags: Any = None  # these two as in Result; `tag` and `gamma_str` are the first tag's
    gamma_tags: Any = None


def draw_trials(
    link: Link,
    count: int,
    snr_str_db: float = 5.0,
    rho_db: float = -5.0,
    *,
    first: int = 0,
    tag_levels_db: Any = None,
    **keywords: Any
) -> Trials:
    """Trials first .. first + count - 1, as `dfrc ber` draws them; the noise has variance 1.

    `tag_levels_db` has each tag's level over `snr_str_db`, or "off".

    Keywords: seed, kappa_db, noiseless, carrier_offset (cycles a frame), and doppler (Hz), which
    makes the channels fade smoothly from trial to trial.
    """
    if min(count, first) < 0:
        raise InputError("count and first cannot be negative")
    settings = options.fill(
        _native.TrialOptions(), {"snr_str_db": snr_str_db, "rho_db": rho_db, **keywords}
    )
    trials = _native.Trials([link], [])
    trials.set_levels(per_tag.levels_db(link, tag_levels_db))
    drawn = trials.draw(settings, first, count)
    return Trials(drawn["frames"], **by_sender(link, drawn["messages"], drawn["channels"], []))
