"""Decoding NumPy arrays of frames."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..common import options, values
from ..common.errors import InputError
from ..links import messages
from ..links.link import Link


class Flag(enum.IntFlag):
    """What can be wrong with a frame. After EMPTY or NOT_FINITE, all its other results are 0."""

    EMPTY = _native.FLAG_EMPTY
    NOT_FINITE = _native.FLAG_NOT_FINITE
    NO_TAG = _native.FLAG_NO_TAG
    NO_DIRECT = _native.FLAG_NO_DIRECT
    ZERO_FIRST_TAP = _native.FLAG_ZERO_FIRST_TAP
    SINGULAR = _native.FLAG_SINGULAR
    CAPPED = _native.FLAG_CAPPED


@dataclass(frozen=True)
class DecoderKind:
    """A row of the C library's table of decoders."""

    name: str
    summary: str
    schemes: tuple[str, ...]
    gives: tuple[str, ...]  # of source, tag, gamma_str and gamma_sr
    takes_l1: bool
    iterates: bool
    needs_channels: bool
    takes_tags: bool = False  # fits a link with several


def _kind(name: str, summary: str, traits: int) -> DecoderKind:
    def has(trait: str) -> bool:
        return bool(traits & getattr(_native, trait.upper().replace("-", "_")))

    return DecoderKind(
        name,
        summary,
        tuple(scheme for scheme in ("pilot-free", "pilot-aided") if has(f"fits_{scheme}")),
        tuple(
            field for field in ("source", "tag", "gamma_str", "gamma_sr") if has(f"gives_{field}")
        ),
        has("takes_l1"),
        has("iterates"),
        has("needs_channels"),
        has("takes_tags"),
    )


DECODERS = {row[0]: _kind(*row) for row in _native.decoder_kinds()}


@dataclass(frozen=True)
class Result:
    """One row a frame. What the decoder does not estimate is None."""

    source: Any  # message indices
    tag: Any  # this, gamma_str and tag_soft are the first tag's
    gamma_str: Any  # channel taps
    gamma_sr: Any
    source_soft: Any  # log(P(0) / P(1)) of each bit, highest first
    tag_soft: Any
    noise_var: NDArray[np.float32]
    flags: NDArray[np.uint8]  # see Flag
    iterations: Any
    objective: Any  # at the start and after each iteration; the last value repeats
    tags: Any = None  # frames x tags
    gamma_tags: Any = None  # frames x tags x those of gamma_str
    tags_soft: Any = None  # a list with each tag's


# What a decoder can give, and the fields of Result that go with each.
_FIELDS = {
    "source": ("source_soft",),
    "tag": ("tag_soft", "tags", "tags_soft"),
    "gamma_str": ("gamma_tags",),
    "gamma_sr": (),
}


def by_sender(
    link: Link, parts: list[Any], channels: list[Any], antennas: list[int]
) -> dict[str, Any]:
    """Each sender's messages and channel, under their names in Result."""
    source, *tags = map(messages.from_parts, parts, map(link.bits, link.senders))
    direct, *echoes = (each.reshape(len(each), *antennas, link.taps) for each in channels)
    return {
        "source": source,
        "tag": tags[0],
        "tags": np.stack(tags, axis=1),
        "gamma_sr": direct,
        "gamma_str": echoes[0],
        "gamma_tags": np.stack(echoes, axis=1),
    }


def _complex_array(
    value: ArrayLike, name: str, shape: tuple[int, ...], legend: str
) -> NDArray[np.complex64]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} must hold numbers, not {array.dtype}")
    if array.shape[-len(shape) :] != shape or array.ndim > len(shape) + 1:
        raise InputError(
            f"{name} has shape {array.shape}; this link needs (n, {', '.join(map(str, shape))}):"
            f" {legend}"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        return np.ascontiguousarray(array, np.complex64).reshape(-1, *shape)


class Decoder:
    """One decoding rule on one link. `name` is a key of DECODERS; None takes the paper's rule,
    or `multi-tag` for several tags.

    Keywords:
      antennas: 1; `learning` and `multi-tag` take up to 4, and frames and channels then have an
        axis for them
      penalty: "l2" or "l1"
      lambda_str, lambda_sr: 0.1 under l2; set from the noise under l1
      noise_var: estimated in each frame unless given
      max_iterations, tolerance: 20, and the paper's 1e-8
      start: "non-iterative", "random" (from `seed`) or "given"
      threads: 1; 0 takes all cores
      simd: one of simd_variants()
    """

    def __init__(
        self,
        link: Link,
        name: str | None = None,
        penalty: str = "l2",
        *,
        antennas: int = 1,
        **keywords: Any,
    ) -> None:
        self.link, self.antennas = link, values.integer(antennas)
        self.name = name or (
            "learning" if self.antennas > 1 else str(_native.default_decoder(link))
        )
        try:
            self._decoder = _native.Decoder(
                link,
                self.name,
                options.fill(_native.DecoderOptions(), {"penalty": penalty, **keywords}),
                self.antennas,
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        self.simd = str(self._decoder.simd)

    def decode(
        self,
        frames: ArrayLike,
        *,
        gamma_str: ArrayLike | None = None,
        gamma_sr: ArrayLike | None = None,
        start_source: ArrayLike | None = None,
        start_tag: ArrayLike | None = None,
        objective: bool = False,
    ) -> Result:
        """Decodes frames of shape (n, pulses, window), or (n, antennas, pulses, window).

        The benchmarks need the true channels, and start="given" the messages to start from.
        """
        link, kind = self.link, DECODERS[self.name]
        if objective and not kind.iterates:
            raise InputError(
                f"decoder '{self.name}' does not iterate, so it has no objective to return"
            )
        several = [self.antennas] * (self.antennas > 1)
        array = _complex_array(
            frames,
            "frames",
            (*several, link.pulses, link.window),
            f"frames x {'antennas x ' * len(several)}pulses x (chips + taps - 1)",
        )
        extras = {
            name: (
                None
                if value is None
                else _complex_array(value, name, (link.taps,), "frames x taps")
            )
            for name, value in (("gamma_str", gamma_str), ("gamma_sr", gamma_sr))
        }
        starts = {
            f"start_{sender}": (
                None
                if value is None
                else messages.to_parts(value, link.message_count(sender), link.vlen(sender))
            )
            for sender, value in (("source", start_source), ("tag", start_tag))
        }
        given: dict[str, Any] = {**extras, **starts}
        for name, rows in given.items():
            if rows is not None and len(rows) != len(array):
                raise InputError(f"{name} has {len(rows)} rows for {len(array)} frames")
        found = self._decoder.decode(array, *given.values(), objective)
        source_soft, *tags_soft = found.pop("soft")
        found |= by_sender(link, found.pop("messages"), found.pop("channels"), several)
        found |= {"source_soft": source_soft, "tag_soft": tags_soft[0], "tags_soft": tags_soft}
        for field in _FIELDS.keys() - set(kind.gives):
            found |= dict.fromkeys((field, *_FIELDS[field]))
        found.setdefault("objective", None)
        if not kind.iterates:
            found["iterations"] = None
        return Result(**found)

    def reset(self) -> None:
        """Forgets what `learning` or `tracking` has learnt, and the place in the random starts."""
        self._decoder.reset()


def simd_variants() -> list[str]:
    """The instruction sets that this processor runs, slowest first."""
    return list(_native.simd_variants())
