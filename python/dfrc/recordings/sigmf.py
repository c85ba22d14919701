"""SigMF recordings: a pair of files, or an archive, which is read in place and never unpacked."""

import json
import tarfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..common import text, values
from ..common.errors import InputError, brief, within
from ..links.link import Link
from .raw import parse_type
from .recording import Layout, Recording, Stretch, file_size, whole_samples

MAX_METADATA_BYTES = 64 << 20
MAX_ARCHIVE_MEMBERS = 10_000
META, DATA = ".sigmf-meta", ".sigmf-data"
EXTENSION = {"name": "dfrc", "version": "1.0.0", "optional": True}
LINK_KEY = "dfrc:link"


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files, from either one or from their common name."""
    name = path.name
    if name.lower().endswith((META, DATA)):
        name = name[: -len(META)]
    upper = path.suffix in (META.upper(), DATA.upper())
    return path.with_name(name + (META.upper() if upper else META)), path.with_name(
        name + (DATA.upper() if upper else DATA)
    )


def _parse(data: bytes) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    try:
        document = json.loads(text.decode(data))
    except json.JSONDecodeError as error:
        raise InputError(
            f"the metadata is not valid JSON: {error.msg} at line {error.lineno}"
        ) from None
    except RecursionError:
        raise InputError("the metadata is nested too deeply") from None
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise InputError("the metadata has no 'global' object")
    captures = document.get("captures") or [{}]
    if not isinstance(captures, list) or not all(isinstance(capture, dict) for capture in captures):
        raise InputError("the metadata's 'captures' is not a list of objects")
    return _lower(document["global"]), [_lower(capture) for capture in captures]


def _lower(fields: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in fields.items() if value is not None}


def _field(
    fields: dict[str, Any], key: str, read: Callable[[Any], Any] = values.seed, default: Any = 0
) -> Any:
    with within(f"core:{key}"):
        return read(fields[f"core:{key}"]) if f"core:{key}" in fields else default


def _stretches(
    fields: dict[str, Any],
    captures: list[dict[str, Any]],
    layout: Layout,
    start: int,
    size: int,
    warnings: list[str],
) -> list[Stretch]:
    starts = [_field(capture, "sample_start") for capture in captures]
    if starts != sorted(starts):
        raise InputError("the captures are not in order of core:sample_start")
    # Sample numbers count from core:offset, the number of the file's first sample.
    offset = _field(fields, "offset")
    starts = [place - offset for place in starts] if offset <= starts[0] else starts
    if starts[0] > 0:
        starts, captures = [0, *starts], [{}, *captures]
    end = start + size - _field(fields, "trailing_bytes")
    if end < start:
        raise InputError(f"core:trailing_bytes is more than the {size} bytes of data")
    stretches, lead = [], None
    for capture, first, following in zip(captures, starts, [*starts[1:], None]):
        start += _field(capture, "header_bytes")
        if start > end or following is not None and start + (following - first) * layout.step > end:
            warnings.append(
                f"the file is cut off: the metadata describes more than its {size} bytes of data"
            )
            following = None
        count = (
            whole_samples(max(0, end - start), layout, warnings)
            if following is None
            else following - first
        )
        # Without core:global_index, a capture follows straight on.
        ahead = _field(capture, "global_index", default=first + (lead or 0)) - first
        stretches.append(Stretch(start, count, 0 if lead is None else max(0, ahead - lead)))
        start, lead = start + count * layout.step, ahead
        if following is None:
            break
    return stretches


def _link(fields: dict[str, Any]) -> Link | None:
    extensions = fields.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        if isinstance(extension, dict) and extension.get("name") == "dfrc":
            if str(extension.get("version", "1")).lstrip("v").split(".")[0] != "1":
                raise InputError(
                    f"the dfrc extension has version {brief(extension['version'])}; upgrade gr-dfrc"
                )
    with within(LINK_KEY):
        return Link.from_dict(fields[LINK_KEY]) if LINK_KEY in fields else None


def _recording(
    files: list[Path],
    metadata: tuple[dict[str, Any], list[dict[str, Any]]],
    file: IO[bytes],
    start: int,
    size: int,
    channel: int,
) -> Recording:
    fields, captures = metadata
    datatype = fields.get("core:datatype")
    if not isinstance(datatype, str):
        raise InputError("the metadata has no core:datatype")
    layout, warnings = (
        parse_type(datatype, _field(fields, "num_channels", default=1), channel),
        list[str](),
    )
    stretches = _stretches(fields, captures, layout, start, size, warnings)
    return Recording(
        files[0],
        f"SigMF {datatype.strip().lower()}",
        file,
        layout,
        lambda: iter(stretches),
        files=files,
        warnings=warnings,
        link=_link(fields),
        sample_rate=_field(fields, "sample_rate", values.hertz, None),
        frequency=_field(captures[0], "frequency", values.hertz, None),
    )


def open_pair(path: Path, channel: int) -> Recording:
    meta, data = pair(path)
    if not meta.exists():
        raise InputError(
            f"its metadata file {meta.name} is missing; without it, add --format and --rate"
        )
    metadata = _parse(text.read_bytes(meta, MAX_METADATA_BYTES))
    if metadata[0].get("core:metadata_only") is True:
        raise InputError("the recording is metadata only, with no samples")
    if (dataset := metadata[0].get("core:dataset")) is not None:
        if not isinstance(dataset, str) or not dataset or set(dataset) & set("/\\\0"):
            raise InputError(
                f"core:dataset is {brief(dataset)}; it must name a file in the same folder"
            )
        data = meta.parent / dataset
    if not data.is_file():
        raise InputError(f"its data file {brief(data.name)} is missing")
    file = open(data, "rb")
    try:
        return _recording([path, meta, data], metadata, file, 0, file_size(file), channel)
    except InputError:
        file.close()
        raise


def _members(file: IO[bytes]) -> dict[str, tarfile.TarInfo]:
    members: dict[str, tarfile.TarInfo] = {}
    try:
        archive = tarfile.open(fileobj=file, mode="r:")
        for index, member in enumerate(archive):
            if index == MAX_ARCHIVE_MEMBERS:
                raise InputError(f"the archive holds more than {MAX_ARCHIVE_MEMBERS} files")
            if (
                member.isreg()
                and not member.issparse()
                and not PurePosixPath(member.name).name.startswith("._")
            ):
                members[member.name] = member
    except InputError:
        raise
    except (tarfile.TarError, ValueError, OverflowError, MemoryError):
        # An archive cut off within its data is still worth reading.
        if not members:
            raise InputError(
                "this is not a plain tar archive; if it is compressed, unpack it first"
            ) from None
    return members


def open_archive(path: Path, file: IO[bytes], channel: int) -> Recording:
    members = _members(file)
    metas = [name for name in members if name.endswith(META)]
    if len(metas) != 1:
        raise InputError(
            f"the archive holds {len(metas)} {META} files; "
            + ("unpack it and name one" if metas else "it may be cut off")
        )
    meta = members[metas[0]]
    if not 0 <= meta.size <= MAX_METADATA_BYTES:
        raise InputError(f"the metadata is larger than the limit of {MAX_METADATA_BYTES >> 20} MiB")
    file.seek(meta.offset_data)
    metadata = _parse(file.read(meta.size))
    dataset = metadata[0].get("core:dataset")
    name = (
        metas[0].rpartition("/")[0] + "/" * ("/" in metas[0]) + dataset
        if isinstance(dataset, str)
        else metas[0][: -len(META)] + DATA
    )
    if name not in members:
        raise InputError(f"the archive lacks its data file {brief(name)}")
    data = members[name]
    size = max(0, min(data.size, file_size(file) - data.offset_data))
    recording = _recording([path], metadata, file, data.offset_data, size, channel)
    if size < data.size:
        recording.warnings.append(
            f"the archive is cut off: it holds {size} of {data.size} bytes of data"
        )
    return recording
