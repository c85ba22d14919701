"""NumPy and MATLAB arrays as recordings: a complex vector, or I and Q as two columns or rows."""

import math
from dataclasses import replace
from pathlib import Path

from ..arrays import matrices
from ..common.errors import InputError
from .raw import settle_type
from .recording import REAL_VALUED, Layout, Recording, Stretch, file_size


def _layout(matrix: matrices.Matrix) -> tuple[Layout, int]:
    shape = tuple(size for size in matrix.shape if size != 1)
    first, last = matrix.planes[0], matrix.planes[-1]
    kind, size, big_endian = first.dtype.kind, first.dtype.itemsize, first.dtype.byteorder == ">"
    if kind == "c" or len(matrix.planes) == 2:
        if len(shape) > 1:
            raise InputError(
                f"the array has shape {matrix.shape}; a recording is one vector of complex samples"
            )
        if kind == "c":
            return Layout("f", size // 2, big_endian), math.prod(shape)
        return Layout(
            kind,
            size,
            big_endian,
            apart=last.offset - first.offset,
            q_type=(last.dtype.kind, last.dtype.itemsize),
        ), math.prod(shape)
    if len(shape) != 2 or 2 not in shape:
        raise InputError(
            f"the array has shape {matrix.shape} and type {first.dtype.name}: {REAL_VALUED}; save"
            " complex numbers, or two columns"
        )
    count = math.prod(shape) // 2
    interleaved = shape[0 if matrix.column_major else 1] == 2
    return Layout(kind, size, big_endian, apart=0 if interleaved else count * size), count


def open_array(path: Path, variable: str | None, sample_format: str | None) -> Recording:
    matrix, warnings = matrices.open_matrix(path, variable, "--variable"), list[str]()
    try:
        layout = settle_type(lambda: _layout(matrix)[0], sample_format, warnings)
        if warnings and len(matrix.planes) > 1:
            raise InputError("the array holds I apart from Q, which --format cannot describe")
        size = math.prod(matrix.shape) * matrix.planes[0].dtype.itemsize
        layout, count = (layout, size // layout.step) if warnings else _layout(matrix)
    except InputError:
        matrix.file.close()
        raise
    start = matrix.planes[0].offset
    q_step = layout.q_type[1] if layout.q_type else layout.step
    held = max(0, min(count, (file_size(matrix.file) - start - layout.apart) // q_step))
    warnings += [f"the file is cut off: it holds {held} of {count} samples"] * (held < count)
    return Recording(
        path,
        "array",
        matrix.file,
        replace(layout, start=start if layout.apart else 0),
        lambda: iter([Stretch(start, held)]),
        warnings=warnings,
    )
