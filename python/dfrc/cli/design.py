"""Search for codebooks that serve both radar and data."""

import argparse
from pathlib import Path

from ..common import outputs
from ..links.design import design_link
from ..links.link import Link
from . import arguments as flags
from .check import describe
from .report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for sender in ("source", "tag"):
        parser.add_argument(
            f"--{sender}-bits",
            type=flags.integer,
            default=4,
            metavar="B",
            help=f"{sender} bits a frame (default: 4)",
        )
    parser.add_argument(
        "--tags",
        type=flags.integer,
        metavar="N",
        help="that send at once, from 1 to 8 (default: as many as the link has)",
    )
    parser.add_argument("--out", type=Path, metavar="LINK.yml", help="where to write the link")
    flags.add_link(parser, "paper; all but its words is kept")
    parser.add_argument("--chips", type=flags.integer, metavar="N", help="in a source word")
    parser.add_argument(
        "--pulses",
        type=flags.integer,
        metavar="L",
        help="in a frame; an even number (default: the link's; for several tags, as few as serve)",
    )
    parser.add_argument("--taps", type=flags.integer, metavar="T", help="of the channels")
    parser.add_argument(
        "--max-sidelobe",
        type=flags.integer,
        default=0,
        metavar="S",
        help="the largest autocorrelation sidelobe (default: as low as leaves a wide choice)",
    )
    parser.add_argument(
        "--seed", type=flags.count, default=0, metavar="S", help="of the search (default: 0)"
    )


def run(arguments: argparse.Namespace) -> int:
    like = Link.find(arguments.link or "paper")
    outputs.check(like.files, [arguments.out])
    link = design_link(
        arguments.source_bits,
        arguments.tag_bits,
        like,
        chips=arguments.chips,
        pulses=arguments.pulses,
        taps=arguments.taps,
        max_sidelobe=arguments.max_sidelobe,
        seed=arguments.seed,
        tags=arguments.tags,
    )
    report = Report([arguments.out])
    if arguments.out:
        link.save(arguments.out)
    describe(link, report)
    report(
        "wrote",
        str(arguments.out) if arguments.out else "nothing; add --out LINK.yml to keep this link",
    )
    return flags.DONE
