"""What the names that SDR programs give their recordings say of them."""

import contextlib
import re
from pathlib import Path
from typing import NamedTuple

from ..common import text, values
from ..common.errors import InputError


class Stated(NamedTuple):
    sample_type: str | None = None
    rate: float | None = None
    frequency: float | None = None


_DECIMAL = r"\d{1,12}(?:[._,]\d{1,9})?"
_EXPONENT = r"\d\.\d{1,9}e\+\d\d"
_PATTERNS = [
    # gqrx; SigDigger
    r"gqrx_\d{8}_\d{6}_(?P<frequency>\d{1,15})_(?P<rate>\d{1,15})_(?P<type>fc)\b",
    r"sigdigger_(?:\w+z_)?(?P<rate>\d{1,15})_(?P<frequency>\d{1,15})_(?P<type>float32)_iq",
    # Universal Radio Hacker; rtl_433; osmocom_fft
    rf"-(?P<frequency>{_DECIMAL}[kmg]?)hz-(?P<rate>{_DECIMAL}[kmg]?)sps",
    r"_(?P<frequency>\d{1,5}(?:\.\d{1,6})?m)_(?P<rate>\d{1,6}(?:\.\d{1,3})?k)\b",
    rf"-f(?P<frequency>{_EXPONENT})-s(?P<rate>{_EXPONENT})",
    # SatDump, whose .s16 and the like are pairs
    r"sps_\d+hz\.(?P<type>[su]8|s16|f32)$",
    r"(?:^|[_ -])(?P<rate>\d{1,12}(?:\.\d{1,9})?[kmg]?)sps(?![a-z])",
    # SDR#, SDR++, HDSDR and SDRuno. A shorter number is as likely a bandwidth.
    r"[_ -](?P<frequency>\d{4,12}k|\d{6,12})hz(?![a-z])",
]
_TYPES = {"fc": "cf32", "float32": "cf32", "f32": "cf32", "s16": "ci16", "s8": "ci8", "u8": "cu8"}
_MAX_NOTE_BYTES = 1 << 16


def _from_note(path: Path) -> dict[str, str]:
    """A PortaPack writes the settings into a text file of the same name."""
    keys = {"sample_rate": "rate", "center_frequency": "frequency"}
    for suffix in (".TXT", ".txt") if path.suffix.lower() in (".c16", ".c8") else ():
        with contextlib.suppress(OSError, InputError):
            note = text.decode(text.read_bytes(path.with_suffix(suffix), _MAX_NOTE_BYTES))
            pairs = re.findall(r"(?m)^\s*(\w+)\s*=\s*(\d{1,15})\s*$", note)
            return {keys[key]: value for key, value in pairs if key in keys}
    return {}


def stated_by(path: Path) -> Stated:
    found = _from_note(path)
    for pattern in _PATTERNS:
        match = re.search(pattern, path.name.lower())
        found = (match.groupdict() if match else {}) | found
    rate, frequency = (
        values.hertz(re.sub("[_,]", ".", found.get(key, "0"))) or None
        for key in ("rate", "frequency")
    )
    return Stated(_TYPES.get(found.get("type", "")), rate, frequency)
