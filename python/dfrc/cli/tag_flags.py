"""The flags that say something of each tag: its file, its output and its level."""

import argparse
import functools
import math
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.outputs import STANDARD_STREAM
from ..common.text import plural
from ..flowgraph.received import numbered
from ..links import per_tag
from ..links.link import Link
from .arguments import warn
from .payloads import Payload

# It is told by identity, so that ./off is a file. With one tag, off is that file too.
_OFF = Path("off")


def add_input(group: Any, purpose: str) -> None:
    group.add_argument(
        "--tag-in",
        type=lambda text: _OFF if text == "off" else Path(text),
        action="append",
        metavar="FILE",
        help=f"{purpose} (default: a short text). With several tags, give it for each in turn;"
        " those with off, or with none, are away",
    )


def add_output(group: Any) -> None:
    group.add_argument(
        "--tag-out",
        type=Path,
        action="append",
        metavar="FILE",
        help="where the tag's file goes; - for standard output. With several tags, give it once"
        " for each, or once for all: out.txt then means out-1.txt, out-2.txt and so on",
    )


def add_levels(group: Any, reference: str) -> None:
    group.add_argument(
        "--tag-levels",
        metavar="DB,DB",
        help=f"each tag's level over {reference}, or off (default: 0 for all)",
    )


_warn_once = functools.cache(warn)


def _in_turn(link: Link, flag: str, paths: list[Path]) -> dict[str, Path]:
    """With one tag the last counts, as for any other flag."""
    excess = f"{flag} is given {len(paths)} times, and the link has {plural(link.tag_count, 'tag')}"
    if len(paths) > link.tag_count > 1:
        raise InputError(excess)
    if len(paths) > link.tag_count:
        _warn_once(f"{excess}, so only the last counts; --link usb-four-tags has four")
    return dict(zip(link.senders[1:], paths[-link.tag_count :]))


def inputs(arguments: argparse.Namespace, link: Link) -> dict[str, Path | None]:
    """The tags that are there. None stands for the demo text."""
    given = _in_turn(link, "--tag-in", arguments.tag_in or [])
    if [getattr(arguments, "source_in", None), *given.values()].count(STANDARD_STREAM) > 1:
        raise InputError("only one of --source-in and --tag-in can be standard input")
    levels = zip(link.senders[1:], levels_db(arguments, link))
    on = [sender for sender, level in levels if level > -math.inf]
    if not given:
        return dict.fromkeys(on)
    there: dict[str, Path | None] = {
        sender: path for sender, path in given.items() if path is not _OFF or link.tag_count == 1
    }
    if not there:
        raise InputError("--tag-in is off for every tag; give one a file")
    if sender := min(there.keys() - on, default=None):
        raise InputError(
            f"{there[sender]} is for {sender}, which --tag-levels turns off; the files go to the"
            " tags in turn, so give --tag-in off in that tag's place"
        )
    return there


def payloads(arguments: argparse.Namespace, link: Link) -> dict[str, Payload]:
    how = getattr(arguments, "repeat", False), getattr(arguments, "repair", 0)
    return {sender: Payload(sender, path, *how) for sender, path in inputs(arguments, link).items()}


def names_all_at_once(arguments: argparse.Namespace, link: Link) -> bool:
    return link.tag_count > 1 and len(arguments.tag_out or []) == 1


def outputs(arguments: argparse.Namespace, link: Link) -> dict[str, Path]:
    paths = arguments.tag_out or []
    if names_all_at_once(arguments, link):
        paths = [numbered(paths[0], number) for number in range(1, link.tag_count + 1)]
    return _in_turn(link, "--tag-out", paths)


def levels_db(arguments: argparse.Namespace, link: Link) -> list[float]:
    given = getattr(arguments, "tag_levels", None)
    parts = given.split(",") if given and "," in given else given
    levels = per_tag.levels_db(link, parts, "--tag-levels")
    if max(levels) == -math.inf:
        raise InputError("--tag-levels turns every tag off; leave one on")
    return levels
