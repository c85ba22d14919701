"""Two-channel WAV and RF64 files, as SDR programs write them."""

import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ..common.errors import InputError
from .recording import REAL_VALUED, Layout, Recording, Stretch, file_size

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF


def _read(file: IO[bytes], offset: int, size: int) -> bytes:
    return os.pread(file.fileno(), size, offset)


def _chunk_follows(file: IO[bytes], offset: int, end: int) -> bool:
    """Whether the file ends here, or goes on with what looks like a chunk and not like samples."""
    head = _read(file, offset, 8)
    if len(head) < 8:
        return True
    named = all(chr(byte).isalnum() or byte in b" _" for byte in head[:4]) and head[:4].isascii()
    return named and (head[:4] == b"data" or offset + 8 + int.from_bytes(head[4:], "little") <= end)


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
            if offset + size > end:
                warnings.append(
                    f"the file is cut off: its header promises {size} bytes of samples, and"
                    f" {end - offset} follow"
                )
                size = end - offset
            elif not _chunk_follows(file, offset + size + size % 2, end):
                warnings.append(
                    f"the header says {size} bytes of samples, but {end - offset} follow; reading"
                    " them all"
                )
                size = end - offset
        elif not name.strip(b"\0"):
            return
        yield name, offset, size
        offset += size + size % 2


def _layout(fields: bytes, order: str) -> tuple[Layout, int]:
    if len(fields) < 16:
        raise InputError("the WAV header is cut off")
    encoding, channels, rate, _, block, bits = struct.unpack_from(order + "HHIIHH", fields)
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
    return (
        Layout("f" if encoding == _FLOAT else "u" if block == 2 else "i", block // 2, order == ">"),
        rate,
    )


def open_wav(path: Path, file: IO[bytes]) -> Recording:
    order, warnings = ">" if _read(file, 0, 4) == b"RIFX" else "<", list[str]()
    found: dict[bytes, bytes] = {}
    for name, offset, size in _chunks(file, order, warnings):
        if name in (b"fmt ", b"data", b"auxi") and name not in found:
            found[name] = _read(file, offset, min(size, 40))
    for name in (b"fmt ", b"data"):
        if name not in found:
            raise InputError(
                f"the WAV file has no '{name.decode().strip()}' chunk; it is cut off or broken"
            )
    layout, rate = _layout(found[b"fmt "], order)

    def stretches() -> Iterator[Stretch]:
        return (
            Stretch(offset, size // layout.step)
            for name, offset, size in _chunks(file, order, [])
            if name == b"data"
        )

    return Recording(
        path, "WAV", file, layout, stretches, sample_rate=rate or None, warnings=warnings
    )
