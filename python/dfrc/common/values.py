"""Numbers, switches and names as people write them, in link files and on the command line."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from .. import _native
from .errors import InputError, brief, unknown

_MINUS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2010": "-", "\u2011": "-"})
_QUOTES = "\u2018\u2019\u201c\u201d\u201e'\""
_RATE = re.compile(r"(.*?[\d.])\s*([kmg]?)\s*(?:hz|s/s|sa/s|sps|chips?/s|cps)?")
_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_SWITCHES = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def plain(text: str) -> str:
    """Undoes what word processors do: typographic minus signs, quotes and spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_MINUS).replace("\u200b", "")
    return text.strip().strip(_QUOTES).strip()


def number(value: object) -> float:
    result = math.nan
    try:
        if isinstance(value, str):
            result = float(plain(value))
        elif isinstance(value, numbers.Real) and not isinstance(value, bool):
            result = float(value)
    except (ValueError, OverflowError):
        pass
    if not math.isfinite(result):
        comma = isinstance(value, str) and "," in value
        cure = "; use a point for decimals and no thousands separators" if comma else ""
        raise InputError(f"{brief(value)} is not a finite number{cure}")
    return result


def integer(value: object, largest: int = 2**31 - 1) -> int:
    """Also takes 1e7 and 150.0."""
    exact = isinstance(value, int) and not isinstance(value, bool)
    exact = exact or isinstance(value, str) and re.fullmatch(r"\d{1,30}", value) is not None
    result = int(str(value)) if exact else number(value)
    if result != int(result):
        raise InputError(f"{brief(value)} is not a whole number")
    if abs(result) > largest:
        raise InputError(f"{brief(value)} is too large; the limit is {largest}")
    return int(result)


def seed(value: object) -> int:
    result = integer(value, 2**63 - 1)
    if result < 0:
        raise InputError(f"{result} is negative")
    return result


def channels(value: object) -> tuple[int, ...]:
    """One channel's number, or one for each antenna: a list, or text such as 0,1."""
    parts = value.split(",") if isinstance(value, str) else value
    found = tuple(map(seed, parts if isinstance(parts, Iterable) else [parts]))
    if not 1 <= len(found) <= _native.MAX_ANTENNAS:
        raise InputError(
            f"{len(found)} channels are named; the reader takes 1 to {_native.MAX_ANTENNAS}"
        )
    if len(set(found)) < len(found):
        raise InputError(f"{brief(value)} names a channel twice")
    return found


def hertz(value: object) -> float:
    """Also takes 50 MHz, 10 MS/s and 2.45G. An m is always mega."""
    found = (
        _RATE.fullmatch(plain(value).lower())
        if isinstance(value, str) and len(value) < 80
        else None
    )
    return number(found[1]) * _SCALES[found[2]] if found else number(value)


def switch(value: object) -> bool:
    text = plain(str(value)).lower() if isinstance(value, (str, int, np.bool_)) else ""
    if text not in _SWITCHES:
        raise InputError(f"{brief(value)} is neither true nor false")
    return _SWITCHES[text]


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", plain(name).lower())


def choice(value: object, choices: Iterable[str], kind: str = "value") -> str:
    """The choice that a name means, whatever its letter case, hyphens and underscores."""
    choices = list(choices)
    if not isinstance(value, str):
        raise unknown(kind, value, choices)
    for candidate in choices:
        if _squeezed(candidate) == _squeezed(value):
            return candidate
    raise unknown(kind, plain(value).lower(), choices)
