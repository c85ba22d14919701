"""The model of a room as a block. docs/room.md lists its settings."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .. import _native
from ..common import values
from ..common.errors import InputError, unknown, within
from ..links.link import Link
from ..links.per_tag import for_each_tag

_IN_HERTZ = (
    "frequency",
    "walker_doppler",
    "phase_noise_corner",
    "carrier_offset",
    "tone_frequency",
)


def room_value(name: str, value: object) -> float:
    """One setting, from a number or from text. A level may be "off"."""
    if name not in _native.ROOM_SETTINGS:
        raise unknown("room setting", name, _native.ROOM_SETTINGS)
    with within(name):
        if name.endswith("_db") and str(value).strip().lower() in ("off", "-inf"):
            return -math.inf
        if name == "self_timed":
            return values.switch(value)
        read = (
            values.seed if name == "seed" else values.hertz if name in _IN_HERTZ else values.number
        )
        return read(value)


def room_settings(given: Mapping[str, object]) -> Any:
    """None leaves a setting at its default."""
    settings = _native.RoomSettings()
    for name, value in given.items():
        if value is None and name in _native.ROOM_SETTINGS:
            continue
        number = room_value(name, value)
        try:
            if name == "seed":
                settings.seed = number
            else:
                settings.set(name, number)
        except ValueError as error:
            raise InputError(str(error)) from None
    return settings


def distance_settings(link: Link, distance: Any, name: str = "distance") -> dict[str, Any]:
    """From one distance for all the tags, or one for each."""
    each = for_each_tag(link, name, distance)
    if each[0] is distance:
        return {"distance": distance}
    return {f"distance_{number}": metres for number, metres in enumerate(each, 1)}


class room(_native.room):
    """In: the pulse train, each tag's messages. Out: what each of the reader's antennas delivers.

    A tag is `distance` metres from the source. That and `tag_on` may be lists, with a value for
    each tag. Other keywords are the room's settings, such as phase_noise_deg=1.5, tone_db=0 or
    image_db="off".
    """

    def __init__(
        self,
        link: Link,
        distance: float | Sequence[float] = 1.0,
        antennas: int = 1,
        *,
        tag_on: bool | Sequence[bool] = True,
        layout: int = 0,
        **settings: object,
    ) -> None:
        given = distance_settings(link, distance) | {"antennas": antennas} | settings
        super().__init__(link, room_settings(given))
        self._link = link
        self.set_tag_on(tag_on)
        self.set_layout(layout)

    def set_distance(self, metres: float | Sequence[float]) -> None:
        for number, each in enumerate(for_each_tag(self._link, "distance", metres), 1):
            self._set_distance(each, number)

    def set_tag_on(self, tag_on: bool | Sequence[bool]) -> None:
        for number, each in enumerate(for_each_tag(self._link, "tag_on", tag_on), 1):
            self._set_tag_on(bool(each), number)

    def set_layout(self, layout: int) -> None:
        """Moves the furniture: each number gives other echoes off the walls."""
        with within("layout"):
            super().set_layout(values.integer(values.seed(layout)))
