"""Files of bare samples, whose type and rate must come from the user or from a telling name."""

import functools
import re
import stat
from collections.abc import Callable
from os import fstat
from pathlib import Path
from typing import IO

from ..common.errors import InputError, unknown
from . import names
from .recording import REAL_VALUED, Layout, Recording, Stretch, file_size, whole_samples

FORMATS = ("cf32", "ci16", "ci8", "cu8", "cf64", "ci32", "cu16", "cu32")
_OTHER_NAMES = {
    "fc32": "cf32",
    "cfile": "cf32",
    "fc64": "cf64",
    "sc16": "ci16",
    "cs16": "ci16",
    "sc8": "ci8",
    "cs8": "ci8",
    "cs32": "ci32",
    # bladeRF; PortaPack
    "sc16q11": "ci16",
    "sc8q7": "ci8",
    "c16": "ci16",
    "c8": "ci8",
    # Universal Radio Hacker counts the bits of I and Q together.
    "complex": "cf32",
    "complex16s": "ci8",
    "complex16u": "cu8",
    "complex32s": "ci16",
    "complex32u": "cu16",
}


def parse_type(name: str, channels: int = 1, channel: int = 0) -> Layout:
    """A type as SigMF spells it. Without _le or _be it is little-endian."""
    spelled = name.strip().lower()
    found = re.fullmatch(
        r"([cr])([fiu])(8|16|32|64)(?:_(le|be))?", _OTHER_NAMES.get(spelled, spelled)
    )
    if not found and re.fullmatch(r"(u?int|[usi]|float|f)(8|16|32|64)|short|float", spelled):
        kind = "f" if spelled[0] == "f" else "u" if spelled[0] == "u" else "i"
        bits = re.sub(r"\D", "", spelled) or {"short": "16", "float": "32"}[spelled]
        raise InputError(f"unknown sample type '{spelled}'; pairs of I and Q are c{kind}{bits}")
    if not found:
        raise unknown("sample type", name, FORMATS)
    if found[1] == "r":
        raise InputError(f"the sample type is {spelled}: {REAL_VALUED}")
    return Layout(found[2], int(found[3]) // 8, found[4] == "be", channels, channel)


def settle_type(
    stated: Callable[[], Layout],
    asked: str | None,
    warnings: list[str],
    channels: int = 1,
    channel: int = 0,
) -> Layout:
    """What the file says, unless the user has asked for another. It may then say what it likes."""
    if not asked:
        return stated()
    layout = parse_type(asked, channels, channel)
    try:
        said = stated().name
    except InputError:
        said = "something else"
    if said != layout.name:
        warnings.append(f"the file says {said}; using the {layout.name} that was asked for")
    return layout


def open_raw(path: Path, file: IO[bytes], sample_format: str | None) -> Recording:
    suffix = path.suffix.lower().lstrip(".")
    by_name = suffix if suffix in (*FORMATS, *_OTHER_NAMES) else names.stated_by(path).sample_type
    name = by_name or sample_format
    if not name:
        raise InputError(
            "nothing says what type these bare samples have; add --format cf32 (GNU Radio, gqrx), "
            "ci16 (rx_samples_to_file), ci8 (HackRF) or cu8 (rtl_sdr)"
        )
    warnings = list[str]()
    layout = settle_type(functools.partial(parse_type, name), sample_format, warnings)
    kind = f"bare {layout.name}"
    if not stat.S_ISREG(fstat(file.fileno()).st_mode):
        return Recording(path, kind, file, layout, None, warnings=warnings)
    stretch = Stretch(0, whole_samples(file_size(file), layout, warnings))
    return Recording(path, kind, file, layout, lambda: iter([stretch]), warnings=warnings)
