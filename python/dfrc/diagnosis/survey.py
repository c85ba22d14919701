"""What a recording holds, whatever the link."""

import math
from typing import Any, NamedTuple

from .. import _native
from ..common.text import with_unit
from ..links.link import Link
from ..recordings import Recording
from ..recordings.excerpts import excerpt

MOST_SAMPLES = 1 << 24  # that are looked at, in about a second
LEAST_WINDOW = 1 << 18
PRIS_IN_A_WINDOW = 32
NO_POWER_DB = -250
SAME_PERIOD = 0.02


class Survey(NamedTuple):
    """The C library's dfrc_survey."""

    power_db: float
    dc_db: float
    not_finite: float
    tone: float
    tone_share: float
    period: float
    band: float  # the middle of the likeliest one for the link
    spectrum_db: Any


def survey(recording: Recording, link: Link) -> Survey | None:
    """Of its start."""
    samples = excerpt(recording).read(_native.SURVEY_SAMPLES)
    width = link.chip_rate / (recording.sample_rate or link.sample_rate)
    return Survey(*_native.survey(samples, width)) if len(samples) else None


class Overview:
    """Surveys windows of a recording, from its start to its end. `best` is the likeliest."""

    def __init__(self, recording: Recording, link: Link) -> None:
        self._link, self._rate = link, recording.sample_rate or link.sample_rate
        self._is_pipe = not recording.stretches
        self.samples = excerpt(recording).samples or 0
        pri = link.pri / link.chip_rate * self._rate
        size = int(min(max(LEAST_WINDOW, PRIS_IN_A_WINDOW * pri), _native.SURVEY_SAMPLES))
        count = min(math.ceil(self.samples / size), MOST_SAMPLES // size)
        self._share = min(1, count * size / max(1, self.samples))
        starts = [n * max(0, self.samples - size) // max(1, count - 1) for n in range(count)]
        self._surveys = {
            start: found
            for start in starts
            if (found := survey(excerpt(recording, start, size), link))
        }
        self.start = max(self._surveys, key=self._promise, default=0)
        self.best = self._surveys.get(self.start)

    def _promise(self, start: int) -> tuple[bool, bool, float]:
        found = self._surveys[start]
        return self._is_links(found.period), found.period > 0, found.power_db

    def _is_links(self, period: float) -> bool:
        return abs(period / self._rate * self._link.chip_rate / self._link.pri - 1) < SAME_PERIOD

    @property
    def _scope(self) -> str:
        if self._is_pipe:
            return f"in the first {self.samples} samples, "
        return f"in {self._share:.1%} of the file, taken evenly from its start to its end, " * (
            self._share < 1
        )

    def _pulses(self, period: float) -> str:
        if not period:
            return f"{self._scope}the envelope does not repeat, so no pulses stand out of the noise"
        every = f"the envelope repeats every {with_unit(period / self._rate, 's')}"
        if self._is_links(period):
            return f"{every}, as this link's does"
        pri = with_unit(self._link.pri / self._link.chip_rate, "s")
        return f"{every} ({period:.0f} samples), and this link's PRI is {pri}"

    def lines(self) -> list[str]:
        found, surveys = self.best, self._surveys.values()
        if found is None:
            return ["the recording holds no samples"]
        broken = sum(each.not_finite for each in surveys) / len(surveys)
        if broken > 1e-3 or found.power_db > 200:
            return [
                f"{self._scope}{broken:.1%} of the samples are not finite, and others have a power"
                f" of {found.power_db:.0f} dB; is --format right?"
            ]
        if all(each.power_db < NO_POWER_DB and each.dc_db == found.dc_db for each in surveys):
            return [f"{self._scope}every sample has the same value"]
        place = f", at {with_unit(self.start / self._rate, 's')}" * (len(surveys) > 1)
        dc = f"DC {found.dc_db:.1f} dB" if found.dc_db > NO_POWER_DB else "no DC"
        lines = [f"power {found.power_db:.1f} dB, {dc}{place}"]
        if found.tone_share > 0.25:
            tone = with_unit(found.tone * self._rate, "Hz")
            lines.append(f"a tone at {tone} holds {found.tone_share:.0%} of that power")
        lines.append(self._pulses(found.period))
        if (frames := self.samples / self._rate / self._link.frame_time) < 3:
            lines.append(
                f"the recording is only {frames:.1f} frames long; the search needs three or more"
            )
        return lines
