"""The flags that set up the model of a room."""

import argparse
from typing import Any

from ..common.errors import InputError, brief, within
from ..flowgraph.rooms import distance_settings, room_settings, room_value
from ..links.link import Link
from . import arguments as flags

NAMES = "distance antennas room"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "simulated room, which any of these puts in the scene's place"
    )
    group.add_argument(
        "--distance",
        type=flags.positives,
        metavar="METRES",
        help="from the source to the tag; 0.3,0.5 gives each of several its own (default: 1)",
    )
    group.add_argument(
        "--antennas", type=flags.count, metavar="N", help="of the reader, 1 to 4 (default: 1)"
    )
    group.add_argument(
        "--room",
        action="append",
        metavar="NAME=VALUE",
        help="the room's other settings, such as tone_db=0,image_db=off",
    )


def are_given(arguments: argparse.Namespace) -> bool:
    return any(getattr(arguments, name) is not None for name in NAMES.split())


def settings(arguments: argparse.Namespace, link: Link) -> dict[str, Any] | None:
    """None unless a room is asked for."""
    if not are_given(arguments):
        return None
    found: dict[str, Any] = {"distance": 1.0, "antennas": 1}
    with within("--room"):
        for pair in ",".join(arguments.room or []).split(","):
            name, equals, value = pair.partition("=")
            if equals:
                name = name.strip().replace("-", "_")
                if (
                    name in ("distance", "antennas", "seed")
                    and getattr(arguments, name) is not None
                ):
                    raise InputError(f"{name} is set by --{name} too; give one of them")
                found[name] = room_value(name, value)
            elif pair.strip():
                raise InputError(f"{brief(pair)} is not NAME=VALUE")
    if distances := arguments.distance:
        each = distance_settings(link, distances if distances[1:] else distances[0], "--distance")
        if twice := sorted(each.keys() & found.keys() - {"distance"}):
            raise InputError(f"--room: {twice[0]} is set by --distance too; give one of them")
        found |= each
    for name in ("antennas", "seed"):
        if getattr(arguments, name) is not None:
            found[name] = getattr(arguments, name)
    room_settings(found)
    return found | {"antennas": int(found["antennas"])}
