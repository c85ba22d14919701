"""SDRangel's recordings: a header of 32 bytes, and then integer samples."""

import struct
import zlib
from pathlib import Path
from typing import IO

from ..common.errors import InputError
from .raw import settle_type
from .recording import Layout, Recording, Stretch, file_size, whole_samples

# The rate, the carrier, the start time, the bits of a sample, a filler and the CRC of all those.
_HEADER = struct.Struct("<IQQIII")
_BYTES_FOR_BITS = {16: 2, 24: 4}


def has_header(head: bytes) -> bool:
    crc = head[_HEADER.size - 4 : _HEADER.size]
    return len(crc) == 4 and zlib.crc32(head[: _HEADER.size - 4]) == int.from_bytes(crc, "little")


def open_sdriq(path: Path, file: IO[bytes], head: bytes, sample_format: str | None) -> Recording:
    if len(head) < _HEADER.size:
        raise InputError("the SDRangel header is cut off")
    rate, frequency, _, bits, _, _ = _HEADER.unpack_from(head)
    warnings = ["the SDRangel header's checksum is wrong, so it may be too"] * (
        not has_header(head)
    )

    def stated() -> Layout:
        if bits not in _BYTES_FOR_BITS:
            raise InputError("the SDRangel header is broken; add --format ci16 or ci32, and --rate")
        return Layout("i", _BYTES_FOR_BITS[bits])

    layout = settle_type(stated, sample_format, warnings)
    stretch = Stretch(_HEADER.size, whole_samples(file_size(file) - _HEADER.size, layout, warnings))
    trusted = bits in _BYTES_FOR_BITS
    return Recording(
        path,
        "SDRangel",
        file,
        layout,
        lambda: iter([stretch]),
        sample_rate=rate if trusted and rate else None,
        frequency=frequency if trusted and frequency else None,
        warnings=warnings,
    )
