"""Sets up the world around the virtual USRP. docs/virtual-usrp.md describes the device."""

import atexit
import ctypes
import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..common import layout
from ..common.errors import InputError
from ..links.link import Link, sender_id
from ..links.per_tag import for_each_tag

ARGUMENTS = "type=dfrc_virtual"
MODULE = layout.UHD_MODULES / "libdfrc_virtual_usrp.so"
FREQUENCY = 2.45e9

# To receive and to send. With these a model's levels are those of the default room.
_GAINS = {"model=b210": (40.0, 85.75), "model=x310": (28.0, 17.5), "model=n210": (28.0, 17.5)}

_AWAY: set[str] = set()  # the variables by which the last call took tags away

Content = bytes | str | None


def _pairs(arguments: str) -> list[str]:
    return arguments.replace(" ", "").split(",")


def is_virtual(arguments: str) -> bool:
    return ARGUMENTS in _pairs(arguments)


def usual_gain(arguments: str, transmits: bool) -> float:
    return next((_GAINS[pair][transmits] for pair in _pairs(arguments) if pair in _GAINS), 0.0)


def _publish(variable: str, content: bytes) -> None:
    descriptor, name = tempfile.mkstemp(prefix="dfrc-")
    atexit.register(Path(name).unlink, missing_ok=True)
    with open(descriptor, "wb") as file:
        file.write(content)
    os.environ[variable] = name


def _as_numbers(link: Link) -> str:
    """In the order in which lib/virtual_usrp/settings.cc reads them."""
    spec = link._spec
    numbers = [
        int(spec.scheme),
        link.chip_rate,
        link.pri,
        link.pulses,
        link.first_tap,
        link.taps,
        link.samples_per_chip,
        int(spec.pulse_shape),
        link.rolloff,
        int(link.beacon),
        link.packet_bytes,
        int(link.packet_fec),
    ]
    for sender in link.senders:
        symbols, data_symbols, bits = link._code(sender_id(sender))
        numbers += [
            symbols.size // symbols.shape[-1],
            symbols.shape[-1],
            data_symbols,
            bits,
            *symbols.view("f4").ravel().tolist(),
        ]
    return " ".join(map(repr, numbers))


def place_in_room(settings: Mapping[str, float]) -> None:
    """These settings override those of the environment. A distance puts the device in the room."""
    scene = [os.environ.get("DFRC_VIRTUAL_SCENE", "")]
    scene += [
        f"{name}={'off' if value == -math.inf else float(value)}"
        for name, value in settings.items()
    ]
    os.environ["DFRC_VIRTUAL_SCENE"] = ",".join(filter(None, scene))


def take_tag_away() -> None:
    place_in_room({"tag": 0})


def send_as_transfers(repeat: bool, repair: float) -> None:
    """For the tag's file and that of the device's own source, unless the environment says how."""
    os.environ.setdefault("DFRC_VIRTUAL_TRANSFER", f"repeat={repeat:d},repair={repair}")


def program_virtual_tag(link: Link, payload: Content | Sequence[Content] = None) -> None:
    """Gives the virtual USRP's tag its link and the file to send. Real radios are not affected.

    A list has a file for each tag, or None for one that is away.
    Call it before the streams start. It also loads the device, if UHD has not.
    """
    if not MODULE.exists():
        raise InputError(
            "this gr-dfrc was built without the virtual USRP; install libuhd-dev and build again"
        )
    _publish("DFRC_VIRTUAL_LINK", _as_numbers(link).encode())
    while _AWAY:
        os.environ.pop(_AWAY.pop(), None)
    files = [] if payload is None else for_each_tag(link, "payload", payload)
    for number, file in enumerate(files, 1):
        variable = "DFRC_VIRTUAL_TAG_FILE" + f"_{number}" * (number > 1)
        if file is None:
            os.environ[variable] = "none"
            _AWAY.add(variable)
        else:
            _publish(variable, file.encode() if isinstance(file, str) else file)
    ctypes.CDLL(str(MODULE))
