"""Make a range-Doppler map from a recording.

Each frame is compressed with its decoded word. Range is bistatic: the length of a path beyond the
direct one. The picture shows the map with the strongest detection.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..arrays.decoder import DECODERS
from ..common import outputs
from ..common.drafts import Log
from ..common.errors import InputError
from ..common.text import printable, with_unit
from ..flowgraph import blocks
from ..flowgraph.blocks import AlignerStatus, RadarMap
from ..flowgraph.ports import DecoderPorts, end_outputs
from ..links.link import Link
from ..recordings import Recording, recording_source
from ..recordings.excerpts import Tuning, excerpt, tunings
from . import arguments as flags
from . import playback as recordings
from .playback import Playback
from .report import Report, play_recording, raise_first

LISTED_DETECTIONS = 10
LISTED_CARRIERS = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    recordings.add_arguments(parser)
    flags.add_decoder(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="a .png, .pdf or .svg file (default: the recording's name with -map.png, here)",
    )
    parser.add_argument(
        "--detections", type=Path, metavar="FILE", help="write one JSON line for each map"
    )
    parser.add_argument(
        "--range-bins",
        type=flags.integer,
        default=32,
        metavar="N",
        help="one for each chip (default: 32)",
    )
    parser.add_argument(
        "--map-frames",
        type=flags.integer,
        default=256,
        metavar="N",
        help="frames in a map, and so Doppler bins (default: 256)",
    )
    parser.add_argument(
        "--false-alarm",
        type=flags.number,
        default=1e-6,
        metavar="P",
        help="for each cell (default: 1e-6)",
    )
    parser.add_argument(
        "--min-doppler",
        type=flags.hertz,
        default=0.0,
        metavar="HZ",
        help="slower echoes count as clutter (default: 0)",
    )
    parser.add_argument(
        "--keep-clutter", action="store_true", help="leave what stands still in the map"
    )
    parser.add_argument(
        "--freq",
        "--frequency",
        type=flags.hertz,
        metavar="HZ",
        help="the carrier, for speeds (default: the recording's, or the paper's 24 GHz)",
    )


class _Maps:
    def __init__(self, log: Log | None) -> None:
        self.count = self.frames = self.samples = 0
        self.best: RadarMap | None = None
        self.log = log

    def __call__(self, found: RadarMap) -> None:
        def strength(each: RadarMap) -> float:
            return each.detections[0].snr_db if each.detections else -math.inf

        self.best = (
            found if self.best is None or strength(found) > strength(self.best) else self.best
        )
        if self.log:
            line = {
                "map": self.count,
                "tag_range": None if math.isnan(found.tag_range) else found.tag_range,
                "detections": [each._asdict() for each in found.detections],
            }
            self.log.write(json.dumps(line) + "\n")
        self.count += 1


def _draw(found: RadarMap, title: str) -> Any:
    from ..lab import plots

    figure, axes = plots.new_figure(1, 2, title.replace("$", r"\$"))
    (panel, profile), (rows, columns) = axes[0], found.power_db.shape
    speeds = [(row - rows // 2 - 0.5) * found.speed_step for row in (0, rows)]
    top = float(found.power_db.max())
    image = panel.imshow(
        found.power_db,
        origin="lower",
        aspect="auto",
        vmin=top - 45,
        vmax=top,
        interpolation="nearest",
        extent=(-0.5 * found.range_step, (columns - 0.5) * found.range_step, *speeds),
    )
    figure.colorbar(image, ax=panel, label="dB of the direct path")
    panel.plot(
        [each.range for each in found.detections],
        [each.speed for each in found.detections],
        "ro",
        fillstyle="none",
        markersize=11,
    )
    panel.set(xlabel="bistatic range (m)", ylabel="closing speed (m/s)", title="moving echoes")
    if not math.isnan(found.tag_range):
        profile.plot(
            [n * found.range_step for n in range(columns)], found.tag_db, "o-", markersize=3
        )
    profile.set_title(
        "no tag was heard"
        if math.isnan(found.tag_range)
        else f"the tag's echo, at {found.tag_range:.0f} m"
    )
    plots.finish_panel(profile, "bistatic range (m)", "dB of the direct path")
    return figure


def _map_part(
    arguments: argparse.Namespace, link: Link, part: Recording, carrier: float | None, maps: _Maps
) -> tuple[AlignerStatus, int, bool]:
    """Returns the status, where in the part its last frame is, and whether it was interrupted."""
    graph, source = gr.top_block("dfrc radar"), recording_source(link, part)
    radar = blocks.radar(
        link,
        maps,
        range_bins=arguments.range_bins,
        frames=arguments.map_frames,
        false_alarm=arguments.false_alarm,
        min_doppler=arguments.min_doppler,
        remove_clutter=not arguments.keep_clutter,
        carrier_frequency=carrier,
    )
    aligner = blocks.frame_aligner(
        link, range_bins=arguments.range_bins, max_carrier_offset=arguments.max_offset
    )
    decoder = blocks.frame_decoder(
        link, arguments.decoder, arguments.penalty, threads=arguments.threads
    )
    if "source" not in DECODERS[decoder.decoder_name()].gives:
        raise InputError(
            f"decoder '{arguments.decoder}' does not give the source's words, which the radar needs"
        )
    graph.connect(source, aligner, decoder)
    ports = DecoderPorts(link)
    # The aligner cannot say which of several tags is there, so none of those is ranged.
    ranged = ports.messages if link.tag_count == 1 else ports.messages[:1]
    for port, stream in enumerate([(aligner, 1), (aligner, 2), *((decoder, n) for n in ranged)]):
        graph.connect(stream, (radar, port))
    end_outputs(graph, decoder, ports.soft)
    interrupted = play_recording(
        graph, source, part.samples, is_over=lambda: bool(maps.log and maps.log.error)
    )
    raise_first(source.error, maps.log.error if maps.log else None)
    maps.samples += source.position
    status = aligner.status()
    maps.frames += status.frames
    return status, int(source.place_in_recording(status.sample)), interrupted


def _settle_carrier(
    arguments: argparse.Namespace, recording: Recording, parts: list[Tuning]
) -> str:
    """Says which is used."""
    stated = list(dict.fromkeys(part.carrier for part in parts if part.carrier))
    listed = ", ".join(with_unit(each, "Hz") for each in stated[:LISTED_CARRIERS])
    listed += ", ..." * (len(stated) > LISTED_CARRIERS)
    if arguments.freq:
        if any(abs(each / arguments.freq - 1) > 1e-3 for each in stated):
            recording.warnings.append(
                f"the file says {listed}; using the --freq that was asked for"
            )
        return f"{with_unit(arguments.freq, 'Hz')}, from --freq"
    if not all(part.carrier for part in parts):
        where = f"{listed}, as the recording says; elsewhere " * bool(stated)
        return f"{where}24 GHz is assumed, as in the paper; for true speeds, give --freq"
    return f"{listed}, as the recording says"


def _report_targets(report: Report, found: RadarMap, link: Link) -> None:
    for each in found.detections[:LISTED_DETECTIONS]:
        report(
            "target",
            f"{each.range:.0f} m, {each.speed:.1f} m/s ({each.doppler:.0f} Hz),"
            f" {each.snr_db:.0f} dB",
        )
    unranged = "not heard" if link.tag_count == 1 else "not ranged, as the link has several"
    report("tag", unranged if math.isnan(found.tag_range) else f"{found.tag_range:.0f} m")


def run(arguments: argparse.Namespace) -> int:
    from ..lab import plots

    playback = Playback(arguments)
    recording, out = playback.recording, arguments.out or recordings.picture_name(
        arguments, "-map.png"
    )
    if len(recording.channels) > 1:
        raise InputError("the radar maps one antenna at a time; give --channel one number")
    outputs.check(playback.inputs, [out, arguments.detections])
    plots.check_name(out)
    playback.check_rate()
    parts = tunings(recording)
    carriers = _settle_carrier(arguments, recording, parts)
    maps, latest = _Maps(Log(arguments.detections) if arguments.detections else None), None
    # No map may reach across a change of the carrier.
    for first, count, stated in parts:
        part = excerpt(recording, first, count) if len(parts) > 1 else recording
        carrier = arguments.freq or stated and stated + recording.signal_offset
        status, last, interrupted = _map_part(arguments, playback.link, part, carrier, maps)
        latest = (status, first + last) if status.frames else latest
        if interrupted:
            break
    playback.warn()

    report, cut_short = Report([out, arguments.detections]), interrupted and bool(
        recording.stretches
    )
    playback.introduce(report, "file", maps.samples)
    report("carrier", carriers)
    report(
        "maps",
        f"{maps.count}, from {maps.frames} frames; a map needs {arguments.map_frames} in a row",
    )
    if not latest and not interrupted:
        report("frames", recordings.NO_SIGNAL)
        report.lines(playback.explain_silence())
    elif latest and not interrupted:
        too_short = [("cure", "a longer recording, or fewer --map-frames")] * (not maps.count)
        report.lines(playback.doubts(*latest) or too_short)
    if maps.best:
        _report_targets(report, maps.best, playback.link)
    if maps.best and not cut_short:
        if maps.log:
            maps.log.finish()
        plots.save(_draw(maps.best, printable(arguments.recording.name)), out)
        report("wrote", printable(str(out)))
    report.unfinished(maps.log.draft if maps.log else None)
    return flags.outcome(lost=not maps.best, cut_short=cut_short, some_came=False)
