"""Writing files without losing any."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

STANDARD_STREAM = Path("-")


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if path.is_file() else object()


def check(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuses, before anything is written, outputs that would harm an input or each other."""
    read = {
        _identity(Path("/dev/stdin") if path == STANDARD_STREAM else path)
        for path in inputs
        if path
    }
    written: set[object] = set()
    for path in filter(None, outputs):
        identity = path if path == STANDARD_STREAM else _identity(path)
        if identity in read:
            raise InputError(
                f"{path} is an input too, and would be overwritten; choose another output"
            )
        if identity in written:
            raise InputError(f"{path} is named for two outputs")
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        written.add(identity)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Gives an OSError raised inside the name of the file, which a failed write lacks."""
    try:
        yield
    except OSError as error:
        error.filename = "standard output" if path == STANDARD_STREAM else str(path)
        raise


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` only once it is whole."""
    with naming(path):
        if path == STANDARD_STREAM or path.exists() and not path.is_file():
            yield Path("/dev/stdout") if path == STANDARD_STREAM else path
            return
        path = Path(os.path.realpath(path))
        temporary = path.with_name(f".{os.getpid()}.{path.name}")
        try:
            yield temporary
            temporary.replace(path)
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
        self._file = open(
            1 if path == STANDARD_STREAM else path,
            "wb",
            buffering=0,
            closefd=path != STANDARD_STREAM,
        )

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
            if self.path != STANDARD_STREAM and self.path.is_file():
                self._file.truncate(self.size + done)
        self.size += done

    def close(self) -> None:
        self._file.close()
