"""The one path by which rx, inspect and radar read a recording, and say what is amiss with it."""

import argparse
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import _native
from ..common import values
from ..common.errors import InputError, within
from ..common.text import with_unit
from ..diagnosis import cures, taps
from ..diagnosis.survey import Overview, survey
from ..diagnosis.trial import Trial
from ..flowgraph.blocks import AlignerStatus
from ..flowgraph.resampling import check_rate
from ..links.link import Link
from ..recordings import open_recording
from ..recordings.excerpts import excerpt
from . import arguments as flags
from .report import Report

FLAGS = "format rate swap_iq variable signal_offset"  # that have no meaning with a radio
TAP_FRAMES = 1000
LEAST_RUN = 16  # frames for each lock, below which it may be a chance one
NO_SIGNAL = "none: no signal of this link was found"


def add_arguments(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    how_many: dict[str, Any] = {"nargs": "?"} if optional else {}
    parser.add_argument(
        "recording",
        type=Path,
        metavar="RECORDING",
        **how_many,
        help="SigMF, WAV, File Meta Sink, .sdriq, .npy, .mat or bare samples; - for standard input",
    )
    flags.add_link(
        parser, "the one inside the recording, or else paper" + "; usb with --radio" * optional
    )
    parser.add_argument(
        "--taps",
        metavar="N",
        help="in place of the link's; auto measures a recording's delay profile first",
    )
    flags.add_max_offset(parser)
    group = parser.add_argument_group("recording")
    group.add_argument(
        "--format",
        metavar="TYPE",
        help="cf32, ci16, ci8, cu8 or another SigMF type (default: what the file says)",
    )
    group.add_argument(
        "--rate",
        type=flags.hertz,
        metavar="HZ",
        help="the sample rate (default: what the file says)",
    )
    group.add_argument(
        "--signal-offset",
        type=flags.hertz,
        metavar="HZ",
        help="how far above the centre of a wider recording the signal lies (default: 0)",
    )
    flags.add_channel(group, "a SigMF recording" + " or a radio" * optional)
    group.add_argument("--swap-iq", action="store_true", help="for recorders that write Q first")
    group.add_argument("--variable", metavar="NAME", help="of a .mat file with several arrays")


def picture_name(arguments: argparse.Namespace, ending: str) -> Path:
    """The recording's, in the working folder."""
    stem = arguments.recording.stem
    return Path(("input" if stem == "-" else stem) + ending)


def fit_link(arguments: argparse.Namespace, link: Link) -> Link:
    """Applies --taps N, and checks --max-offset."""
    flags.check_max_offset(arguments, link)
    if arguments.taps in (None, "auto"):
        return link
    with within("--taps"):
        return link.replace(taps=values.integer(arguments.taps))


class Playback:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        given = Link.find(arguments.link) if arguments.link else None
        self.recording = recording = open_recording(
            arguments.recording,
            arguments.format,
            arguments.rate,
            channel=arguments.channel or 0,
            swap_iq=arguments.swap_iq,
            variable=arguments.variable,
            signal_offset=arguments.signal_offset or 0.0,
        )
        if recording.sample_rate is None:
            raise InputError(
                f"{arguments.recording}: nothing says what the sample rate is; add --rate HZ"
            )
        if given and recording.link and given != recording.link:
            recording.warnings.append(f"the file holds another link; using {arguments.link}")
        link = given or recording.link or Link.builtin()
        self.rate, self.inputs = recording.sample_rate, [*recording.files, *link.files]
        self._link_is_assumed = not given and not recording.link
        self._given_link = fit_link(arguments, link)
        if arguments.taps == "auto" and not recording.stretches:
            raise InputError("--taps auto reads the input twice, so it needs a file and not a pipe")

    @cached_property
    def link(self) -> Link:
        if self._arguments.taps != "auto":
            return self._given_link
        back = TAP_FRAMES // 2 * self._given_link.frame_time * self.rate
        return taps.measure(
            Trial.around(
                self.recording,
                self._given_link,
                self._arguments.max_offset,
                int(max(0, self.overview.start - back)),
                TAP_FRAMES,
            )
        )

    @cached_property
    def overview(self) -> Overview:
        return Overview(self.recording, self._given_link)

    def warn(self) -> None:
        for message in self.recording.warnings:
            flags.warn(f"{self._arguments.recording}: {message}")

    def introduce(self, report: Report, label: str, samples: int) -> None:
        recording = self.recording
        report(label, f"{samples} samples of {recording.kind} at {with_unit(self.rate, 'S/s')}")
        if (count := recording.layout.channels) > 1 and not self._arguments.channel:
            listed = ",".join(map(str, range(min(count, _native.MAX_ANTENNAS))))
            report(
                "", f"this is channel 0 of {count}; if they are antennas, add --channel {listed}"
            )
        if self._link_is_assumed:
            report("", "nothing says what the link is, so paper is assumed; --link names another")

    def _trial(self, first: int) -> Trial:
        return Trial.around(self.recording, self.link, self._arguments.max_offset, first)

    def _cure(self, trial: Trial) -> str | None:
        found = survey(trial.piece, self.link)
        doubt_rate_first = self._arguments.rate is not None and not self._link_is_assumed
        return cures.find(trial, found, doubt_rate_first) if found else None

    def rate_fault(self) -> str | None:
        """Why this link cannot be sought at this rate."""
        try:
            check_rate(self.link, self.rate, str(self._arguments.recording))
        except InputError as error:
            return str(error)
        return None

    def check_rate(self) -> None:
        if fault := self.rate_fault():
            cure = self._cure(self._trial(self.overview.start))
            raise InputError(f"{fault} {cure}" if cure else fault)

    def explain_silence(self) -> list[tuple[str, str]]:
        """Labelled lines for a run that found no frame."""
        lines = [("seen", line) for line in self.overview.lines()]
        cure = self._cure(self._trial(self.overview.start))
        if not cure and self.overview.best and self.overview.best.period:
            cure = "none was found; are --link, --rate and --format those of the sender?"
        return [*lines, ("cure", cure)] if cure else lines

    def doubts(
        self, status: AlignerStatus, last_sample: int, proven: bool = False
    ) -> list[tuple[str, str]]:
        """The same for a run whose last frame was there. Packets have `proven` the link."""
        wants_taps = status.taps_needed > self.link.taps
        if proven and not wants_taps:
            return []
        end = last_sample + int(2 * self.link.frame_time * self.rate)
        trial = self._trial(-min(end, excerpt(self.recording).samples or 0))
        outcome = trial.run()
        is_fleeting = status.frames < LEAST_RUN * status.locks and not outcome.is_good
        if not proven and (outcome.is_doubtful or is_fleeting):
            what = (
                f"in {outcome.foreign} of the last {outcome.frames} frames the pulses are none of"
                " this link's words"
                if outcome.foreign
                else "the lock does not hold"
            )
            cure = self._cure(trial) or "is --link the sender's, with the same codebook?"
            return [("doubt", what), ("cure", cure)]
        if outcome.status.taps_needed > self.link.taps and taps.more_would_help(trial):
            span = f"the echoes span {outcome.status.taps_needed} taps"
            return [("", f"{span} and the link has {self.link.taps}; try --taps auto")]
        return []
