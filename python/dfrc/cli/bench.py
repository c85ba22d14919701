"""Measure the speed of each stage against baselines, in one run.

It writes recordings of up to 1.6 GB to the temporary folder, and removes them.
"""

import argparse
from pathlib import Path

from ..common import outputs, values
from ..lab import tables
from . import arguments as flags
from .report import Report

PARTS = ("decoders", "stages", "flowgraphs", "usb", "antennas", "tags", "trials", "scaling")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", metavar="PART[,PART]", help=f"some of {', '.join(PARTS)}")
    parser.add_argument(
        "--seconds",
        type=flags.positive,
        default=0.5,
        metavar="S",
        help="the least for each measurement, which runs at least three times (default: 0.5)",
    )
    parser.add_argument("--out", type=Path, metavar="OUT.csv", help="also save the figures")


def run(arguments: argparse.Namespace) -> int:
    from gnuradio.dfrc.bench import suite

    parts = (
        [values.choice(name, PARTS, "part") for name in arguments.only.split(",")]
        if arguments.only
        else PARTS
    )
    outputs.check([], [arguments.out])
    stream = Report([arguments.out]).stream
    print(suite.describe_machine(), file=stream)
    rows = []
    for part in parts:
        found = suite.measure(part, arguments.seconds)
        print(
            "",
            tables.as_text(found, ["what", "rate", "unit", "ratio", "to", "note"]),
            sep="\n",
            file=stream,
            flush=True,
        )
        rows += found
    if arguments.out:
        tables.write_csv(arguments.out, rows)
    return flags.DONE
