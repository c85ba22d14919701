"""Finds a flag that mends a run, by trying each on a piece of the recording."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from ..common.text import with_unit
from ..links.link import Link
from ..recordings.excerpts import retyped
from ..recordings.raw import parse_type
from . import taps
from .survey import Survey
from .trial import Outcome, Trial

FORMATS = "cf32 ci16 ci8 cu8 ci16_be cf32_be cf64 ci32 cu16".split()
WIDE_SEARCH = 24  # cycles a PRI on each side, which covers the doubt about a band's middle
WIDEST_SEARCH = 64  # that sync allows
SAME_RATE = 2e-4  # sync takes so small a difference for a clock's


def _passes(trial: Trial) -> Outcome | None:
    with contextlib.suppress(ValueError):
        outcome = trial.run()
        return outcome if outcome.is_good else None
    return None


def _typed(hertz: float) -> str:
    return f"{hertz / 1e6:.7g}e6" if abs(hertz) >= 1e6 else f"{hertz:.7g}"


def _links(trial: Trial) -> Iterator[str]:
    own = trial.piece.link
    if own and own != trial.link and _passes(replace(trial, link=own)):
        yield "the recording's own link reads it; drop --link"
    for name in Link.builtin_names():
        if (link := Link.builtin(name)) != trial.link and _passes(replace(trial, link=link)):
            yield f"--link {name} reads it"


def _rates(trial: Trial, found: Survey) -> Iterator[str]:
    exact = found.period * trial.link.chip_rate / trial.link.pri
    rounded = (float(f"{exact:.{digits}g}") for digits in range(1, 7))
    rate = next(each for each in rounded if abs(each - exact) <= SAME_RATE * exact)
    changed = rate and abs(rate / (trial.piece.sample_rate or rate) - 1) > SAME_RATE
    if changed and _passes(replace(trial, piece=replace(trial.piece, sample_rate=rate))):
        yield f"--rate {_typed(rate)} reads it"


def _offsets(trial: Trial, found: Survey) -> Iterator[str]:
    pri_rate, rate = trial.link.chip_rate / trial.link.pri, trial.piece.sample_rate or 0
    for middle, reach in ((found.band * rate, WIDE_SEARCH), (0, WIDEST_SEARCH)):
        piece = replace(trial.piece, signal_offset=middle)
        if not (wide := _passes(Trial(piece, trial.link, min(reach * pri_rate, rate / 2)))):
            continue
        exact = middle + wide.status.carrier_offset
        offset = next(
            each
            for each in (float(f"{exact:.{digits}g}") for digits in range(1, 12))
            if abs(each - exact) < pri_rate / 4
        )
        if _passes(replace(trial, piece=replace(trial.piece, signal_offset=offset))):
            reach_needed = float(f"{1.5 * abs(offset):.2g}")
            near = abs(offset) < WIDE_SEARCH * pri_rate
            yield (
                f"the signal lies {with_unit(offset, 'Hz')} from the centre; --signal-offset"
                f" {_typed(offset)} reads it"
                + f", or search for it with --max-offset {_typed(reach_needed)}" * near
            )


def _formats(trial: Trial) -> Iterator[str]:
    piece, layout = trial.piece, trial.piece.layout
    if _passes(replace(trial, piece=replace(piece, swap_iq=not piece.swap_iq))):
        yield f"it is read {'without' if piece.swap_iq else 'with'} --swap-iq"
    for name in () if layout.apart else FORMATS:
        other = parse_type(name, layout.channels, layout.channel)
        if other != layout and _passes(replace(trial, piece=retyped(piece, other))):
            yield f"--format {name} reads it"


def _channels(trial: Trial) -> Iterator[str]:
    piece = trial.piece
    for channel in sorted(set(range(min(piece.layout.channels, 8))) - set(piece.channels)):
        if _passes(replace(trial, piece=replace(piece, channels=(channel,)))):
            yield f"--channel {channel} reads it"


def _taps(trial: Trial) -> Iterator[str]:
    with contextlib.suppress(ValueError):
        if taps.more_would_help(trial):
            yield "its echoes span more taps than the link has; --taps auto reads it"


def find(trial: Trial, found: Survey, link_is_assumed: bool) -> str | None:
    """One link at its own rate can pass for another at a wrong one, so the order counts."""
    rates, links = _rates(trial, found), _links(trial)
    searches = [links, rates] if link_is_assumed else [rates, links]
    searches += [_formats(trial), _offsets(trial, found), _channels(trial), _taps(trial)]
    return next((cure for search in searches for cure in search), None)
