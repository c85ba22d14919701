"""One point of a sweep, and the row that each of its decoders gives."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from .. import _native
from ..arrays.decoder import DECODERS
from ..common import options
from ..common.errors import InputError
from ..links.link import Link
from .counts import Counts, rate

RANGE_FRAMES = 4096
Row = dict[str, Any]

COLUMNS = (
    "decoder",
    "snr_str_db",
    "snr_sr_db",
    "frames",
    "source_ber",
    "source_se",
    "tag_ber",
    "tag_se",
    "nrmse_str",
    "nrmse_sr",
    "rho_db",
    "carrier_offset",
    "doppler",
    "scheme",
    "source_bits",
    "tag_bits",
    "source_errors",
    "source_low",
    "source_high",
    "tag_errors",
    "tag_low",
    "tag_high",
    "fer",
    "fer_low",
    "fer_high",
    "iterations",
)


def split_label(label: str, default: str = "l2") -> tuple[str, str]:
    """A decoder's name and penalty, from "joint", "joint l1" or "joint:l1"."""
    name, *penalty = re.split(r"[\s:]+", label.strip().lower(), maxsplit=1)
    return name, penalty[0] if penalty else default


@dataclass(frozen=True)
class Point:
    """Each trial takes one of `links` at random, and every decoder sees every trial."""

    links: tuple[Link, ...]
    decoders: tuple[str, ...]
    snr_str_db: float
    rho_db: float = -5.0
    carrier_offset: float = 0.0  # cycles a frame
    doppler: float | None = None  # Hz; None draws the channels anew for each frame
    keywords: dict[str, Any] = field(default_factory=lambda: {"noise_var": 1.0})
    tag_levels_db: tuple[float, ...] = ()  # over snr_str_db; -inf for a tag that is away

    @property
    def series(self) -> list[tuple[str, int]]:
        """Each decoder with each tag's number. Counts come in this order."""
        numbers = range(1, self.links[0].tag_count + 1)
        return [(label, number) for label in self.decoders for number in numbers]

    def _level_db(self, tag: int) -> float:
        return self.tag_levels_db[tag - 1] if self.tag_levels_db else 0.0

    def _counted(self, counts: list[Counts]) -> list[tuple[str, int, Counts]]:
        both = zip(self.series, counts)
        return [(*name, each) for name, each in both if math.isfinite(self._level_db(name[1]))]

    def create_runner(self) -> Any:
        choices = [
            (name, options.fill(_native.DecoderOptions(), {**self.keywords, "penalty": penalty}))
            for name, penalty in map(split_label, self.decoders)
        ]
        try:
            runner = _native.Trials(list(self.links), choices)
            runner.set_levels(self.tag_levels_db)
        except ValueError as error:
            raise InputError(str(error)) from None
        return runner

    def trial_options(self, seed: int) -> Any:
        return options.fill(
            _native.TrialOptions(),
            {
                "snr_str_db": self.snr_str_db,
                "rho_db": self.rho_db,
                "carrier_offset": self.carrier_offset,
                "doppler": self.doppler,
                "seed": seed,
            },
        )

    @property
    def range_frames(self) -> int:
        """The trials that go to a thread at a time: fewer where each is a large search."""
        exhaustive = any(split_label(label)[0] == "exhaustive" for label in self.decoders)
        excess = self.links[0].source_bits + self.links[0].tag_bits - 10 if exhaustive else 0
        return max(4, RANGE_FRAMES >> max(0, excess))

    def fewest_errors(self, counts: list[Counts]) -> int:
        """The least bit errors that any decoder has made on any message that it gives."""
        return min(
            int(getattr(each, f"{sender}_errors"))
            for label, _, each in self._counted(counts)
            for sender in ("source", "tag")
            if sender in DECODERS[split_label(label)[0]].gives
        )

    def rows(self, counts: list[Counts]) -> list[Row]:
        """One for each decoder and, where the link has several, for each tag that is there."""
        return [self.row(label, each, tag) for label, tag, each in self._counted(counts)]

    def row(self, label: str, counts: Counts, tag: int = 1) -> Row:
        name, penalty = split_label(label)
        link, kind = self.links[0], DECODERS[name]
        bits = {"source": link.source_bits, "tag": link.bits(link.senders[tag])}
        row = dict.fromkeys(COLUMNS) | {
            "decoder": name + " l1" * (penalty == "l1"),
            "snr_str_db": self.snr_str_db,
            "snr_sr_db": round(self.snr_str_db - self.rho_db, 9),
            "rho_db": self.rho_db,
            "carrier_offset": self.carrier_offset,
            "doppler": self.doppler,
            "frames": counts.frames,
            "scheme": link.scheme,
            "source_bits": bits["source"],
            "tag_bits": bits["tag"],
            "iterations": counts.iterations / counts.frames if kind.iterates else None,
        }
        if link.tag_count > 1 or self.tag_levels_db:
            row |= {"tag": tag, "tag_level_db": self._level_db(tag)}
        # Under smooth fading, frames are not independent; ranges are.
        by_range = self.doppler is not None
        units, sums = counts.ranges if by_range else counts.frames, counts._asdict()
        for sender, path in (("source", "sr"), ("tag", "str")):
            if sender in kind.gives:
                errors = sums[f"{sender}_errors"]
                found = rate(
                    errors,
                    sums[f"{sender}_range_squares" if by_range else f"{sender}_squares"],
                    units,
                    counts.frames * bits[sender],
                )
                row |= {
                    f"{sender}_{key}": value
                    for key, value in zip(("ber", "se", "low", "high", "errors"), (*found, errors))
                }
            if f"gamma_{path}" in kind.gives:
                row[f"nrmse_{path}"] = (sums[f"{path}_error"] / sums[f"{path}_power"]) ** 0.5
        found = rate(
            counts.frame_errors,
            counts.frame_range_squares if by_range else counts.frame_errors,
            units,
            counts.frames,
        )
        return row | {"fer": found.value, "fer_low": found.low, "fer_high": found.high}
