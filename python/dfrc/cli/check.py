"""Check a link, and print what follows from it."""

import argparse

from ..common.errors import InputError
from ..common.text import plural, with_unit
from ..links.link import Link
from . import arguments as flags
from .report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="LINK", help="the same as --link")
    flags.add_link(parser, "paper")


def _named(words: tuple[tuple[int, int], ...]) -> str:
    *others, last = (f"tag {tag} word {word}" for tag, word in words)
    return f"{', '.join(others)} and {last}"


def _compare_tags(link: Link, report: Report) -> None:
    found = link.compare_tags()
    report("tags", f"{_named(found.closest)} are most alike: correlation {found.correlation:.2f}")
    if not found.mix:
        report("", "no word is a mix of others" + ", in a sample of frames" * found.sampled)
        return
    report(
        "",
        f"{_named(found.mix)} are a mix: they are linearly dependent, so a frame that holds them"
        " can be mistaken while the channels are unknown; `dfrc design --tags` avoids such words",
    )


def describe(link: Link, report: Report) -> None:
    proposition = f"Proposition {1 if link.scheme == 'pilot-free' else 2}"
    report(
        "verdict",
        f"valid {link.scheme} link: "
        + (
            f"the timing condition holds; {proposition} is waived"
            if link.waive_propositions
            else f"the timing condition and {proposition} hold"
        ),
    )
    report(
        "frame",
        (
            f"{with_unit(link.frame_time, 's')}: {link.pulses} pulses of {link.chips} chips, PRI"
            f" {link.pri} chips, {link.taps} taps from {link.first_tap}"
        ),
    )
    report(
        "waveform",
        (
            f"{with_unit(link.sample_rate, 'S/s')}, {link.pulse_shape} chips at"
            f" {with_unit(link.chip_rate, 'chip/s')}, {'with' if link.beacon else 'no'} beacon"
        ),
    )
    for sender in link.senders:
        full = link.frames_for(sender, link.packet_bytes) - link.frames_for(sender, 0)
        report(
            sender,
            (
                f"{plural(link.bits(sender), 'bit')} a frame,"
                f" {with_unit(link.bits(sender) / link.frame_time, 'bit/s')};"
                f" {with_unit(8 * link.packet_bytes / (full * link.frame_time), 'bit/s')} of"
                " payload in packets"
            ),
        )
    report(
        "Doppler",
        (
            f"{with_unit(link.max_doppler, 'Hz')} is tolerable: 1% of the frame rate of"
            f" {with_unit(1 / link.frame_time, 'Hz')}"
        ),
    )
    lobes = link.sidelobes()
    report(
        "radar",
        (
            f"PSL {lobes.psl_db:.1f} dB, ISLR {lobes.islr_db:.1f} dB, the worst of"
            f" {'a sample of ' * lobes.sampled}{lobes.words} words"
        ),
    )
    if link.scheme == "pilot-free":
        parts = ["{} worst {:.3f}, mean {:.3f}".format(s, *link.overlap(s)) for s in link.senders]
        for n, line in enumerate(parts if link.tag_count > 1 else ["; ".join(parts)]):
            report("overlap" * (n == 0), line)
        if link.tag_count > 1:
            _compare_tags(link, report)


def run(arguments: argparse.Namespace) -> int:
    if arguments.file and arguments.link:
        raise InputError(f"both {arguments.file} and --link {arguments.link} name a link; give one")
    describe(Link.find(arguments.file or arguments.link or "paper"), Report())
    return flags.DONE
