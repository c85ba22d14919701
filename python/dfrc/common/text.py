"""Text from outside: files as editors save them, and received bytes on their way to a screen."""

import codecs
import unicodedata
from pathlib import Path

from .errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int) -> bytes:
    """A whole file that must be no larger than `limit`."""
    with open(path, "rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit >> 20} MiB")
    return data


def decode(data: bytes) -> str:
    """Decodes UTF-8, UTF-16 or UTF-32, with any line ends.

    Other bytes become U+FFFD. That is harmless in a comment, and an error anywhere else.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) >= 4 and data[:4].count(0) == 2:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("this is a binary file, not text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def printable(data: bytes | str, limit: int | None = None) -> str:
    """One line that cannot steer a terminal: control and format characters are escaped."""
    text = data.decode("utf-8", "backslashreplace") if isinstance(data, bytes) else data
    shown = "".join(
        char.encode("unicode_escape").decode() if unicodedata.category(char) in _UNSAFE else char
        for char in text[:limit]
    )
    return shown + ("..." if limit is not None and len(text) > limit else "")


_UNSAFE = {"Cc", "Cf", "Cs", "Co", "Cn", "Zl", "Zp"}


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def with_unit(value: float, unit: str) -> str:
    """For example 133.3 kbit/s."""
    for scale, prefix in zip((1e9, 1e6, 1e3, 1, 1e-3, 1e-6), ("G", "M", "k", "", "m", "u")):
        if abs(value) >= scale:
            return f"{value / scale:.4g} {prefix}{unit}"
    return f"{value:.3g} {unit}"
