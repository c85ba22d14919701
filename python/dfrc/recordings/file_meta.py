"""Files from GNU Radio's File Meta Sink, with headers inline or in a .hdr file beside them.

The headers are serialised PMTs. They are walked here, as GNU Radio's own parser trusts the sizes
and the nesting that it reads.
"""

import functools
import io
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..common.errors import InputError
from .raw import settle_type
from .recording import REAL_VALUED, Layout, Recording, Stretch, file_size

HEADER_BYTES = 149
MAGIC = b"\x09\x07\x02"  # a dictionary, its first pair, and that pair's key
_TYPES = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 5: ("f", 4), 6: ("f", 8)}
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}
_TRUE, _FALSE, _TUPLE = 0x00, 0x01, 0x0C
_CARRIER_KEY = b"\x02\x00\x07rx_freq"
_MOST_EXTRA_BYTES = 1 << 16


def is_header_file(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def _value(data: IO[bytes], nested: bool = False) -> Any:
    kind = data.read(1)[0]
    if kind == _TUPLE and not nested and data.read(4) == b"\0\0\0\2":
        return _value(data, True), _value(data, True)
    if kind in (_TRUE, _FALSE):
        return kind == _TRUE
    return struct.unpack(_NUMBERS[kind], data.read(struct.calcsize(_NUMBERS[kind])))[0]


def _header(raw: bytes, offset: int) -> dict[str, Any]:
    data, fields = io.BytesIO(raw), {}
    try:
        while data.read(3) == MAGIC:
            key = data.read(int.from_bytes(data.read(2), "big")).decode("latin-1")
            fields[key] = _value(data)
        header = {key: int(fields[key]) for key in ("strt", "bytes", "size", "type", "cplx")}
        timing = {
            "rx_rate": float(fields["rx_rate"]),
            "seconds": int(fields["rx_time"][0]),
            "fraction": float(fields["rx_time"][1]),
        }
        if (
            header["strt"] < HEADER_BYTES
            or header["bytes"] < 0
            or not all(abs(value) < 1e20 for value in timing.values())
        ):
            raise ValueError
    except (KeyError, IndexError, TypeError, ValueError, OverflowError, struct.error):
        raise InputError(f"the File Meta Sink header at byte {offset} is broken") from None
    return {**header, **timing}


def _layout(header: dict[str, Any]) -> Layout:
    if header["type"] not in _TYPES:
        raise InputError(f"File Meta Sink type {header['type']} is not supported")
    layout = Layout(*_TYPES[header["type"]])
    # GRC can save integer I and Q only as vectors of two.
    if not header["cplx"] and header["size"] != layout.step:
        raise InputError(f"the header says that {REAL_VALUED}; if they are pairs, add --format")
    return layout


def _carrier(extras: bytes) -> float | None:
    """The extra header holds any tags at all, so only this one is picked out."""
    try:
        value = _value(io.BytesIO(extras.partition(_CARRIER_KEY)[2]), nested=True)
    except (KeyError, IndexError, struct.error):
        return None
    return float(value) if 1 < value < 1e15 else None


def _walk(
    data: IO[bytes], headers: IO[bytes], asked: str | None, warnings: list[str]
) -> Iterator[tuple[dict[str, Any], Stretch]]:
    inline, place, offset = data is headers, 0, 0
    end, headers_end = file_size(data), file_size(headers)
    before: tuple[dict[str, Any], int] | None = None
    while place + HEADER_BYTES <= headers_end:
        header = _header(os.pread(headers.fileno(), HEADER_BYTES, place), place)
        layout = settle_type(functools.partial(_layout, header), asked, [])
        if before and (
            any(header[key] != before[0][key] for key in ("type", "cplx"))
            or before[1]
            and header["rx_rate"] != before[0]["rx_rate"]
        ):
            raise InputError(
                f"the sample type or rate changes at byte {offset}; split the file there"
            )
        extra_bytes = min(header["strt"] - HEADER_BYTES, _MOST_EXTRA_BYTES)
        carrier = _carrier(os.pread(headers.fileno(), extra_bytes, place + HEADER_BYTES))
        place += header["strt"]
        offset = min(place, end) if inline else offset
        size = header["bytes"]
        # A sink that was killed never went back to fill in the last size.
        if size == 0 and (
            place + HEADER_BYTES > headers_end or os.pread(headers.fileno(), 3, place) != MAGIC
        ):
            size = end - offset
        if offset + size > end:
            warnings.append(
                f"the file is cut off: a header promises {size} bytes of samples, and"
                f" {end - offset} follow"
            )
            size, place = end - offset, headers_end
        missing = 0.0
        if before and before[1]:
            missing = (
                header["seconds"]
                - before[0]["seconds"]
                + header["fraction"]
                - before[0]["fraction"]
            ) * header["rx_rate"] - before[1]
        yield header, Stretch(
            offset, size // layout.step, round(missing) if 1.5 < missing < 1e15 else 0, carrier
        )
        before = (header, size // layout.step) if size or not before or not before[1] else before
        offset += size
        place += size if inline else 0


def open_file_meta(
    path: Path, file: IO[bytes], detached: Path | None, sample_format: str | None
) -> Recording:
    headers, warnings = open(detached, "rb") if detached else file, list[str]()
    first: dict[str, Any] | None = None
    settled, frequency = False, None
    for header, stretch in _walk(file, headers, sample_format, warnings):
        frequency = frequency if settled else stretch.frequency or frequency
        first, settled = first if settled else header, settled or stretch.count > 0
    if first is None:
        raise InputError("the File Meta Sink header is cut off")
    rate = first["rx_rate"] if first["rx_rate"] > 1 else None
    return Recording(
        path,
        "File Meta Sink",
        file,
        settle_type(functools.partial(_layout, first), sample_format, warnings),
        lambda: (stretch for _, stretch in _walk(file, headers, sample_format, [])),
        sample_rate=rate,
        frequency=frequency,
        files=[path, *filter(None, [detached])],
        warnings=warnings,
    )
