"""Tells a recording's format, by its content where it can. Nothing is guessed."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from ..common import values
from ..common.errors import InputError, within
from ..common.outputs import STANDARD_STREAM
from ..links.link import PathLike
from . import arrays, file_meta, raw, sigmf, wav
from .recording import Recording

_COMPRESSED = (b"\x1f\x8b\x08", b"PK\x03\x04", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"BZh91AY")
_AUDIO = (b"fLaC", b"OggS", b"ID3\x03", b"ID3\x04")


def _open_file(
    path: Path, file: IO[bytes], sample_format: str | None, variable: str | None, channel: int
) -> Recording:
    head = os.pread(file.fileno(), 512, 0) if file.seekable() and path != STANDARD_STREAM else b""
    suffix, detached = path.suffix.lower(), path.with_name(path.name + ".hdr")
    if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE":
        return wav.open_wav(path, file)
    if (
        head.startswith((b"\x93NUMPY", b"MATLAB ", b"\x89HDF"))
        or suffix in (".npy", ".mat")
        and not sample_format
    ):
        file.close()
        return arrays.open_array(path, variable)
    if head[257:262] == b"ustar" or suffix == ".sigmf" and not sample_format:
        return sigmf.open_archive(path, file, channel)
    if (
        head.startswith(file_meta.MAGIC)
        and b"rx_rate" in head
        or head
        and detached.is_file()
        and not sample_format
    ):
        return file_meta.open_file_meta(
            path, file, None if head.startswith(file_meta.MAGIC) else detached
        )
    if not sample_format:
        if head.startswith(_COMPRESSED):
            raise InputError("the file is compressed; unpack it first")
        if head.startswith(_AUDIO):
            raise InputError("this is compressed audio, not I and Q samples")
        if suffix == ".wav":
            raise InputError(
                "the file has no WAV header; if it holds bare samples, add --format and --rate"
            )
    return raw.open_raw(path, file, sample_format)


def _open(path: Path, sample_format: str | None, variable: str | None, channel: int) -> Recording:
    suffix = path.suffix.lower()
    if path.is_dir():
        raise InputError("this is a folder; name a recording")
    has_metadata = sigmf.pair(path)[0].exists()
    if (
        suffix == sigmf.META
        and has_metadata
        or suffix == sigmf.DATA
        and path.exists()
        and (has_metadata or not sample_format)
        or has_metadata
        and not path.exists()
    ):
        return sigmf.open_pair(path, channel)
    if suffix == ".hdr" and path.with_suffix("").is_file():
        path = path.with_suffix("")
    if not path.exists() and path.with_name(path.name + ".sigmf").exists():
        path = path.with_name(path.name + ".sigmf")
    file = (
        open(0, "rb", buffering=0, closefd=False) if path == STANDARD_STREAM else open(path, "rb")
    )
    try:
        return _open_file(path, file, sample_format, variable, channel)
    except BaseException:
        file.close()
        raise


def open_recording(
    path: PathLike,
    sample_format: str | None = None,
    sample_rate: float | None = None,
    *,
    channel: int | Sequence[int] = 0,
    swap_iq: bool = False,
    variable: str | None = None,
) -> Recording:
    """Opens a file of any supported format, or standard input for "-".

    `sample_format` is for bare samples. `sample_rate` is needed where the file does not state it,
    and wins where it does. `channel` may be a list, with one for each antenna.
    """
    channels = values.channels(channel)
    channel = max(channels)
    with within("standard input" if Path(path) == STANDARD_STREAM else path):
        recording = _open(Path(path), sample_format, variable, channel)
        stated, layout = recording.sample_rate, recording.layout
        rate = stated if sample_rate is None else sample_rate
        problem = None
        if channel != layout.channel:
            problem = f"there is no channel {channel}; this format has only channel 0"
        elif sample_format and raw.parse_type(sample_format, layout.channels, channel) != layout:
            problem = (
                f"the file says that it is {recording.kind}, which --format"
                f" {sample_format} contradicts; drop the flag"
            )
        elif rate is not None and not 0 < rate < 1e14:
            problem = f"the sample rate is {rate:g}; give a true one with --rate"
        if problem:
            recording.close()
            raise InputError(problem)
    if stated and rate and abs(stated / rate - 1) > 1e-6:
        recording.warnings.append(
            f"the file says {stated:.10g} samples a second; using the {rate:.10g} that was"
            " asked for"
        )
    recording.sample_rate, recording.swap_iq, recording.channels = rate, swap_iq, channels
    return recording
