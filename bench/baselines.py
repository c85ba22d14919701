"""The joint l2 decoder for real codebooks, written as well as NumPy and VOLK allow.

Both give only the pair of messages, as source * tag words + tag. libdfrc's timings include the
channel estimates, the soft values and the flags as well.
"""

import ctypes
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import dfrc


def _tables(link: dfrc.Link) -> tuple[Any, Any]:
    """The tag's words with a last row of ones, and R^-1 Xi^T as [source][tap][k]."""
    weights = []
    for word in link.words("source").real.astype(float):
        xi = np.stack([np.pad(word, (tap, link.taps - 1 - tap)) for tap in range(link.taps)])
        weights.append(
            np.linalg.solve(
                np.linalg.cholesky(link.pulses * xi @ xi.T + 0.1 * np.eye(link.taps)), xi
            )
        )
    return np.vstack([link.words("tag").real, np.ones(link.pulses)]).astype("f4"), np.array(
        weights, "f4"
    )


class NumpyJoint:
    """Two real matrix products for each block of frames, into buffers that stay in the cache."""

    def __init__(self, link: dfrc.Link, block: int) -> None:
        self._tags, weights = _tables(link)
        self._weights = np.ascontiguousarray(weights.transpose(2, 1, 0).reshape(link.window, -1))
        self._shape = len(self._tags), 2 * link.taps, len(weights)
        self._planar = np.empty((link.pulses, 2, block, link.window), "f4")
        self._projected = np.empty((link.pulses * 2 * block, self._weights.shape[1]), "f4")
        self._combined = np.empty((len(self._tags), self._projected.size // link.pulses), "f4")

    def __call__(self, frames: Any) -> Any:
        """The number of frames must be a multiple of the block."""
        (pulses, _, block, window), (rows, parts, sources) = self._planar.shape, self._shape
        pairs = np.empty(len(frames), np.intp)
        for first in range(0, len(frames), block):
            piece = frames[first : first + block].transpose(1, 0, 2)
            self._planar[:, 0], self._planar[:, 1] = piece.real, piece.imag
            np.matmul(self._planar.reshape(-1, window), self._weights, out=self._projected)
            np.matmul(self._tags, self._projected.reshape(pulses, -1), out=self._combined)
            squares = np.square(self._combined, out=self._combined).reshape(rows, 2, -1)
            by_tap = (squares[:, 0] + squares[:, 1]).reshape(rows, block, parts // 2, sources)
            fits = sum((by_tap[:, :, tap] for tap in range(1, parts // 2)), by_tap[:, :, 0])
            source = (fits[:-1].max(axis=0) + fits[-1]).argmax(axis=1)
            pairs[first : first + block] = source * (rows - 1) + fits[
                :-1, np.arange(block), source
            ].argmax(axis=0)
        return pairs


def _aligned(rows: Any, stride: int) -> Any:
    memory = np.zeros(len(rows) * stride + 16, "f4")
    padded = memory[-memory.ctypes.data % 64 // 4 :][: len(rows) * stride].reshape(-1, stride)
    padded[:, : rows.shape[1]] = rows
    return padded


class VolkJoint:
    class _Problem(ctypes.Structure):
        _fields_ = [("sizes", ctypes.c_int * 6), ("arrays", ctypes.c_void_p * 4)]

    def __init__(self, link: dfrc.Link) -> None:
        tags, weights = _tables(link)
        stride = -(-max(link.window, link.pulses) // 16) * 16
        self._arrays = (
            _aligned(tags, stride),
            _aligned(weights.reshape(-1, link.window), stride),
            np.empty(link.frame_size, "c8"),
            np.empty((len(tags), link.window), "c8"),
        )
        self._problem = self._Problem(
            (link.pulses, link.window, link.taps, len(weights), len(tags) - 1, stride),
            tuple(each.ctypes.data for each in self._arrays),
        )
        self._library = ctypes.CDLL(str(Path(__file__).with_name("libvolk_baseline.so")))

    def __call__(self, frames: Any) -> Any:
        pairs = np.zeros(len(frames), np.intc)
        self._library.volk_joint(
            ctypes.byref(self._problem),
            ctypes.c_void_p(frames.ctypes.data),
            len(frames),
            ctypes.c_void_p(pairs.ctypes.data),
        )
        return pairs


def numpy_simulation(link: dfrc.Link, decode: NumpyJoint, count: int, rng: Any) -> int:
    """Draws, decodes and counts a batch of the paper's trials at SNR_STR = 5 dB, in float32."""

    def normal(*shape: int) -> Any:
        return rng.standard_normal((*shape, 2), "f4").view("c8")[..., 0] * np.float32(0.5**0.5)

    sources, tags = link.words("source"), link.words("tag")
    source, tag = rng.integers(len(sources), size=count), rng.integers(len(tags), size=count)
    specular = np.exp(2j * np.pi * rng.random((2, count, link.taps), "f4"))
    gains = (0.1**0.5 * specular + normal(2, count, link.taps)) * (
        np.array([10**0.5, 10], "f4") / 1.1 / link.chips
    )[:, None, None] ** 0.5
    responses = np.zeros((2, count, link.window), "c8")
    for tap in range(link.taps):
        responses[:, :, tap : tap + link.chips] += gains[:, :, tap, None] * sources[source]
    frames = normal(count, link.pulses, link.window)
    frames += tags[tag][:, :, None] * responses[0][:, None] + responses[1][:, None]
    return int(np.unpackbits((decode(frames) ^ (source * len(tags) + tag)).astype("u1")).sum())
