"""Files of bare samples, whose type and rate must come from the user or from a telling name."""

import re
import stat
from os import fstat
from pathlib import Path
from typing import IO

from ..common.errors import InputError, unknown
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
}
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d{1,15})_(\d{1,15})_fc\.raw")


def parse_type(name: str, channels: int = 1, channel: int = 0) -> Layout:
    """A type as SigMF spells it. Without _le or _be it is little-endian."""
    spelled = name.strip().lower()
    found = re.fullmatch(
        r"([cr])([fiu])(8|16|32|64)(?:_(le|be))?", _OTHER_NAMES.get(spelled, spelled)
    )
    if not found:
        raise unknown("sample type", name, FORMATS)
    if found[1] == "r":
        raise InputError(f"the sample type is {spelled}: {REAL_VALUED}")
    return Layout(found[2], int(found[3]) // 8, found[4] == "be", channels, channel)


def open_raw(path: Path, file: IO[bytes], sample_format: str | None) -> Recording:
    suffix, gqrx = path.suffix.lower().lstrip("."), _GQRX.fullmatch(path.name)
    name = sample_format or (
        "cf32" if gqrx else suffix if suffix in (*FORMATS, *_OTHER_NAMES) else None
    )
    if not name:
        raise InputError(
            "nothing says what type these bare samples have; add --format cf32 (GNU Radio, gqrx), "
            "ci16 (rx_samples_to_file), ci8 (HackRF) or cu8 (rtl_sdr)"
        )
    layout, warnings = parse_type(name), list[str]()
    if not stat.S_ISREG(fstat(file.fileno()).st_mode):
        return Recording(path, f"bare {name}", file, layout, None)
    stretch = Stretch(0, whole_samples(file_size(file), layout, warnings))
    return Recording(
        path,
        f"bare {name}",
        file,
        layout,
        lambda: iter([stretch]),
        warnings=warnings,
        frequency=float(gqrx[1]) if gqrx else None,
        sample_rate=float(gqrx[2]) if gqrx else None,
    )
