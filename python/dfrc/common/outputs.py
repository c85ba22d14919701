"""Writing files without losing any."""

import atexit
import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .errors import InputError

STANDARD_STREAM = Path("-")
LONGEST_STEM = 200  # bytes of a name that leave room for our additions


def is_standard_output(path: Path | None) -> bool:
    """Under any name: "-", /dev/stdout, or that of the file or pipe that it leads to."""
    if path is None or path == STANDARD_STREAM:
        return path is not None
    try:
        return os.path.samestat(path.stat(), os.fstat(1)) and not path.samefile(os.devnull)
    except OSError:
        return False


def is_stream(path: Path) -> bool:
    """Whether it can only be written from start to end, as a pipe or a device."""
    return is_standard_output(path) or path.exists() and not path.is_file()


def open_for_writing(path: Path) -> IO[bytes]:
    """Unbuffered. Standard output is never opened anew, which would empty a file behind it."""
    if is_standard_output(path):
        return open(1, "wb", buffering=0, closefd=False)
    return open(path, "wb", buffering=0)


def with_addition(path: Path, addition: str) -> Path:
    return path.with_name(os.fsdecode(os.fsencode(path.name)[:LONGEST_STEM]) + addition)


def _release_reader(fifo: Path) -> None:
    """A program that waits at a named pipe goes on only once that has been opened."""
    with suppress(OSError):
        os.close(os.open(fifo, os.O_WRONLY | os.O_NONBLOCK))


def check_writable(path: Path) -> None:
    """Raises what opening it for writing would, but touches no file."""
    if is_standard_output(path):
        return
    with naming(path):
        if path.is_fifo():
            atexit.register(_release_reader, path)
        if not path.exists():
            tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
        elif path.is_dir() or not os.access(path, os.W_OK):
            number = errno.EISDIR if path.is_dir() else errno.EACCES
            raise OSError(number, os.strerror(number))


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if path.is_file() else object()


def check(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuses, before anything is written, outputs that would fail, or harm an input or another."""
    read = {
        _identity(Path("/dev/stdin") if path == STANDARD_STREAM else path)
        for path in inputs
        if path
    }
    written: set[object] = set()
    for path in filter(None, outputs):
        identity = _identity(Path("/dev/stdout") if path == STANDARD_STREAM else path)
        if identity in read:
            raise InputError(
                f"{path} is an input too, and would be overwritten; choose another output"
            )
        identity = STANDARD_STREAM if is_standard_output(path) else identity
        if identity in written:
            name = "standard output" if identity == STANDARD_STREAM else path
            raise InputError(f"{name} is named for two outputs")
        if path.is_dir() and path != STANDARD_STREAM:
            raise InputError(f"{path} is a folder; name a file")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        check_writable(path)
        written.add(identity)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Gives an OSError raised inside the name of the file, which a failed write lacks."""
    try:
        yield
    except OSError as error:
        error.filename = "standard output" if path == STANDARD_STREAM else str(path)
        raise


def pour(source: IO[bytes], path: Path) -> None:
    """Copies an open file, from its start, into a stream."""
    source.seek(0)
    with naming(path), open_for_writing(path) as stream, open(
        stream.fileno(), "wb", closefd=False
    ) as buffered:
        shutil.copyfileobj(source, buffered)


def folder_beside(path: Path) -> Path:
    """Where a new version of a file can grow: its own folder, if that may be written."""
    return path.parent if os.access(path.parent, os.W_OK) else Path(tempfile.gettempdir())


def move_over(new: Path, path: Path) -> None:
    """The file keeps its permissions, and a symbolic link goes on pointing at it."""
    path = Path(os.path.realpath(path))
    if path.exists():
        shutil.copymode(path, new)
    try:
        new.replace(path)
    except OSError:
        # It lies on another disk, or only the file may be written and not its folder.
        shutil.copyfile(new, path)
        new.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` only once it is whole."""
    with naming(path):
        if is_stream(path):
            with tempfile.TemporaryFile() as whole:
                yield Path(f"/dev/fd/{whole.fileno()}")
                pour(whole, path)
            return
        folder = folder_beside(Path(os.path.realpath(path)))
        temporary = with_addition(folder / f".{os.getpid()}.{path.name}", "")
        try:
            yield temporary
            move_over(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)


class RecordFile:
    """A file, or standard output, that grows by whole records even when the disk fills.

    After a failure it takes nothing more, and keeps the cause in `error`.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        self.error: OSError | None = None
        self._file = open_for_writing(path)

    def write(self, data: bytes | memoryview, record: int | bytes = 1) -> None:
        """`record` is the size of a record, or the byte that ends one."""
        view, done = memoryview(data).cast("B"), 0
        try:
            with naming(self.path):
                while not self.error and done < len(view):
                    done += self._file.write(view[done:]) or 0
        except OSError as error:
            self.error = error
            done = (
                done - done % record
                if isinstance(record, int)
                else bytes(view[:done]).rfind(record) + 1
            )
            if not is_stream(self.path):
                self._file.truncate(self.size + done)
        self.size += done

    def close(self) -> None:
        self._file.close()
