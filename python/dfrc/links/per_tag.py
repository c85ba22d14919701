"""Settings that may differ from tag to tag."""

import math
from typing import Any

import numpy as np

from ..common import values
from ..common.errors import InputError, within
from ..common.text import plural
from .link import Link


def is_list(value: object) -> bool:
    return isinstance(value, (list, tuple)) or isinstance(value, np.ndarray) and value.ndim > 0


def for_each_tag(link: Link, name: str, value: Any) -> list[Any]:
    """From one value for all the tags, or a list with one for each."""
    if not is_list(value):
        return [value] * link.tag_count
    if len(value) != link.tag_count:
        raise InputError(
            f"{name} has {plural(len(value), 'value')} for {plural(link.tag_count, 'tag')}; give"
            " one for each, or one for all"
        )
    return list(value)


def level_db(value: object) -> float:
    """One tag's level. "off" takes it away."""
    is_off = str(value).strip().lower() in ("off", "-inf")
    return -math.inf if is_off else values.number(value)


def levels_db(link: Link, value: Any, name: str = "tag_levels_db") -> list[float]:
    found = for_each_tag(link, name, 0 if value is None else value)
    with within(name):
        return list(map(level_db, found))
