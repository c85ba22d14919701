"""What the receiving commands tell the user."""

import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..blocks import AlignerStatus
from ..link import Link
from ..outputs import STANDARD_STREAM
from ..received import ReceivedFile
from ..text import with_unit


class Report:
    """Lines of a label and a text. They go to standard error if an output takes standard output."""

    def __init__(self, outputs: Iterable[Path | None] = ()) -> None:
        self._stream = sys.stderr if STANDARD_STREAM in outputs else sys.stdout

    def __call__(self, label: str, text: str) -> None:
        print(f"{label + ':' if label else '':<10}{text}", file=self._stream)

    def lock(self, status: AlignerStatus, link: Link) -> None:
        tag = f"rho {status.rho_db:.1f} dB" if math.isfinite(status.rho_db) else "no tag heard"
        self(
            "lock",
            (
                f"found {status.locks} time{'s' * (status.locks != 1)}; at the end SNR_SR"
                f" {status.snr_sr_db:.1f} dB, {tag}, carrier"
                f" {with_unit(status.carrier_offset, 'Hz')}, clock {status.clock_ppm:.1f} ppm"
            ),
        )
        if status.taps_needed > link.taps:
            self(
                "",
                (
                    f"the echoes span {status.taps_needed} taps and the link has {link.taps}; try"
                    " --taps auto"
                ),
            )

    def file(self, sender: str, file: ReceivedFile, show: bool) -> None:
        self(sender, file.describe())
        if show and file.size:
            self("", f'"{file.show()}"')


def progress_bar(total: int | None, unit: str) -> Any:
    """Shows only on a terminal."""
    hidden = not sys.stderr.isatty()
    return tqdm(
        total=total, unit=f" {unit}", unit_scale=True, leave=False, delay=0.5, disable=hidden
    )


def raise_first(*errors: Exception | None) -> None:
    """Blocks keep their errors, as an exception would be lost on their threads."""
    for error in filter(None, errors):
        raise error
