"""What the receiving commands tell the user."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..common.drafts import Draft
from ..common.outputs import is_standard_output
from ..common.text import plural, printable, with_unit
from ..flowgraph import flow
from ..flowgraph.blocks import AlignerStatus
from ..flowgraph.clipping import MOST_CLIPPED
from ..flowgraph.received import ReceivedFile
from ..flowgraph.stages import TagStatus, describe_margin
from ..links.link import Link

# dB over the direct pulse. The transmitter's own carrier leak lies under this.
WEAKEST_TONE_SHOWN = -35
LEAST_BURST_SHARE = 0.005
# dB under the best antenna. Fading puts fewer than one antenna in a hundred so low.
FAULTY_ANTENNA = 20


def with_clipping(status: TagStatus, share: float) -> TagStatus:
    """The reader cannot tell clipping from phase noise, as it does not know the full scale."""
    if share <= MOST_CLIPPED:
        return status
    cure = f"lower the receive gain, as {share:.2%} of the samples are at full scale"
    return status._replace(limit="clipping", cure=cure)


def weakest_heard(statuses: Sequence[TagStatus]) -> TagStatus:
    """Or the first, if none is heard."""
    return min(statuses, key=lambda tag: (not tag.heard, tag.margin_db))


def radio_cure(clipped_share: float) -> str:
    """For a radio that has found no pulses."""
    if clipped_share > MOST_CLIPPED:
        return f"{clipped_share:.0%} of the samples are at full scale; lower the receive gain"
    return "check the frequency, the gains and the ports; dfrc bringup finds gains that work"


class Report:
    """Lines of a label and a text. They go to standard error if an output takes standard output."""

    def __init__(self, outputs: Iterable[Path | None] = ()) -> None:
        self.stream = sys.stderr if any(map(is_standard_output, outputs)) else sys.stdout

    @staticmethod
    def line(label: str, text: str) -> str:
        return f"{label + ':' if label else '':<10}{text}"

    def __call__(self, label: str, text: str) -> None:
        print(self.line(label, text), file=self.stream)

    def lines(self, labelled: Iterable[tuple[str, str]]) -> None:
        for label, text in labelled:
            self(label, text)

    def lock(self, status: AlignerStatus) -> None:
        """Of several tags, rho is the strongest one's."""
        tag = f"rho {status.rho_db:.1f} dB" if math.isfinite(status.rho_db) else "no tag heard"
        # Adding 0 turns -0.0 into 0.0.
        hertz, ppm = round(status.carrier_offset, 1) + 0, round(status.clock_ppm, 1) + 0
        self(
            "lock",
            (
                f"found {plural(status.locks, 'time')}; at the end SNR_SR"
                f" {status.snr_sr_db:.1f} dB, {tag}, carrier"
                f" {with_unit(hertz, 'Hz')}, clock {ppm:.1f} ppm"
            ),
        )

    def taps(self, status: AlignerStatus, link: Link, cure: str) -> None:
        """For a run that cannot be repeated, and whose packets have shown the link to be right."""
        if status.taps_needed > link.taps:
            self(
                "",
                f"the echoes span {status.taps_needed} taps and the link has {link.taps}; {cure}",
            )

    def antennas(self, levels: Sequence[float]) -> None:
        self("antennas", ", ".join(f"{db:.1f} dB" if db > 0 else "nothing" for db in levels))
        for antenna, db in enumerate(levels):
            if db < max(levels) - FAULTY_ANTENNA:
                self("", f"antenna {antenna + 1} of {len(levels)} is dead; check its cable")

    def _each_tag(self, statuses: Sequence[TagStatus]) -> None:
        for number, tag in enumerate(statuses, 1):
            level = f"rho {tag.rho_db:.1f} dB, margin {tag.margin_db:.1f} dB"
            self("tags" * (number == 1), f"{number}: {level if tag.heard else 'not heard'}")

    def tags(
        self, statuses: Sequence[TagStatus], clipped_share: float, decoder: str = "learning"
    ) -> None:
        """Of several, the margin and its limit are those of the weakest that is heard."""
        if not statuses:
            return
        if statuses[1:]:
            self._each_tag(statuses)
        status = weakest_heard(statuses)
        if len(status.antenna_db) > 1:
            self.antennas(status.antenna_db)
        for label, text in describe_margin(with_clipping(status, clipped_share)._asdict()):
            other = label == "margin" and decoder != "learning"
            whose = label == "margin" and len(statuses) > 1 and status.heard
            text += f", for tag {list(statuses).index(status) + 1}" if whose else ""
            self(label, text + ", with --decoder learning" * other)
        removed = []
        if status.tone_db > WEAKEST_TONE_SHOWN:
            removed.append(
                f"a tone of {status.tone_db:.1f} dB at {with_unit(status.tone_frequency, 'Hz')}"
            )
        if math.isfinite(status.image_db):
            removed.append(f"an image of {status.image_db:.1f} dB")
        if status.burst_share >= LEAST_BURST_SHARE:
            removed.append(f"bursts on {status.burst_share:.0%} of the pulses")
        if removed:
            self("removed", ", ".join(removed))

    def file(self, sender: str, file: ReceivedFile, show: bool) -> None:
        self(sender, file.describe())
        if show and file.size:
            self("", f'"{file.show()}"')
        for line in file.remarks():
            self("", printable(line))

    def unfinished(self, *drafts: Draft | None) -> None:
        for line in filter(None, (draft.whereabouts() for draft in drafts if draft)):
            self("partial", printable(line))


def progress_bar(total: int | None, unit: str) -> Any:
    """Shows only on a terminal."""
    hidden = not sys.stderr.isatty()
    return tqdm(
        total=total, unit=f" {unit}", unit_scale=True, leave=False, delay=0.5, disable=hidden
    )


def run_with_progress(
    graph: Any,
    finish: Callable[[], object] | None,
    position: Callable[[], int],
    total: int | None,
    unit: str,
    *,
    is_over: Callable[[], bool] = lambda: False,
    note: Callable[[], str] = lambda: "",
) -> bool:
    """As flow.run, under a bar that shows `position` of `total`."""
    with progress_bar(total, unit) as bar:

        def watch() -> bool:
            bar.set_postfix_str(note(), refresh=False)
            bar.update(position() - bar.n)
            return is_over()

        return flow.run(graph, finish, watch)


def play_recording(graph: Any, source: Any, samples: int | None, **watchers: Any) -> bool:
    """The same for a graph whose `source` gives a recording's or a radio's samples."""
    return run_with_progress(
        graph, source.finish, lambda: int(source.position), samples, "samples", **watchers
    )


def raise_first(*errors: Exception | None) -> None:
    """Blocks keep their errors, as an exception would be lost on their threads."""
    for error in filter(None, errors):
        raise error
