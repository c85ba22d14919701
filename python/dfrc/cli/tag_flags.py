"""The flags that say something of each tag: its file, its output and its level."""

import argparse
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.outputs import STANDARD_STREAM
from ..common.text import plural
from ..flowgraph.received import numbered
from ..links import per_tag
from ..links.link import Link
from .payloads import Payload


def add_input(group: Any, purpose: str) -> None:
    group.add_argument(
        "--tag-in",
        type=Path,
        action="append",
        metavar="FILE",
        help=f"{purpose} (default: a short text); give it once for each tag that is there",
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


def _in_turn(link: Link, flag: str, paths: list[Path]) -> dict[str, Path]:
    """With one tag the last counts, as for any other flag."""
    if link.tag_count > 1 and len(paths) > link.tag_count:
        raise InputError(
            f"{flag} is given {len(paths)} times, and the link has {plural(link.tag_count, 'tag')}"
        )
    return dict(zip(link.senders[1:], paths[-link.tag_count :]))


def inputs(arguments: argparse.Namespace, link: Link) -> dict[str, Path | None]:
    """The tags that are there. None stands for the demo text."""
    given = _in_turn(link, "--tag-in", arguments.tag_in or [])
    if [getattr(arguments, "source_in", None), *given.values()].count(STANDARD_STREAM) > 1:
        raise InputError("only one of --source-in and --tag-in can be standard input")
    levels = dict(zip(link.senders[1:], levels_db(arguments, link)))
    return {
        sender: given.get(sender)
        for sender in given or link.senders[1:]
        if levels[sender] > -float("inf")
    }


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
    if max(levels) == -float("inf"):
        raise InputError("--tag-levels turns every tag off; leave one on")
    return levels
