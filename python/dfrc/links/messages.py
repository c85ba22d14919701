"""Message indices, to and from the 32-bit parts in which C and streams hold them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError


def from_parts(parts: NDArray[Any], bits: int) -> NDArray[Any]:
    """Indices as int64 or, past 63 bits, as Python integers."""
    wide = parts.view(np.uint32).astype(np.int64 if bits < 64 else object)
    indices = wide[:, 0]
    for part in range(1, wide.shape[1]):
        indices = indices | wide[:, part] << 32 * part
    return indices


def to_parts(indices: ArrayLike, count: int, size: int) -> NDArray[np.uint32]:
    array = np.asarray(indices, dtype=object if count > 1 << 63 else None).reshape(-1)
    if array.size and array.dtype.kind not in "iuO":
        raise InputError(f"messages are whole numbers, not {array.dtype}")
    if array.size and (array.min() < 0 or int(array.max()) >= count):
        raise InputError(
            f"messages run from 0 to {count - 1}, but these from {array.min()} to {array.max()}"
        )
    array = array.astype(object if count > 1 << 63 else np.int64)
    return np.stack(
        [(array >> 32 * part & 0xFFFFFFFF).astype(np.uint32) for part in range(size)], axis=1
    )
