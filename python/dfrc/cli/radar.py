"""Make a range-Doppler map from a recording.

Each frame is compressed with its decoded word. Range is bistatic: the length of a path beyond the
direct one. The picture shows the map with the strongest detection.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from ..arrays.decoder import DECODERS
from ..common import outputs
from ..common.errors import InputError
from ..common.text import printable
from ..flowgraph import blocks
from ..flowgraph.blocks import RadarMap
from ..recordings import recording_source
from . import arguments as flags
from .report import Report, play_recording, raise_first

LISTED_DETECTIONS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_recording(parser)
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
    def __init__(self) -> None:
        self.count = 0
        self.best: RadarMap | None = None
        self.log: outputs.RecordFile | None = None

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
            self.log.write(json.dumps(line).encode() + b"\n", record=b"\n")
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


def run(arguments: argparse.Namespace) -> int:
    from ..lab import plots

    recording, link = flags.open_from(arguments)
    if len(recording.channels) > 1:
        raise InputError("the radar maps one antenna at a time; give --channel one number")
    out = arguments.out or Path(arguments.recording.stem + "-map.png")
    outputs.check([*recording.files, *link.files], [out, arguments.detections])
    graph, source, maps = gr.top_block("dfrc radar"), recording_source(link, recording), _Maps()
    radar = blocks.radar(
        link,
        maps,
        range_bins=arguments.range_bins,
        frames=arguments.map_frames,
        false_alarm=arguments.false_alarm,
        min_doppler=arguments.min_doppler,
        remove_clutter=not arguments.keep_clutter,
        carrier_frequency=arguments.freq or recording.frequency or None,
    )
    aligner = blocks.frame_aligner(link, range_bins=arguments.range_bins)
    decoder = blocks.frame_decoder(
        link, arguments.decoder, arguments.penalty, threads=arguments.threads
    )
    if "source" not in DECODERS[decoder.decoder_name()].gives:
        raise InputError(
            f"decoder '{arguments.decoder}' does not give the source's words, which the radar needs"
        )
    graph.connect(source, aligner, decoder)
    for port, stream in enumerate([(aligner, 1), (aligner, 2), (decoder, 2), (decoder, 3)]):
        graph.connect(stream, (radar, port))
    for port, bits in enumerate((link.source_bits, link.tag_bits)):
        graph.connect((decoder, port), stock.null_sink(gr.sizeof_float * bits))
    maps.log = outputs.RecordFile(arguments.detections) if arguments.detections else None
    interrupted = play_recording(graph, source, recording.samples)
    for message in recording.warnings:
        flags.warn(f"{arguments.recording}: {message}")
    raise_first(source.error, maps.log.error if maps.log else None)

    report = Report([out, arguments.detections])
    report(
        "maps",
        (
            f"{maps.count}, from {aligner.status().frames} frames; a map needs"
            f" {arguments.map_frames} in a row"
        ),
    )
    if maps.best:
        for found in maps.best.detections[:LISTED_DETECTIONS]:
            report(
                "target",
                (
                    f"{found.range:.0f} m, {found.speed:.1f} m/s ({found.doppler:.0f} Hz),"
                    f" {found.snr_db:.0f} dB"
                ),
            )
        report(
            "tag",
            "not heard" if math.isnan(maps.best.tag_range) else f"{maps.best.tag_range:.0f} m",
        )
        plots.save(_draw(maps.best, printable(arguments.recording.name)), out)
        report("wrote", printable(str(out)))
    if interrupted:
        raise KeyboardInterrupt
    return flags.DONE
