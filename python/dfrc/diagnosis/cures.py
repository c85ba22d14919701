"""Finds a flag that mends a run, by trying each on a piece of the recording."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ..common.text import with_unit
from ..links.link import Link
from ..recordings.excerpts import retyped
from ..recordings.raw import parse_type
from . import taps
from .survey import Survey
from .trial import Outcome, Trial

FORMATS = "cf32 ci16 ci8 cu8 ci16_be cf32_be cf64 ci32 cu16".split()
USUAL_SEARCH = 2.5  # cycles a PRI on each side, by default
WIDE_SEARCH = 24  # which covers the doubt about a band's middle
WIDEST_SEARCH = 64  # that sync allows
SAME_RATE = 2e-4  # sync takes so small a difference for a clock's
CLEARLY_BETTER_DB = 6


class _Cure(NamedTuple):
    advice: str
    snr_db: float


def _passes(trial: Trial) -> Outcome | None:
    with contextlib.suppress(ValueError):
        outcome = trial.run()
        return outcome if outcome.is_good else None
    return None


def _typed(hertz: float) -> str:
    return f"{hertz / 1e6:.7g}e6" if abs(hertz) >= 1e6 else f"{hertz:.7g}"


def _if_good(advice: str, trial: Trial) -> Iterator[_Cure]:
    if outcome := _passes(trial):
        yield _Cure(advice, outcome.status.snr_sr_db)


def _with(trial: Trial, **changes: Any) -> Trial:
    return replace(trial, piece=replace(trial.piece, **changes))


def _rounded(exact: float, tolerance: float) -> float:
    candidates = (float(f"{exact:.{digits}g}") for digits in range(1, 18))
    return next(each for each in candidates if abs(each - exact) <= tolerance)


def _links(trial: Trial) -> Iterator[_Cure]:
    links = {f"--link {name} reads it": Link.builtin(name) for name in Link.builtin_names()}
    if trial.piece.link:
        links = {"the recording's own link reads it; drop --link": trial.piece.link} | links
    for advice, link in links.items():
        if link != trial.link:
            yield from _if_good(advice, replace(trial, link=link))


def _rates(trial: Trial, found: Survey) -> Iterator[_Cure]:
    exact = found.period * trial.link.chip_rate / trial.link.pri
    rate = _rounded(exact, SAME_RATE * exact)
    if rate and abs(rate / (trial.piece.sample_rate or rate) - 1) > SAME_RATE:
        yield from _if_good(f"--rate {_typed(rate)} reads it", _with(trial, sample_rate=rate))


def _offsets(trial: Trial, found: Survey) -> Iterator[_Cure]:
    pri_rate, rate = trial.link.chip_rate / trial.link.pri, trial.piece.sample_rate or 0
    for middle, reach in ((found.band * rate, WIDE_SEARCH), (0, WIDEST_SEARCH)):
        shifted = _with(trial, signal_offset=middle)
        if not (wide := _passes(replace(shifted, max_offset=min(reach * pri_rate, rate / 2)))):
            continue
        offset = _rounded(middle + wide.status.carrier_offset, pri_rate / 4)
        advice = (
            f"the signal lies {with_unit(offset, 'Hz')} from the centre; --signal-offset"
            f" {_typed(offset)} reads it"
        )
        if abs(offset) < WIDE_SEARCH * pri_rate and not trial.piece.signal_offset:
            needed = _rounded(1.5 * abs(offset), 0.1 * abs(offset))
            advice += f", or search for it with --max-offset {_typed(needed)}"
        yield from _if_good(advice, _with(trial, signal_offset=offset))


def _formats(trial: Trial) -> Iterator[_Cure]:
    piece, layout = trial.piece, trial.piece.layout
    advice = f"it is read {'without' if piece.swap_iq else 'with'} --swap-iq"
    yield from _if_good(advice, _with(trial, swap_iq=not piece.swap_iq))
    for name in () if layout.apart else FORMATS:
        if (other := parse_type(name, layout.channels, layout.channel)) != layout:
            advice = f"--format {name} reads it"
            yield from _if_good(advice, replace(trial, piece=retyped(piece, other)))


def _channels(trial: Trial) -> Iterator[_Cure]:
    piece = trial.piece
    for channel in sorted(set(range(min(piece.layout.channels, 8))) - set(piece.channels)):
        yield from _if_good(f"--channel {channel} reads it", _with(trial, channels=(channel,)))


def find(trial: Trial, found: Survey, doubt_rate_first: bool) -> str | None:
    """A wrong flag can read a strong signal too, though worse. And one link at its own rate can
    pass for another at a wrong one, so among equals the order counts."""
    rates, links = _rates(trial, found), _links(trial)
    searches = [rates, links] if doubt_rate_first else [links, rates]
    searches += [_formats(trial), _offsets(trial, found), _channels(trial)]
    cures = [cure for search in searches for cure in search]
    if cures:
        least = max(cure.snr_db for cure in cures) - CLEARLY_BETTER_DB
        return next(cure.advice for cure in cures if not cure.snr_db < least)
    with contextlib.suppress(ValueError):
        if taps.more_would_help(trial):
            return "its echoes span more taps than the link has; --taps auto reads it"
    return None
