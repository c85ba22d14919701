"""Measures how many taps a recording needs."""

from dataclasses import replace

from ..common.errors import InputError
from ..links.link import Link
from .trial import Trial

MOST_TAPS = 15


def _widest(link: Link) -> Link:
    for taps in range(MOST_TAPS, link.taps, -1):
        try:
            return link.replace(taps=taps)
        except InputError:
            continue
    return link


def measure(trial: Trial) -> Link:
    """Starts from the widest window that the words allow, and narrows it while all paths fit.

    A wide window leaves the timing loose within a chip, which spreads each path over more taps.
    """
    link, widest = trial.link, _widest(trial.link)
    seen = replace(trial, link=widest).run().status
    taps = min(seen.taps_needed, widest.taps)
    while taps > 1:
        narrower = replace(trial, link=link.replace(taps=taps - 1)).run().status
        if not 0 < narrower.taps_needed < taps or narrower.tag_heard < seen.tag_heard:
            break
        taps -= 1
    return link.replace(taps=taps or link.taps)


def more_would_help(trial: Trial) -> bool:
    widest = _widest(trial.link)
    if widest.taps == trial.link.taps:
        return False
    outcome = replace(trial, link=widest).run()
    return outcome.is_good and outcome.status.taps_needed > trial.link.taps
