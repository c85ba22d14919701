"""What every format comes down to: stretches of samples in a file."""

import contextlib
import os
import select
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..common.errors import InputError
from ..links.link import Link

_Outputs = Sequence[NDArray[np.complex64]]

MAX_CHANNELS = 4096
KEPT_BYTES = 32 << 20  # of a pipe, for a second look
REAL_VALUED = "the samples are real-valued, not I and Q, so they hold no baseband signal"


@dataclass(frozen=True)
class Layout:
    """How one sample lies in a file."""

    kind: str  # f, i or u
    size: int  # bytes of I alone
    big_endian: bool = False
    channels: int = 1
    channel: int = 0
    apart: int = 0  # bytes from all the I to all the Q, where they are not interleaved
    q_type: tuple[str, int] | None = None  # Q's kind and size, where they differ from I's
    start: int = 0  # the offset of the first I, where they are not interleaved

    def __post_init__(self) -> None:
        for kind, size in filter(None, [(self.kind, self.size), self.q_type]):
            if size not in ((4, 8) if kind == "f" else (1, 2, 3, 4)):
                raise InputError(
                    f"{8 * size}-bit {'floating-point' if kind == 'f' else 'integer'} samples are"
                    " not supported"
                )
        if not 1 <= self.channels <= MAX_CHANNELS:
            raise InputError(
                f"the file claims {self.channels} channels; from 1 to {MAX_CHANNELS} are supported"
            )
        if not 0 <= self.channel < self.channels:
            raise InputError(
                f"there is no channel {self.channel}; the file has {self.channels}, counted from 0"
            )

    @property
    def name(self) -> str:
        return f"c{self.kind}{8 * self.size}{'_be' * (self.big_endian and self.size > 1)}"

    @property
    def step(self) -> int:
        return self.size if self.apart else 2 * self.size * self.channels


@dataclass(frozen=True)
class Stretch:
    offset: int
    count: int  # samples
    missing: int = 0  # samples known to be lost before it
    frequency: float | None = None  # the carrier from here on, where the file says that it changes


@dataclass
class Recording:
    """An open recording. Its samples are read as they are needed."""

    path: Path
    kind: str
    file: IO[bytes]
    layout: Layout
    stretches: Callable[[], Iterator[Stretch]] | None  # None for a pipe
    samples: int | None = None
    sample_rate: float | None = None
    frequency: float | None = None
    link: Link | None = None
    swap_iq: bool = False
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    missing: int = 0  # samples lost before the latest read
    channels: tuple[int, ...] = ()  # those to read, in order; by default the layout's own
    signal_offset: float = 0.0  # Hz above the centre, which recording_source shifts away

    def __post_init__(self) -> None:
        self.files = self.files or [self.path]
        self.channels = self.channels or (self.layout.channel,)
        if self.stretches:
            self.samples = sum(stretch.count for stretch in self.stretches())
        self.kept = None if self.stretches else tempfile.TemporaryFile(buffering=0)
        self.rewind()

    def rewind(self) -> None:
        """Reads from the start again. A pipe just goes on."""
        self.missing = 0
        self._pending = self.stretches() if self.stretches else iter(())
        self._stretch = Stretch(0, 0)
        self._held = b""

    def read_into(self, out: NDArray[np.complex64], *others: NDArray[np.complex64]) -> int | None:
        """Returns how many samples it read, none across a gap; None at the end.

        `out` takes the first of `channels`, and `others` those after it. A pipe that stays
        silent gives 0 after a moment.
        """
        out = out[: max(1, (8 << 20) // self.layout.step)]
        if not self.stretches:
            return self._read_pipe(out, others)
        while not self._stretch.count:
            following = next(self._pending, None)
            if following is None:
                return None
            self._stretch = following
            self.missing += following.missing
        layout, offset = self.layout, self._stretch.offset
        out = out[: self._stretch.count]
        if layout == _NATIVE and not self.swap_iq:
            self._fill(out.view(np.uint8), offset)
        elif layout.apart:
            self._read_planes(out, offset)
        else:
            self._convert(
                self._fill(np.empty(len(out) * layout.step, np.uint8), offset), out, others
            )
        self._stretch = Stretch(offset + len(out) * layout.step, self._stretch.count - len(out))
        return len(out)

    def read(self, count: int) -> NDArray[np.complex64]:
        """Up to `count` further samples of the first channel, gaps or not."""
        out, filled = (
            np.empty(count if self.samples is None else min(count, self.samples), np.complex64),
            0,
        )
        while filled < len(out) and (more := self.read_into(out[filled:])) is not None:
            filled += more
        return out[:filled]

    def close(self) -> None:
        for file in filter(None, (self.file, self.kept)):
            file.close()

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()

    def _fill(self, buffer: NDArray[np.uint8], offset: int) -> NDArray[np.uint8]:
        if os.preadv(self.file.fileno(), [buffer.data], offset) < len(buffer):
            raise InputError(f"{self.path}: the file became shorter while it was read")
        return buffer

    def _convert(
        self, raw: NDArray[np.uint8], out: NDArray[np.complex64], others: _Outputs
    ) -> None:
        layout = self.layout
        kind = _native.SampleType(layout.kind, layout.size, layout.big_endian)
        for channel, samples in zip(self.channels, (out, *others)):
            i = raw[2 * layout.size * channel :]
            parts = (i[layout.size :], i) if self.swap_iq else (i, i[layout.size :])
            _native.convert(kind, *parts, layout.step, samples[: len(out)])

    def _read_planes(self, out: NDArray[np.complex64], offset: int) -> None:
        """MATLAB stores each part in the narrowest type that fits, so nothing is scaled."""
        layout, first = self.layout, self.layout.start
        q_kind, q_size = layout.q_type or (layout.kind, layout.size)
        places = (
            (layout.kind, layout.size, offset),
            (q_kind, q_size, first + layout.apart + (offset - first) // layout.size * q_size),
        )
        for part, (kind, size, place) in zip(
            (out.imag, out.real) if self.swap_iq else (out.real, out.imag), places
        ):
            with np.errstate(over="ignore", invalid="ignore"):
                part[:] = self._fill(np.empty(len(out) * size, np.uint8), place).view(
                    f"{'>' if layout.big_endian else '<'}{kind}{size}"
                )

    def _read_pipe(self, out: NDArray[np.complex64], others: _Outputs) -> int | None:
        step = self.layout.step
        if not select.select([self.file], [], [], 0.2)[0]:
            return 0
        fresh = os.read(self.file.fileno(), len(out) * step - len(self._held))
        if not fresh:
            if self._held:
                self.warnings.append(
                    f"the input is cut off: it ends {len(self._held)} bytes into a sample"
                )
            return None
        if self.kept and self.kept.tell() < KEPT_BYTES:
            with contextlib.suppress(OSError):  # a full disk costs only the second look
                self.kept.write(fresh)
        data = self._held + fresh
        count = len(data) // step
        self._held = data[count * step :]
        self._convert(np.frombuffer(data, np.uint8), out[:count], others)
        return count


_NATIVE = Layout("f", 4)


def file_size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def whole_samples(size: int, layout: Layout, warnings: list[str]) -> int:
    """The samples in so many bytes, with a warning if some bytes are left over."""
    if size % layout.step:
        warnings.append(
            f"the file is cut off, or its sample type is wrong: it ends {size % layout.step} bytes"
            f" into a sample of {layout.step}"
        )
    return size // layout.step
