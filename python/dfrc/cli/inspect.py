"""Draw one picture of a recording.

It shows the spectrum, the delay profile, one frame, and the offsets and SNR over time. It gives the
tag's margin, and what limits it. When nothing locks, it says what it did see.
"""

import argparse
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _native
from ..common import outputs
from ..common.errors import InputError
from ..common.text import printable
from ..diagnosis.survey import Survey, survey
from ..flowgraph.blocks import FRAME_INFO, AlignerStatus
from ..flowgraph.stages import describe_margin, frame_sync, tap_infos
from ..links.link import Link
from ..recordings import recording_source
from ..recordings.excerpts import excerpt
from . import arguments as flags
from . import playback as recordings
from .playback import Playback
from .report import Report, play_recording, raise_first, weakest_heard, with_clipping

MOST_POINTS = 4096
SHOWN_FRAME = 64  # by then the loops have settled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    recordings.add_arguments(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="a .png, .pdf or .svg file (default: the recording's name with .png, here)",
    )


class _one_frame(gr.sync_block):
    """Keeps one frame."""

    def __init__(self, vlen: int) -> None:
        super().__init__("one_frame", [(np.complex64, (vlen,))], None)
        self.frame: Any = None
        self._seen = 0

    def work(self, inputs: Any, _: Any) -> int:
        frames = inputs[0]
        if self._seen <= SHOWN_FRAME:
            self.frame = frames[min(SHOWN_FRAME - self._seen, len(frames) - 1)].copy()
        self._seen += len(frames)
        return len(frames)


class _history(gr.sync_block):
    """Keeps the info of ever fewer frames as the recording goes on."""

    def __init__(self, vlen: int) -> None:
        super().__init__("history", [(np.uint8, (FRAME_INFO.itemsize,))], None)
        self.frames = _one_frame(vlen)
        self.infos = np.empty(0, FRAME_INFO)
        self._step, self._seen = 1, 0

    def work(self, inputs: Any, _: Any) -> int:
        infos = inputs[0].view(FRAME_INFO).reshape(-1)
        self.infos = np.concatenate([self.infos, infos[-self._seen % self._step :: self._step]])
        self._seen += len(infos)
        while len(self.infos) > MOST_POINTS:
            self.infos, self._step = self.infos[::2], 2 * self._step
        return len(infos)


class _Search:
    """The whole recording, through sync and the decoder."""

    def __init__(self, playback: Playback, max_offset: float | None) -> None:
        recording, link, graph = playback.recording, playback.link, gr.top_block()
        self.source = recording_source(link, recording)
        self.sync = frame_sync(
            link, antennas=len(recording.channels), max_carrier_offset=max_offset
        )
        self.history = _history(self.sync.antennas * link.frame_vlen)
        for port in range(self.sync.antennas):
            graph.connect((self.source, port), (self.sync, port))
        graph.connect(self.sync, self.history.frames)
        graph.connect(tap_infos(graph, self.sync.add_decoder(graph), first_free=0), self.history)
        self.interrupted = play_recording(graph, self.source, recording.samples)
        raise_first(self.source.error)


def _draw_lock(axes: Any, link: Link, status: AlignerStatus, history: _history) -> None:
    from ..lab.plots import finish_panel

    margin, infos = _native.PROFILE_MARGIN, history.infos
    for name, profile in (("direct (SR)", status.profile_sr), ("tag (STR)", status.profile_str))[
        : 1 + any(status.profile_str)
    ]:
        axes[1].plot(
            range(-margin, link.taps + margin),
            _native.power_db(np.sqrt(profile), 40),
            "o-",
            label=name,
        )
    axes[1].axvspan(-0.5, link.taps - 0.5, color="0.9", label="window")
    finish_panel(axes[1], "delay (chips)", "tap power (dB)")
    image = axes[2].imshow(
        history.frames.frame[: link.frame_size].reshape(link.pulses, -1).real,
        aspect="auto",
        cmap="RdBu",
    )
    axes[2].set(xlabel="chip", ylabel="pulse", title="one frame, real part")
    axes[2].figure.colorbar(image, ax=axes[2])
    times = 1e3 * infos["sample"] / link.sample_rate
    panels: list[tuple[Any, str, dict[str, str | None]]] = [
        (axes[3], "carrier offset (Hz)", {"carrier_offset": None}),
        (axes[4], "clock offset (ppm)", {"clock_ppm": None}),
        (axes[5], "dB", {"snr_sr_db": r"SNR$_\mathrm{SR}$", "rho_db": r"$\rho$"}),
    ]
    for panel, label, curves in panels:
        for field, legend in curves.items():
            panel.plot(
                times,
                np.where(np.isfinite(infos[field]), infos[field], np.nan),
                ".",
                markersize=2,
                label=legend,
            )
        panel.ticklabel_format(useOffset=False)
        finish_panel(panel, "time (ms)", label)


def _draw(
    title: str,
    rate: float,
    found: Survey | None,
    seen: list[str],
    lock: tuple[Link, AlignerStatus, _history] | None,
) -> Any:
    from ..lab import plots

    figure, grid = plots.new_figure(*((2, 3) if lock else (1, 2)), title.replace("$", r"\$"))
    axes = grid.ravel()
    if found:
        axes[0].plot(
            np.linspace(-0.5, 0.5, len(found.spectrum_db), endpoint=False) * rate / 1e6,
            found.spectrum_db,
            linewidth=0.8,
        )
    plots.finish_panel(axes[0], "frequency (MHz)", "power in a bin (dB)")
    if lock:
        _draw_lock(axes, *lock)
    else:
        axes[1].axis("off")
        lines = ["No frames of this link were found.", *seen]
        wrapped = (textwrap.fill(line, 55, break_on_hyphens=False) for line in lines)
        axes[1].text(0, 1, "\n\n".join(wrapped), va="top")
    return figure


def run(arguments: argparse.Namespace) -> int:
    from ..lab import plots

    playback = Playback(arguments)
    recording, out = playback.recording, arguments.out or recordings.picture_name(arguments, ".png")
    outputs.check(playback.inputs, [out])
    plots.check_name(out)
    report, refusal = Report([out]), playback.rate_fault()
    if refusal and not recording.stretches:
        raise InputError(refusal)
    search = None if refusal else _Search(playback, arguments.max_offset)
    playback.warn()
    playback.introduce(
        report, "file", recording.samples or (search.source.position if search else 0)
    )
    if search and search.interrupted:
        report(
            "frames",
            f"{search.sync.status().frames} until the interruption; only the first"
            f" {search.source.position} samples were searched",
        )
        return flags.outcome(lost=False, cut_short=True)

    title, lock, lines = printable(arguments.recording.name), None, []
    if search and (status := search.sync.status()).frames:
        lock, tags = (playback.link, status, search.history), search.sync.tag_statuses()
        last = int(search.source.place_in_recording(status.sample))
        found = survey(excerpt(recording, max(0, last - _native.SURVEY_SAMPLES)), playback.link)
        report("frames", str(status.frames))
        report.lock(status)
        report.lines(playback.doubts(status, last))
        report.tags(tags, search.source.clipped_share)
        margin = (
            describe_margin(
                with_clipping(weakest_heard(tags), search.source.clipped_share)._asdict()
            )
            if tags
            else []
        )
        title += "\n" * bool(margin) + "; ".join(map(" ".join, margin))
    else:
        lines, found = [("seen", refusal)] if refusal else [], playback.overview.best
        lines += playback.explain_silence()
        report("frames", recordings.NO_SIGNAL)
        report.lines(lines)
    plots.save(_draw(title, playback.rate, found, [text for _, text in lines], lock), out)
    report("wrote", printable(str(out)))
    return flags.DONE
