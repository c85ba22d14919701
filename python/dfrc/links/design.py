"""Searches for pilot-free codebooks that serve both radar and data."""

import numpy as np

from .. import _native
from ..common.errors import InputError
from .link import Link

MAX_BITS = 12


def design_link(
    source_bits: int,
    tag_bits: int,
    like: Link | None = None,
    *,
    chips: int | None = None,
    pulses: int | None = None,
    taps: int | None = None,
    max_sidelobe: int = 0,
    seed: int = 0,
    tags: int | None = None,
) -> Link:
    """A pilot-free link with new codebooks, and otherwise like `like` (the paper's by default).

    No autocorrelation sidelobe exceeds `max_sidelobe`; 0 lets the search choose the level.
    Each of several `tags` gets `tag_bits`, in as few pulses as serve unless `pulses` is given.
    """
    like = like or Link.builtin()
    chips, tags, taps = (
        like.chips if chips is None else chips,
        like.tag_count if tags is None else tags,
        like.taps if taps is None else taps,
    )
    for name, bits in (("source", source_bits), ("tag", tag_bits)):
        if not 1 <= bits <= MAX_BITS:
            raise InputError(
                f"{bits} {name} bits were asked for; a codebook holds from 1 to {MAX_BITS}"
            )
    if tags == 1:
        pulses = like.pulses if pulses is None else pulses
        codebooks = [_native.design_tag(pulses, 1 << tag_bits, seed)]
    else:
        pulses = _native.design_tags_length(tags, 1 << tag_bits, seed) if pulses is None else pulses
        codebooks = np.split(_native.design_tags(pulses, tags, 1 << tag_bits, seed), tags)
    source = _native.design_source(chips, 1 << source_bits, taps, max_sidelobe, seed)
    # Longer words keep the silence that the original had.
    pri = like.pri + max(0, chips + taps - like.chips - like.taps) * (2 if like.beacon else 1)
    return like.replace(
        scheme="pilot-free",
        pri=pri,
        pulses=pulses,
        taps=taps,
        source={"codebook": source},
        tags=[{"codebook": codebook} for codebook in codebooks],
        waive_propositions=False,
    )
