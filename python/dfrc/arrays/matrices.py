"""Finds the numbers in .npy and .mat files without loading them, and never unpickles anything."""

import math
import struct
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError, brief, unknown

MAX_VALUES = 1 << 40
MAX_VARIABLES = 10_000
_CHUNK = 1 << 20
_MAT_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MAT_MATRIX, _MAT_COMPRESSED, _MAT_COMPLEX = 14, 15, 0x800
_MAT_NUMERIC_CLASSES = range(6, 16)
_MAT_HEADER_BYTES = 512


@dataclass(frozen=True)
class Plane:
    """Numbers of one type, one after another in a file."""

    dtype: np.dtype[Any]
    offset: int


@dataclass(frozen=True)
class Matrix:
    file: IO[bytes]
    shape: tuple[int, ...]
    column_major: bool
    planes: tuple[Plane, ...]  # one; or the real and the imaginary part

    def load(self) -> NDArray[Any]:
        parts = []
        with self.file:
            for plane in self.planes:
                size = math.prod(self.shape) * plane.dtype.itemsize
                self.file.seek(plane.offset)
                data = self.file.read(size)
                if len(data) < size:
                    raise InputError(
                        f"the file is cut off: its header promises {size} bytes of numbers, and"
                        f" {len(data)} follow"
                    )
                parts.append(
                    np.frombuffer(data, plane.dtype).reshape(
                        self.shape, order="F" if self.column_major else "C"
                    )
                )
        with np.errstate(invalid="ignore"):
            return np.asarray(parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1])


def _check_size(shape: tuple[int, ...], limit: int) -> None:
    if min(shape, default=0) < 0 or math.prod(shape) > limit:
        raise InputError(f"the array has shape {shape[:8]}, past the limit of {limit} values")


def _open_npy(file: IO[bytes]) -> Matrix:
    npy: Any = np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            version = npy.read_magic(file)
            if version[0] > 1 and int.from_bytes(file.read(4), "little") > 1 << 16:
                raise ValueError("it is too long")
            file.seek(8)
            shape, column_major, dtype = (
                npy.read_array_header_1_0 if version[0] == 1 else npy.read_array_header_2_0
            )(file)
    except Exception as error:  # NumPy's parser lets many kinds through
        raise InputError(f"the NumPy header is broken ({brief(str(error))})") from None
    if dtype.hasobject:
        raise InputError(
            "the array holds pickled Python objects, which are never loaded; save a numeric array"
        )
    if dtype.kind not in "iufc":
        raise InputError(f"the array holds {dtype}, not numbers")
    return Matrix(file, shape, column_major, (Plane(dtype, file.tell()),))


def _choose(names: list[str], wanted: str | None, option: str) -> str:
    if wanted and names and wanted not in names:
        raise unknown("variable", wanted, names[:20])
    if not names or len(names) > 1 and not wanted:
        listed = ", ".join(map(brief, names[:20]))
        raise InputError(
            f"the file holds the arrays {listed}; choose one with {option}"
            if names
            else "the file holds no numeric array"
        )
    return wanted or names[0]


def _mat_element(file: IO[bytes], order: str, offset: int) -> tuple[int, int, int, int]:
    """An element's type and size, where its data starts, and where the next element does."""
    file.seek(offset)
    kind, size = struct.unpack(order + "II", file.read(8))
    if kind >> 16:
        return kind & 0xFFFF, kind >> 16, offset + 4, offset + 8
    return (
        kind,
        size,
        offset + 8,
        offset + 8 + (size if kind == _MAT_COMPRESSED else (size + 7) // 8 * 8),
    )


def _inflate(file: IO[bytes], start: int, size: int, limit: int) -> IO[bytes]:
    """The first `limit` bytes of a compressed element, in a file without a name."""
    out, inflater = tempfile.TemporaryFile(), zlib.decompressobj()
    file.seek(start)
    while out.tell() < limit and not inflater.eof:
        data = inflater.unconsumed_tail or file.read(min(_CHUNK, start + size - file.tell()))
        inflated = inflater.decompress(data, min(_CHUNK, limit - out.tell()))
        if not data and not inflated:
            break
        out.write(inflated)
    out.flush()
    return out


def _mat_head(file: IO[bytes], order: str, offset: int) -> tuple[int, tuple[int, ...], str, int]:
    """A matrix element's flags, shape and name, and where its numbers start."""
    kind, _, offset, _ = _mat_element(file, order, offset)
    fields = []
    for _ in range(3 if kind == _MAT_MATRIX else 0):
        _, size, start, offset = _mat_element(file, order, offset)
        file.seek(start)
        fields.append(file.read(min(size, 128)))
    if not fields:
        return 0, (), "", offset
    shape = struct.unpack(f"{order}{len(fields[1]) // 4}i", fields[1])
    return struct.unpack_from(order + "I", fields[0])[0], shape, fields[2].decode("latin-1"), offset


def _mat_variables(file: IO[bytes], order: str) -> Iterator[tuple[str, tuple[int, ...], int]]:
    offset, end = 128, file.seek(0, 2)
    for _ in range(MAX_VARIABLES):
        if offset + 8 > end:
            return
        kind, size, start, following = _mat_element(file, order, offset)
        if kind == _MAT_COMPRESSED:
            with _inflate(file, start, size, _MAT_HEADER_BYTES) as head:
                flags, shape, name, _ = _mat_head(head, order, 0)
        else:
            flags, shape, name, _ = _mat_head(file, order, offset)
        if (flags & 0xFF) in _MAT_NUMERIC_CLASSES and math.prod(shape) > 1:
            yield name, shape, offset
        offset = following
    raise InputError(f"the file holds more than {MAX_VARIABLES} variables")


def _open_mat5(
    file: IO[bytes], order: str, variable: str | None, option: str, limit: int
) -> Matrix:
    found = {name: (shape, offset) for name, shape, offset in _mat_variables(file, order)}
    shape, offset = found[_choose(list(found), variable, option)]
    _check_size(shape, limit)
    kind, size, start, _ = _mat_element(file, order, offset)
    if kind == _MAT_COMPRESSED:
        with file as packed:
            file, offset = (
                _inflate(packed, start, size, 16 * math.prod(shape) + _MAT_HEADER_BYTES),
                0,
            )
    flags, _, _, offset = _mat_head(file, order, offset)
    planes = []
    for _ in range(2 if flags & _MAT_COMPLEX else 1):
        kind, size, start, offset = _mat_element(file, order, offset)
        if kind not in _MAT_TYPES or size != math.prod(shape) * int(_MAT_TYPES[kind][1]):
            raise InputError(f"the array's shape {shape} disagrees with its {size} bytes")
        planes.append(Plane(np.dtype(order + _MAT_TYPES[kind]), start))
    return Matrix(file, shape, True, tuple(planes))


def _is_plain_dataset(h5py: Any, group: Any, name: str) -> bool:
    """Links and external storage could lead to any other file."""
    item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
    if item is None or not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
        return False
    numeric = item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag")
    return bool(numeric and (item.size or 0) > 1 and item.attrs.get("MATLAB_class") != b"char")


def _open_hdf5(file: IO[bytes], variable: str | None, option: str, limit: int) -> Matrix:
    import h5py

    with file, h5py.File(file, "r") as content:
        data = content[
            _choose(
                [name for name in content if _is_plain_dataset(h5py, content, name)],
                variable,
                option,
            )
        ]
        _check_size(data.shape, limit)
        if data.size * data.dtype.itemsize > 2000 * data.id.get_storage_size() + _CHUNK:
            raise InputError(
                f"the array's shape {data.shape} disagrees with the little that the file stores"
            )
        out, dtype = tempfile.TemporaryFile(), (
            np.dtype(np.complex64) if data.dtype.names else data.dtype
        )
        rows = max(1, _CHUNK * data.shape[0] // data.size)
        # A long row is read in pieces too.
        columns: list[tuple[slice, ...]] = (
            [(slice(n, n + _CHUNK),) for n in range(0, data.shape[1], _CHUNK)]
            if data.ndim > 1
            else [()]
        )
        for row in range(0, data.shape[0], rows):
            for column in columns:
                piece = data[(slice(row, row + rows), *column)]
                out.write(
                    (piece["real"] + 1j * piece["imag"] if data.dtype.names else piece)
                    .astype(dtype)
                    .tobytes()
                )
        out.flush()
        # MATLAB stores its column-major arrays with the axes reversed.
        return Matrix(out, data.shape[::-1], True, (Plane(dtype, 0),))


def open_matrix(path: Path, variable: str | None, option: str, limit: int = MAX_VALUES) -> Matrix:
    """`option` is how the user would name a variable, for the message when there are several."""
    file = open(path, "rb")
    try:
        head = file.read(128)
        file.seek(0)
        if head.startswith(b"\x93NUMPY"):
            matrix = _open_npy(file)
            _check_size(matrix.shape, limit)
            return matrix
        if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
            return _open_hdf5(file, variable, option, limit)
        if head[126:] in (b"IM", b"MI"):
            return _open_mat5(file, "<" if head[126:] == b"IM" else ">", variable, option, limit)
        raise InputError(
            "this is neither a NumPy .npy file nor a MATLAB file of version 5 to 7.3; in Octave,"
            " save with -v7"
        )
    except InputError:
        file.close()
        raise
    except (
        struct.error,
        zlib.error,
        OSError,
        KeyError,
        RuntimeError,
        ValueError,
        TypeError,
        OverflowError,
    ) as error:
        file.close()
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(f"the MATLAB file is cut off or broken ({brief(str(error))})") from None
