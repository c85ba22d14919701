"""Flags that several commands share."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..arrays.decoder import DECODERS
from ..common import outputs, text, values
from ..common.errors import InputError
from ..diagnosis.cures import USUAL_SEARCH, WIDEST_SEARCH
from ..links.link import Link
from ..radios.settings import WIRE_BITS, RadioSettings, read_gain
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
gain = _typed(read_gain)
positives = _typed(lambda word: [_positive(each) for each in word.split(",")])
percent = _typed(lambda word: values.number(word.removesuffix("%")))
integers = _typed(lambda word: [values.integer(each) for each in _sweep(word)])


def warn(message: str) -> None:
    print(f"dfrc: warning: {text.printable(message)}", file=sys.stderr)


def outcome(
    lost: bool, cut_short: bool = False, some_came: bool = True, failure: str | None = None
) -> int:
    """The exit status, with a line that says why it is not 0. `failure` is a radio's."""
    if failure:
        print(f"dfrc: {text.printable(failure)}", file=sys.stderr)
    elif cut_short:
        warn(INTERRUPTED)
    elif lost:
        warn(
            "data was lost, so an output is incomplete"
            if some_came
            else "what was asked for was not found"
        )
    return DATA_LOST if lost or cut_short or failure else DONE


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
    parser: argparse.ArgumentParser, default: str = "joint, iterative or multi-tag, by the link"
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


def add_max_offset(group: Any) -> None:
    group.add_argument(
        "--max-offset",
        type=hertz,
        metavar="HZ",
        help=f"the largest carrier offset to search (default: {USUAL_SEARCH:g} cycles a PRI)",
    )


def check_max_offset(arguments: argparse.Namespace, link: Link) -> None:
    widest = WIDEST_SEARCH * link.chip_rate / link.pri
    if not 0 <= (arguments.max_offset or 0) <= widest:
        cure = "; for a recording whose signal lies further off, give --signal-offset"
        raise InputError(
            f"--max-offset must be from 0 to {text.with_unit(widest, 'Hz')} on this link"
            + cure * ("signal_offset" in arguments)
        )


def recording_files(name: Path | None) -> tuple[Path, ...]:
    """Those that --out or --record would write."""
    if outputs.is_standard_output(name):
        raise InputError("a SigMF recording is two files, so it cannot go to standard output")
    return sigmf_paths(name) if name else ()


def add_radio(
    parser: argparse.ArgumentParser, transmits: bool, receives: bool, by_hand: bool = True
) -> Any:
    """Without `by_hand`, the command itself chooses the gains and how long to run."""
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--radio", metavar="ARGS", help="UHD device arguments; type=dfrc_virtual needs no hardware"
    )
    if transmits and receives:
        group.add_argument("--rx-radio", metavar="ARGS", help="a second radio, which receives")
    group.add_argument(
        "--freq", "--frequency", type=hertz, metavar="HZ", help="the carrier frequency"
    )
    # With one direction there is nothing to tell apart, so the plain names serve too.
    for side in ["tx"] * transmits + ["rx"] * receives:
        plain = transmits != receives
        if by_hand:
            group.add_argument(
                f"--{side}-gain",
                *["--gain"] * plain,
                type=gain,
                metavar="DB",
                help=f"the {side} gain; max-20 is 20 dB under the radio's highest",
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
    group.add_argument(
        "--time-source", metavar="NAME", help="such as external; its PPS sets the radio to UTC"
    )
    group.add_argument(
        "--wire-format",
        choices=WIRE_BITS,
        type=str.lower,
        help="of the samples between host and radio (default: sc16)",
    )
    if by_hand:
        group.add_argument("--duration", type=positive, metavar="SECONDS", help="how long to run")
    return group


def radio_settings(arguments: argparse.Namespace, side: str, **changes: Any) -> RadioSettings:
    given = {
        "arguments": side == "rx" and getattr(arguments, "rx_radio", None) or arguments.radio,
        "frequency": arguments.freq,
        "gain": getattr(arguments, f"{side}_gain", None),
        "transmits": side == "tx",
        "antenna": getattr(arguments, f"{side}_antenna"),
        "lo_offset": arguments.lo_offset or 0.0,
        "clock_source": arguments.clock_source,
        "time_source": arguments.time_source,
        "channels": side == "rx" and arguments.channel or (0,),
        "wire_format": arguments.wire_format or "sc16",
    }
    return RadioSettings(**given | changes)


def refuse(arguments: argparse.Namespace, names: str, reason: str) -> None:
    """Refuses flags that would otherwise be ignored."""
    for name in names.split():
        if (value := getattr(arguments, name, None)) is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


RADIO_FLAGS = (
    "freq tx_gain rx_gain tx_antenna rx_antenna lo_offset clock_source time_source wire_format"
    " rx_radio"
)
