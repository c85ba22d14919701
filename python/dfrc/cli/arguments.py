"""Flags that several commands share."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..arrays.decoder import DECODERS
from ..common import outputs, text, values
from ..common.errors import InputError
from ..links.link import Link
from ..radios.radio import RadioSettings
from ..recordings.sink import sigmf_paths

DONE, DATA_LOST, BAD_INPUT = 0, 1, 2
INTERRUPTED = "interrupted before the work was done"
MAX_SWEEP = 10_000


def _typed(read: Callable[[str], Any]) -> Callable[[str], Any]:
    def convert(word: str) -> Any:
        try:
            return read(word)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _sweep(word: str) -> list[float]:
    found = []
    for part in word.split(","):
        ends = [values.number(each) for each in part.split(":")]
        if len(ends) == 1:
            found += ends
        elif (
            len(ends) == 3 and ends[1] and 0 <= (steps := (ends[2] - ends[0]) / ends[1]) < MAX_SWEEP
        ):
            found += [round(ends[0] + n * ends[1], 9) for n in range(int(steps + 1e-9) + 1)]
        else:
            raise InputError(
                f"'{part}' is neither a number nor FIRST:STEP:LAST with at most {MAX_SWEEP} steps"
            )
    return found


def _positive(word: str) -> float:
    if values.number(word) <= 0:
        raise InputError(f"{word} is not above 0")
    return values.number(word)


number, hertz, integer = _typed(values.number), _typed(values.hertz), _typed(values.integer)
count, sweep, positive = _typed(values.seed), _typed(_sweep), _typed(_positive)
percent = _typed(lambda word: values.number(word.removesuffix("%")))
integers = _typed(lambda word: [values.integer(each) for each in _sweep(word)])


def warn(message: str) -> None:
    print(f"dfrc: warning: {text.printable(message)}", file=sys.stderr)


def outcome(lost: bool, cut_short: bool = False, some_came: bool = True) -> int:
    """The exit status, with a line that says why it is not 0."""
    if cut_short:
        warn(INTERRUPTED)
    elif lost:
        warn(
            "data was lost, so an output is incomplete"
            if some_came
            else "what was asked for was not found"
        )
    return DATA_LOST if lost or cut_short else DONE


def add_link(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--link",
        metavar="FILE",
        help=f"a link file, or one of {', '.join(Link.builtin_names())} (default: {default})",
    )


def add_penalty(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--penalty",
        choices=("l2", "l1"),
        default="l2",
        type=str.lower,
        help=f"{purpose} (default: l2)",
    )


def add_decoder(
    parser: argparse.ArgumentParser, default: str = "joint or iterative, by the link's scheme"
) -> None:
    names = [name for name, kind in DECODERS.items() if not kind.needs_channels]
    parser.add_argument(
        "--decoder",
        metavar="NAME",
        type=str.lower,
        help=f"{', '.join(names)} (default: {default})",
    )
    add_penalty(parser, "l1 suits sparse channels")
    parser.add_argument(
        "--threads",
        type=count,
        default=1,
        metavar="N",
        help="for the decoder; 0 takes all cores (default: 1)",
    )


def add_channel(group: Any, owner: str) -> None:
    group.add_argument(
        "--channel",
        type=_typed(values.channels),
        metavar="N[,N]",
        help=f"of {owner}; 0,1 takes two antennas (default: 0)",
    )


def recording_files(name: Path | None) -> tuple[Path, ...]:
    """Those that --out or --record would write."""
    if outputs.is_standard_output(name):
        raise InputError("a SigMF recording is two files, so it cannot go to standard output")
    return sigmf_paths(name) if name else ()


def add_radio(parser: argparse.ArgumentParser, transmits: bool, receives: bool) -> Any:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--radio", metavar="ARGS", help="UHD device arguments; type=dfrc_virtual needs no hardware"
    )
    group.add_argument(
        "--freq", "--frequency", type=hertz, metavar="HZ", help="the carrier frequency"
    )
    # With one direction there is nothing to tell apart, so the plain names serve too.
    for side in ["tx"] * transmits + ["rx"] * receives:
        plain = transmits != receives
        group.add_argument(
            f"--{side}-gain",
            *["--gain"] * plain,
            type=number,
            metavar="DB",
            help=f"the {side} gain",
        )
        group.add_argument(
            f"--{side}-antenna",
            *["--antenna"] * plain,
            metavar="NAME",
            help=f"the {side} port, such as TX/RX or RX2",
        )
    group.add_argument(
        "--lo-offset", type=hertz, metavar="HZ", help="moves the radio's DC away from the signal"
    )
    group.add_argument("--clock-source", metavar="NAME", help="such as internal, external or gpsdo")
    group.add_argument("--time-source", metavar="NAME", help="such as internal, external or gpsdo")
    group.add_argument("--duration", type=positive, metavar="SECONDS", help="how long to run")
    return group


def radio_settings(arguments: argparse.Namespace, side: str) -> RadioSettings:
    return RadioSettings(
        arguments.radio,
        arguments.freq,
        getattr(arguments, f"{side}_gain"),
        side == "tx",
        getattr(arguments, f"{side}_antenna"),
        arguments.lo_offset or 0.0,
        arguments.clock_source,
        arguments.time_source,
        side == "rx" and arguments.channel or (0,),
    )


def refuse(arguments: argparse.Namespace, names: str, reason: str) -> None:
    """Refuses flags that would otherwise be ignored."""
    for name in names.split():
        if (value := getattr(arguments, name, None)) is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


RADIO_FLAGS = "freq tx_gain rx_gain tx_antenna rx_antenna lo_offset clock_source time_source"
