"""Compressed recordings, which are unpacked into a temporary file that has no name."""

import bz2
import gzip
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

from ..common.errors import InputError

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
ZIP, _ZSTANDARD = b"PK\x03\x04", b"\x28\xb5\x2f\xfd"
MAGICS = (*_OPENERS, ZIP, _ZSTANDARD)
STREAM_SUFFIXES = (".gz", ".xz", ".bz2")
SUFFIXES = (*STREAM_SUFFIXES, ".tgz", ".zip", ".zst")
FAULTS = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_CHUNK = 1 << 16
_SPARE_BYTES = 256 << 20  # that are left on the disk


def unpack(stream: Any, warnings: list[str]) -> IO[bytes]:
    """As far as it is sound."""
    folder = tempfile.gettempdir()
    out, room = tempfile.TemporaryFile(), shutil.disk_usage(folder).free - _SPARE_BYTES
    while True:
        try:
            chunk = stream.read1(_CHUNK)
        except FAULTS:
            warnings.append(f"the compressed file is cut off or damaged after {out.tell()} bytes")
            chunk = b""
        if not chunk:
            out.seek(0)
            return out
        if out.tell() > room:
            out.close()
            raise InputError(f"{folder} has no room to unpack it; set TMPDIR to a folder that has")
        out.write(chunk)


def open_stream(file: IO[bytes], head: bytes) -> Any:
    opener = next((each for magic, each in _OPENERS.items() if head.startswith(magic)), None)
    if not opener:
        raise InputError("the file is compressed in another way than gzip, xz or bzip2; unpack it")
    return opener(file)


def zip_members(file: IO[bytes]) -> dict[str, Callable[[], Any]]:
    """What opens each file, by its name. Those that macOS adds are left out."""

    def opener(member: zipfile.ZipInfo) -> Callable[[], Any]:
        def open_member() -> Any:
            try:
                return archive.open(member)
            except (*FAULTS, RuntimeError, ValueError) as error:
                raise InputError(f"the zip archive cannot be read ({error}); unpack it") from None

        return open_member

    try:
        archive = zipfile.ZipFile(file)
    except (*FAULTS, ValueError, NotImplementedError):
        raise InputError("the zip archive is cut off or damaged") from None
    return {
        member.filename: opener(member)
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not member.filename.rpartition("/")[2].startswith(".")
    }
