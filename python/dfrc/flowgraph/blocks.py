"""The C++ blocks, with keywords for their options. docs/blocks.md lists ports and options."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..common import options
from ..common.errors import InputError, brief
from ..links.link import Link, sender_id

FRAME_INFO = _native.FRAME_INFO
"""The NumPy type of an item on the aligner's second output."""

snapshot = _native.snapshot
clip_counter = _native.clip_counter


class Packet(NamedTuple):
    payload: bytes
    sequence: int
    lost: int  # packets missing just before this one
    last: bool  # ends a file


class Label(NamedTuple):
    """What each packet of a transfer says of it."""

    checksum: int
    length: int
    repair: bool
    repeats: bool


class LabelledPacket(Packet):
    """A packet of a transfer. As a tuple it is a plain one."""

    label: Label


class PacketCounts(NamedTuple):
    packets: int
    bytes: int
    lost: int
    damaged: int


class ErrorCounts(NamedTuple):
    frames: int
    frame_errors: int
    bits: int
    bit_errors: int
    unmatched: int


class AlignerStatus(NamedTuple):
    locked: bool
    tag_heard: bool
    sample: int
    carrier_offset: float
    clock_ppm: float
    snr_sr_db: float
    rho_db: float
    noise_var: float
    samples: int
    frames: int
    locks: int
    rejected: int
    taps_needed: int
    gaps: int
    missing_samples: int
    profile_str: list[float]
    profile_sr: list[float]


class Detection(NamedTuple):
    range_bin: int
    doppler_bin: int
    range: float  # m, beyond the direct path
    doppler: float  # Hz
    speed: float  # m/s at which the path shortens
    snr_db: float


class RadarMap(NamedTuple):
    power_db: NDArray[np.float32]  # Doppler x range; the middle row is at rest
    tag_db: NDArray[np.float32]
    detections: list[Detection]
    cells_tested: int
    tag_range: float  # NaN if no tag was heard
    range_step: float
    doppler_step: float
    speed_step: float


def _path(path: Sequence[Any]) -> tuple[float, complex, float]:
    try:
        delay, gain, doppler = path if len(path) == 3 else (*path, 0)
        return float(delay), complex(gain), float(doppler)
    except (TypeError, ValueError):
        raise InputError(
            f"a path is (delay in chips, gain) or (delay, gain, Doppler in Hz), not {brief(path)}"
        ) from None


def channel_options(
    link: Link,
    taps: Iterable[complex] | None = None,
    paths: Iterable[Sequence[Any]] = (),
    **keywords: Any,
) -> Any:
    """Given taps or paths take the place of the random taps, unless `random_taps` is set too."""
    given = [_path(path) for path in paths]
    given += [
        _path((link.first_tap + n, tap)) for n, tap in enumerate(() if taps is None else taps)
    ]
    if (given or taps is not None) and keywords.get("random_taps") is None:
        keywords["random_taps"] = 0
    return _native.ChannelOptions(options.fill(_native.channel_defaults(), keywords), given)


class packet_encoder(_native.packet_encoder):
    """Bytes or PDUs in; one sender's messages out.

    With `stop_at_end` None, the source stops at the end and the tag idles on.

    With `transfer`, it reads its bytes to their end and then sends them with an identity, a length
    and a checksum. `repeat` does so round and round, for ever, and `repair` adds so many percent of
    repair packets. Each implies `transfer`.
    """

    def __init__(
        self,
        link: Link,
        sender: str = "source",
        stop_at_end: bool | None = True,
        min_frames: int = 0,
        lead_frames: int = 0,
        *,
        transfer: bool = False,
        repeat: bool = False,
        repair: float = 0,
    ) -> None:
        if min(min_frames, lead_frames) < 0:
            raise InputError("min_frames and lead_frames cannot be negative")
        if stop_at_end is None:
            stop_at_end = sender_id(sender) == sender_id("source")
        how = [_native.TransferSettings(repair, repeat)] if transfer or repeat or repair else []
        super().__init__(link, sender_id(sender), *how, stop_at_end, min_frames, lead_frames)


class pulse_train_source(_native.pulse_train_source):
    """The source's messages in; samples out."""

    def __init__(self, link: Link, amplitude: float = 1.0, mark_frames: bool = True) -> None:
        super().__init__(link, amplitude, mark_frames)


class tag_modulator(_native.tag_modulator):
    """The incident signal and one tag's messages in; the echo out."""

    def __init__(
        self,
        link: Link,
        self_timed: bool = False,
        clock_ppm: float = 0.0,
        enabled: bool = True,
        sender: str = "tag",
    ) -> None:
        super().__init__(
            link,
            link.tag_number(sender),
            options.fill(
                _native.ModulatorOptions(), {"self_timed": self_timed, "clock_ppm": clock_ppm}
            ),
        )
        self.set_enabled(enabled)


class multipath_channel(_native.multipath_channel):
    """Given `taps` or `paths`, or else the paper's Rician taps."""

    def __init__(
        self,
        link: Link,
        taps: Iterable[complex] | None = None,
        paths: Iterable[Sequence[Any]] = (),
        **keywords: Any,
    ) -> None:
        super().__init__(link, channel_options(link, taps, paths, **keywords))


class impairments(_native.impairments):
    """A receiver's noise, offsets and converter, each off unless its keyword is given."""

    def __init__(self, link: Link, mark_drops: bool = False, **keywords: Any) -> None:
        super().__init__(link, options.fill(_native.ImpairmentOptions(), keywords), mark_drops)


class frame_aligner(_native.frame_aligner):
    """Samples in; frames, frame info and echoes out. `timing` is "blind", "tags" or "given"."""

    def __init__(
        self, link: Link, timing: str = "blind", status_frames: int = 1024, **keywords: Any
    ) -> None:
        super().__init__(
            link,
            options.fill(_native.AlignerOptions(), {"timing": timing, **keywords}),
            status_frames,
        )

    def status(self) -> AlignerStatus:
        return AlignerStatus(**self._status())


class frame_decoder(_native.frame_decoder):
    """Frames in; soft bits, messages, channels and flags out. Takes the keywords of Decoder."""

    def __init__(
        self, link: Link, name: str | None = None, penalty: str = "l2", **keywords: Any
    ) -> None:
        super().__init__(
            link,
            name or "",
            options.fill(_native.DecoderOptions(), {"penalty": penalty, **keywords}),
        )


def _hand_over(handler: Callable[[Packet], object], *fields: Any) -> None:
    if fields[-1] is None:
        handler(Packet(*fields[:-1]))
        return
    packet = LabelledPacket(*fields[:-1])
    packet.label = Label(*fields[-1])
    if not packet.label.repair or getattr(handler, "wants_repairs", False):
        handler(packet)


class packet_decoder(_native.packet_decoder):
    """One sender's soft bits in; PDUs out, and a call of `handler` for each packet.

    A handler whose `wants_repairs` is true, as that of a ReceivedFile, gets repair packets too.
    """

    def __init__(
        self, link: Link, sender: str = "source", handler: Callable[[Packet], object] | None = None
    ) -> None:
        super().__init__(link, sender_id(sender))
        if handler:
            self._set_handler(functools.partial(_hand_over, handler))

    def counts(self) -> PacketCounts:
        return PacketCounts(*self._counts())


class error_meter(_native.error_meter):
    """One sender's messages as sent and as decoded in; counts out."""

    def __init__(self, link: Link, sender: str = "source", search: bool = True) -> None:
        super().__init__(link, sender_id(sender), search)

    def counts(self) -> ErrorCounts:
        return ErrorCounts(*self._counts())


class radar(_native.radar):
    """Frame info, echoes and messages in; maps out, and a call of `handler` for each."""

    def __init__(
        self, link: Link, handler: Callable[[RadarMap], object] | None = None, **keywords: Any
    ) -> None:
        super().__init__(link, options.fill(_native.RadarOptions(), keywords))
        if handler:
            call = handler
            self._set_handler(
                lambda fields: call(
                    RadarMap(
                        **fields | {"detections": [Detection(*row) for row in fields["detections"]]}
                    )
                )
            )
