"""Two-channel WAV and RF64 files, as SDR programs write them."""

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ..common.errors import InputError
from .raw import settle_type
from .recording import REAL_VALUED, Layout, Recording, Stretch, file_size

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_WRAP = 1 << 32
_MOST_CHECKED_CHUNKS = 8
_MOST_FIELD_BYTES = 1 << 14


def _read(file: IO[bytes], offset: int, size: int) -> bytes:
    return os.pread(file.fileno(), size, offset)


def _chunks_follow(file: IO[bytes], order: str, offset: int, end: int) -> bool:
    """Whether the file ends here, or goes on in chunks. Samples can look like one, but not like a
    chain of them that leads to the end."""
    for _ in range(_MOST_CHECKED_CHUNKS):
        head = _read(file, offset, 8)
        if len(head) < 8:
            return offset <= end + 1
        name, size = struct.unpack(order + "4sI", head)
        if name == b"data":
            return True
        if not re.fullmatch(rb"[\w ]{4}", name):
            return False
        offset += 8 + size + size % 2
    return True


def _true_size(file: IO[bytes], order: str, offset: int, size: int, warnings: list[str]) -> int:
    """Of a data chunk."""
    end = file_size(file)
    if offset + size > end:
        warnings.append(
            f"the file is cut off: its header promises {size} bytes of samples, and"
            f" {end - offset} follow"
        )
        return end - offset
    unwrapped = size + (end - offset - size) // _WRAP * _WRAP
    fitting = (n for n in (unwrapped, size) if _chunks_follow(file, order, offset + n + n % 2, end))
    true = next(fitting, end - offset)
    if true != size:
        warnings.append(
            f"the header says {size} bytes of samples, but {true} follow; reading them all"
        )
    return true


def _chunks(file: IO[bytes], order: str, warnings: list[str]) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, offset and true size. Recorders that stop badly leave false sizes."""
    offset, end, long_size = 12, file_size(file), None
    while offset + 8 <= end:
        name, size = struct.unpack(order + "4sI", _read(file, offset, 8))
        offset += 8
        if name == b"ds64" and offset + 16 <= end:
            long_size = struct.unpack("<Q", _read(file, offset + 8, 8))[0]
        if name == b"data":
            size = (
                (end - offset if long_size is None else long_size)
                if size == _UNKNOWN_SIZE
                else size
            )
            size = _true_size(file, order, offset, size, warnings)
        elif not name.strip(b"\0"):
            return
        yield name, offset, size
        offset += size + size % 2


def _layout(fields: bytes, order: str) -> Layout:
    encoding, channels, _, _, block, bits = struct.unpack_from(order + "HHIIHH", fields)
    if encoding == _EXTENSIBLE and len(fields) >= 26:
        encoding = struct.unpack_from(order + "H", fields, 24)[0]
    if channels == 1:
        raise InputError(f"this WAV file has one channel: {REAL_VALUED}")
    if channels != 2:
        raise InputError(f"this WAV file has {channels} channels; I and Q need exactly two")
    if encoding not in (_PCM, _FLOAT):
        raise InputError(
            f"this WAV file is compressed (encoding {encoding}); only PCM and floating point are"
            " supported"
        )
    if block != 2 * ((bits + 7) // 8):
        raise InputError(
            f"the WAV header disagrees with itself: two channels of {bits} bits in blocks of"
            f" {block} bytes"
        )
    kind = "f" if encoding == _FLOAT else "u" if block == 2 else "i"
    return Layout(kind, block // 2, order == ">")


def _carrier(auxi: bytes, order: str) -> float | None:
    """Most programs put it after two times of 16 bytes each. SDR Console writes XML."""
    if b"<?xml" in (letters := auxi.replace(b"\0", b"")):
        found = re.search(rb'RadioCenterFreq="(\d{1,15})', letters)
        return float(found[1]) or None if found else None
    return struct.unpack_from(order + "I", auxi, 32)[0] or None if len(auxi) >= 36 else None


def open_wav(path: Path, file: IO[bytes], sample_format: str | None) -> Recording:
    order, warnings = ">" if _read(file, 0, 4) == b"RIFX" else "<", list[str]()
    found: dict[bytes, bytes] = {}
    for name, offset, size in _chunks(file, order, warnings):
        if name in (b"fmt ", b"data", b"auxi") and name not in found:
            found[name] = _read(file, offset, min(size, _MOST_FIELD_BYTES))
    for name in (b"fmt ", b"data"):
        if name not in found:
            raise InputError(
                f"the WAV file has no '{name.decode().strip()}' chunk; it is cut off or broken"
            )
    if len(found[b"fmt "]) < 16:
        raise InputError("the WAV header is cut off")
    layout = settle_type(lambda: _layout(found[b"fmt "], order), sample_format, warnings)
    rate = struct.unpack_from(order + "I", found[b"fmt "], 4)[0]

    def stretches() -> Iterator[Stretch]:
        return (
            Stretch(offset, size // layout.step)
            for name, offset, size in _chunks(file, order, [])
            if name == b"data"
        )

    return Recording(
        path,
        "WAV",
        file,
        layout,
        stretches,
        sample_rate=rate or None,
        frequency=_carrier(found.get(b"auxi", b""), order),
        warnings=warnings,
    )
