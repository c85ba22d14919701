"""Parses the command line, and turns every failure into one line and an exit status."""

import argparse
import errno
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from ..common import text, values
from ..common.errors import InputError, unknown
from . import (
    bench,
    ber,
    bringup,
    check,
    design,
    doctor,
    firmware,
    inspect,
    interrupts,
    loopback,
    paper,
    radar,
    rx,
    tx,
)
from .arguments import BAD_INPUT, DATA_LOST, INTERRUPTED

COMMANDS: Any = (
    loopback,
    bringup,
    tx,
    rx,
    inspect,
    radar,
    check,
    design,
    firmware,
    ber,
    paper,
    bench,
    doctor,
)
_LOSS_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE, errno.EIO)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    # Abbreviated flags would break whenever a release adds a similar one.
    parser = Parser(
        prog="dfrc",
        description="Data and backscatter over radar pulses.",
        allow_abbrev=False,
        epilog="Exit status: 0 done, 1 data lost, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"dfrc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in COMMANDS:
        summary = module.__doc__.split("\n")[0]
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=summary[0].lower() + summary[1:-1],
            description=module.__doc__,
            allow_abbrev=False,
        )
        command.set_defaults(run=module.run, flags=command._option_string_actions)
        module.add_arguments(command)
    return parser


def _join_negative_values(words: Sequence[str]) -> list[str]:
    """argparse takes -10,-5 and -1e3 for flags unless they are joined to theirs."""
    joined: list[str] = []
    for word in words:
        if (
            joined
            and re.fullmatch(r"--[\w-]+", joined[-1])
            and re.match(r"-\.?\d", values.plain(word))
        ):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def _run(words: Sequence[str]) -> int:
    parser = build_parser()
    arguments, extra = parser.parse_known_args(_join_negative_values(words))
    if extra and extra[0].startswith("--") and "flags" in arguments:
        flag = extra[0].partition("=")[0]
        if flag == "--antennas" and "--channel" in arguments.flags:
            raise InputError("unknown flag '--antennas'; list them, as in --channel 0,1")
        raise unknown("flag", flag, arguments.flags)
    if extra:
        parser.error(f"unexpected argument '{extra[0]}'")
    if "run" not in arguments:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    status = int(arguments.run(arguments))
    sys.stdout.flush()
    return status


def _explain(error: BaseException) -> tuple[str, int]:
    """The line and the status for a failure. One that is a fault of ours goes on its way."""
    if isinstance(error, KeyboardInterrupt) or interrupts.came():
        return INTERRUPTED, DATA_LOST
    if isinstance(error, ValueError):
        return str(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "there is not enough memory for these sizes", BAD_INPUT
    if not isinstance(error, OSError):
        raise error
    status = DATA_LOST if error.errno in _LOSS_ERRORS else BAD_INPUT
    if status == DATA_LOST and error.filename in (None, "standard output"):
        # Python would try again on the way out, and report it a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    name = error.filename or "standard output"
    return f"{name}: {error.strerror}" if error.errno else str(error), status


def main(words: Sequence[str] | None = None, *, own_process: bool = False) -> int:
    """With `own_process` it takes charge of signals, for good."""
    message = None
    try:
        if own_process:
            interrupts.take_over()
        # Received text may hold characters that this terminal's encoding lacks.
        getattr(sys.stdout, "reconfigure", dict)(errors="backslashreplace")
        status = _run(sys.argv[1:] if words is None else words)
    except (Exception, KeyboardInterrupt) as error:
        message, status = _explain(error)
    if message:
        sys.stderr.write(f"dfrc: {text.printable(message)}\n")
    if own_process:
        interrupts.settle(status)
    return status
