"""Measure error rates by Monte Carlo, in the paper's set-up.

A flag that takes a LIST sweeps it: write A,B,C or FIRST:STEP:LAST. Under mpirun the ranks share
the trials. A run that is killed goes on from its checkpoint when the same command is given again.
"""

import argparse
import itertools
from pathlib import Path

from .. import _native
from ..common import outputs
from ..common.errors import InputError
from ..lab import rates, tables
from ..lab.experiment import Point, Row, split_label
from ..lab.runner import MAX_POINTS, Runner
from ..links.link import Link
from . import arguments as flags
from . import tag_flags
from .report import Report

AXES = ("snr_str_db", "rho_db", "source_bits", "tag_bits", "carrier_offset", "doppler")


def add_run_arguments(parser: argparse.ArgumentParser, frames: int) -> None:
    parser.add_argument(
        "--frames",
        type=flags.count,
        default=frames,
        metavar="N",
        help=f"trials at each point (default: {frames})",
    )
    parser.add_argument(
        "--seed",
        type=flags.count,
        default=0,
        metavar="S",
        help="the counts depend on this alone (default: 0)",
    )
    parser.add_argument(
        "--threads", type=flags.count, metavar="N", help="in each process (default: all cores)"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_link(parser, "paper")
    parser.add_argument(
        "--decoder",
        action="append",
        metavar="NAME[,NAME]",
        help="all see the same trials; NAME:l1 takes the l1 penalty",
    )
    flags.add_penalty(parser, "for decoders that name none")
    parser.add_argument(
        "--snr-str",
        type=flags.sweep,
        default=[-10.0, -5.0, 0.0, 5.0],
        metavar="LIST",
        help="dB (default: -10:5:5)",
    )
    parser.add_argument(
        "--rho", type=flags.sweep, default=[-5.0], metavar="LIST", help="dB (default: -5)"
    )
    tag_flags.add_levels(parser, "--snr-str and --rho")
    for sender in ("source", "tag"):
        parser.add_argument(
            f"--{sender}-bits",
            type=flags.integers,
            default=[None],
            metavar="LIST",
            help=f"the {sender}'s rate (default: the link's)",
        )
    parser.add_argument(
        "--carrier-offset",
        type=flags.sweep,
        default=[0.0],
        metavar="LIST",
        help="cycles a frame, left uncorrected (default: 0)",
    )
    parser.add_argument(
        "--doppler",
        type=flags.sweep,
        default=[None],
        metavar="LIST",
        help="Hz; the channels fade smoothly instead of being drawn for each frame",
    )
    parser.add_argument(
        "--random-pilot",
        action="store_true",
        help="draw the source's pilot from the Gold sequences for each trial",
    )
    parser.add_argument(
        "--waive", action="store_true", help="allow rates past the limits of Propositions 1 and 2"
    )
    parser.add_argument(
        "--estimate-noise", action="store_true", help="do not tell the decoders the noise variance"
    )
    parser.add_argument(
        "--max-iterations",
        type=flags.integer,
        metavar="N",
        help="of the iterative decoders (default: 20)",
    )
    add_run_arguments(parser, 100_000)
    parser.add_argument(
        "--errors",
        type=flags.count,
        metavar="N",
        help="end a point early once every bit error count has reached this",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="OUT.csv",
        help="the table; the plot and the checkpoint go beside it",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="a .png, .pdf or .svg file (default: OUT.png)"
    )
    parser.add_argument(
        "--checkpoint", type=Path, metavar="FILE", help="(default: OUT.csv.checkpoint)"
    )


def _points(arguments: argparse.Namespace, link: Link) -> list[Point]:
    named = [
        label
        for each in arguments.decoder or [_native.default_decoder(link)]
        for label in each.split(",")
    ]
    decoders = tuple(
        dict.fromkeys(" ".join(split_label(label, arguments.penalty)) for label in named)
    )
    keywords = {
        "noise_var": None if arguments.estimate_noise else 1.0,
        "max_iterations": arguments.max_iterations,
    }
    levels = list(
        itertools.islice(
            itertools.product(
                arguments.doppler, arguments.carrier_offset, arguments.rho, arguments.snr_str
            ),
            MAX_POINTS + 1,
        )
    )
    if len(levels) * len(arguments.source_bits) * len(arguments.tag_bits) > MAX_POINTS:
        raise InputError(f"the sweep has more than the limit of {MAX_POINTS} points")
    points = []
    tag_levels = tuple(tag_flags.levels_db(arguments, link)) if arguments.tag_levels else ()
    for source_bits, tag_bits in itertools.product(arguments.source_bits, arguments.tag_bits):
        at_rate = rates.at_rate(link, source_bits, tag_bits, arguments.waive)
        links = rates.with_gold_pilots(at_rate) if arguments.random_pilot else (at_rate,)
        points += [
            Point(links, decoders, snr, rho, offset, doppler, keywords, tag_levels)
            for doppler, offset, rho, snr in levels
        ]
    return points


def _plot(rows: list[Row], swept: list[str], path: Path) -> None:
    from ..lab import plots

    def name(row: Row) -> str:
        apart = [*swept[1:], *row.keys() & {"tag"}]
        level = f" at {row['tag_level_db']:+g} dB" if row.get("tag_level_db") else ""
        return ", ".join([row["decoder"], *(f"{axis} {row[axis]:g}" for axis in apart)]) + level

    title = f"{rows[0]['scheme']} link; up to {max(row['frames'] for row in rows):,} trials a point"
    plots.save(plots.four_panels(rows, title, swept[0] if swept else AXES[0], name), path)


def run(arguments: argparse.Namespace) -> int:
    link, out = Link.find(arguments.link or "paper"), arguments.out
    beside = out and not outputs.is_stream(out)
    plot = arguments.plot or (out.with_suffix(".png") if beside else None)
    checkpoint = arguments.checkpoint or (
        out.with_name(out.name + ".checkpoint") if beside else None
    )
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{plot}: a plot must be a .png, .pdf or .svg file")
    runner = Runner(arguments.frames, arguments.errors, arguments.seed, arguments.threads)
    runner.cluster.on_leader(lambda: outputs.check(link.files, [out, plot, checkpoint]))
    rows = [
        row
        for point in runner.run(_points(arguments, link), checkpoint, progress=True)
        for row in point
    ]
    if not runner.cluster.leads:
        return flags.DONE
    # Several tags may differ in their bits, which is no sweep.
    axes = [axis for axis in AXES if axis != "tag_bits" or link.tag_count == 1]
    swept = sorted(
        (axis for axis in axes if len({row[axis] for row in rows}) > 1),
        key=lambda axis: -len({row[axis] for row in rows}),
    )
    if out:
        tables.write_csv(out, rows)
    if plot:
        _plot(rows, swept, plot)
    if checkpoint:
        checkpoint.unlink()
    if not outputs.is_standard_output(out):
        print(
            tables.as_text(
                rows,
                [
                    "decoder",
                    *dict.fromkeys([AXES[0], *swept]),
                    *rows[0].keys() & {"tag"},
                    *["tag_level_db"] * bool(arguments.tag_levels),
                    "frames",
                    "source_ber",
                    "tag_ber",
                    "fer",
                    "nrmse_sr",
                    "nrmse_str",
                ],
            ),
            file=Report([plot]).stream,
        )
    return flags.DONE
