"""Tells a recording's format, by its content where it can. Nothing is guessed."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

from ..common import values
from ..common.errors import InputError, within
from ..common.outputs import STANDARD_STREAM
from ..links.link import PathLike
from . import arrays, compressed, file_meta, names, raw, sdriq, sigmf, wav
from .recording import Recording
from .sigmf import Choice

_AUDIO = (b"fLaC", b"OggS", b"ID3\x03", b"ID3\x04")


def _head(path: Path, file: IO[bytes]) -> bytes:
    return os.pread(file.fileno(), 512, 0) if file.seekable() and path != STANDARD_STREAM else b""


def _open_file(path: Path, file: IO[bytes], choice: Choice, variable: str | None) -> Recording:
    head, asked = _head(path, file), choice.sample_format
    suffix, detached = path.suffix.lower(), path.with_name(path.name + ".hdr")
    if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE":
        return wav.open_wav(path, file, asked)
    if (
        head.startswith((b"\x93NUMPY", b"MATLAB ", b"\x89HDF"))
        or suffix in (".npy", ".mat")
        and not asked
    ):
        with file:
            return replace(
                arrays.open_array(Path(f"/dev/fd/{file.fileno()}"), variable, asked),
                path=path,
                files=[],
            )
    if head[257:262] == b"ustar" or suffix == ".sigmf" and not asked:
        return sigmf.open_archive(path, file, choice)
    if head.startswith(file_meta.MAGIC) and b"rx_rate" in head:
        return file_meta.open_file_meta(path, file, None, asked)
    if head and detached.is_file() and (not asked or file_meta.is_header_file(detached)):
        return file_meta.open_file_meta(path, file, detached, asked)
    if sdriq.has_header(head) or suffix == ".sdriq":
        return sdriq.open_sdriq(path, file, head, asked)
    if not asked:
        if head.startswith(compressed.MAGICS):
            raise InputError("the file is compressed twice over; unpack it first")
        if head.startswith(_AUDIO):
            raise InputError("this is compressed audio, not I and Q samples")
        if suffix == ".wav":
            raise InputError(
                "the file has no WAV header; if it holds bare samples, add --format and --rate"
            )
    return raw.open_raw(path, file, asked)


def _open_named(path: Path, file: IO[bytes], choice: Choice, variable: str | None) -> Recording:
    """The name supplies what the content does not."""
    try:
        recording, named = _open_file(path, file, choice, variable), names.stated_by(path)
    except BaseException:
        file.close()
        raise
    recording.sample_rate = recording.sample_rate or named.rate
    recording.frequency = recording.frequency or named.frequency
    return recording


def _open_compressed(
    path: Path, file: IO[bytes], choice: Choice, variable: str | None
) -> Recording:
    head, warnings = _head(path, file), list[str]()
    if head.startswith(compressed.ZIP):
        members = compressed.zip_members(file)
        if any(name.endswith(sigmf.META) for name in members):
            return sigmf.open_zipped(path, members, choice)
        if len(members) != 1:
            raise InputError(f"the zip archive holds {len(members)} files; unpack it and name one")
        ((name, open_member),) = members.items()
        stream = open_member()
    else:
        name, stream = path.stem, compressed.open_stream(file, head)
    inner = compressed.unpack(stream, warnings)
    # The name is only read for what it says, and so gets a folder that cannot exist.
    with within("inside the compressed file"):
        recording = _open_named(Path(os.devnull, name.rpartition("/")[2]), inner, choice, variable)
    recording.path, recording.files = path, [path]
    recording.warnings += warnings
    return recording


def _open(path: Path, choice: Choice, variable: str | None) -> Recording:
    if path.suffix.lower() == sigmf.COLLECTION:
        path = sigmf.only_stream(path)
    if path.suffix in compressed.STREAM_SUFFIXES and path.stem.endswith(sigmf.DATA):
        if sigmf.pair(path.with_suffix(""))[0].exists():
            return sigmf.open_pair(path.with_suffix(""), choice)
    suffix = path.suffix.lower()
    if path.is_dir():
        raise InputError("this is a folder; name a recording")
    has_metadata = sigmf.pair(path)[0].exists()
    if (
        suffix == sigmf.META
        and has_metadata
        or suffix == sigmf.DATA
        and path.exists()
        and (has_metadata or not choice.sample_format)
        or has_metadata
        and not path.exists()
    ):
        return sigmf.open_pair(path, choice)
    if suffix == ".hdr" and path.with_suffix("").is_file():
        path = path.with_suffix("")
    if not path.exists() and path.with_name(path.name + ".sigmf").exists():
        path = path.with_name(path.name + ".sigmf")
    file = (
        open(0, "rb", buffering=0, closefd=False) if path == STANDARD_STREAM else open(path, "rb")
    )
    # Bare samples may start with any bytes.
    may_be_packed = not choice.sample_format or suffix in compressed.SUFFIXES
    if may_be_packed and _head(path, file).startswith(compressed.MAGICS):
        with file:
            return _open_compressed(path, file, choice, variable)
    return _open_named(path, file, choice, variable)


def open_recording(
    path: PathLike,
    sample_format: str | None = None,
    sample_rate: float | None = None,
    *,
    channel: int | Sequence[int] = 0,
    swap_iq: bool = False,
    variable: str | None = None,
    signal_offset: float = 0.0,
) -> Recording:
    """Opens a file of any supported format, or standard input for "-".

    `sample_format` and `sample_rate` are needed where the file does not state them, and win, with a
    warning, where it does. `channel` may be a list, with one for each antenna. `signal_offset` is
    how many Hz above the recording's centre the signal lies.
    """
    channels = values.channels(channel)
    channel = max(channels)
    with within("standard input" if Path(path) == STANDARD_STREAM else path):
        recording = _open(Path(path), Choice(sample_format, channel), variable)
        stated, layout = recording.sample_rate, recording.layout
        rate = stated if sample_rate is None else sample_rate
        problem = None
        if channel != layout.channel:
            problem = f"there is no channel {channel}; this format has only channel 0"
        elif rate is not None and not 0 < rate < 1e14:
            problem = f"the sample rate is {rate:g}; give a true one with --rate"
        elif rate is not None and not abs(signal_offset) <= rate / 2:
            problem = f"--signal-offset lies outside the recording's band of {rate:.10g} Hz"
        if problem:
            recording.close()
            raise InputError(problem)
    if stated and rate and abs(stated / rate - 1) > 1e-6:
        recording.warnings.append(
            f"the file says {stated:.10g} samples a second; using the {rate:.10g} that was"
            " asked for"
        )
    recording.signal_offset = signal_offset
    recording.sample_rate, recording.swap_iq, recording.channels = rate, swap_iq, channels
    return recording
