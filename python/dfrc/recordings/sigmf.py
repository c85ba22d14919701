"""SigMF recordings: a pair of files, or an archive, whose names are never used on the disk."""

import json
import math
import os
import tarfile
from collections.abc import Callable, Collection
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from ..common import text, values
from ..common.errors import InputError, brief, within
from ..links.link import Link
from . import compressed
from .raw import parse_type, settle_type
from .recording import Layout, Recording, Stretch, file_size, whole_samples

MAX_METADATA_BYTES = 64 << 20
MAX_ARCHIVE_MEMBERS = 10_000
COLLECTION = ".sigmf-collection"
META, DATA = ".sigmf-meta", ".sigmf-data"
EXTENSION = {"name": "dfrc", "version": "1.0.0", "optional": True}
EMULATED = "the tag is emulated by the transmitter"  # starts a core:description
LINK_KEY = "dfrc:link"


class Choice(NamedTuple):
    """The user's: a type in the place of the stated one, and the highest channel that is read."""

    sample_format: str | None
    channel: int


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files, from either one or from their common name."""
    name = path.name
    if name.lower().endswith((META, DATA)):
        name = name[: -len(META)]
    upper = path.suffix in (META.upper(), DATA.upper())
    return path.with_name(name + (META.upper() if upper else META)), path.with_name(
        name + (DATA.upper() if upper else DATA)
    )


def _json(data: bytes) -> Any:
    try:
        return json.loads(text.decode(data))
    except json.JSONDecodeError as error:
        raise InputError(
            f"the metadata is not valid JSON: {error.msg} at line {error.lineno}"
        ) from None
    except RecursionError:
        raise InputError("the metadata is nested too deeply") from None


def only_stream(collection: Path) -> Path:
    """The recording of a collection that has just one."""
    document = _json(text.read_bytes(collection, MAX_METADATA_BYTES))
    try:
        streams = document["collection"]["core:streams"]
        names = [(each["name"] if isinstance(each, dict) else each[0]) + META for each in streams]
    except (KeyError, IndexError, TypeError):
        raise InputError("this is a collection with no list of recordings") from None
    if len(names) != 1 or set(names[0]) & set("/\\\0"):
        listed = ", ".join(map(brief, names[:8]))
        raise InputError(f"this is a collection of {len(names)} recordings; name one: {listed}")
    return collection.with_name(names[0])


def _parse(data: bytes) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    document = _json(data)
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
        missing = 0 if lead is None else max(0, ahead - lead)
        stretches.append(Stretch(start, count, missing, _field(capture, "frequency", values.hertz)))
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


def _layout(fields: dict[str, Any], choice: Choice, warnings: list[str]) -> Layout:
    datatype, channels = fields.get("core:datatype"), _field(fields, "num_channels", default=1)
    spelled = datatype.strip().lower() if isinstance(datatype, str) else ""
    # That is what a WAV file of I and Q becomes when it is converted.
    if spelled.startswith("r") and channels == 2:
        spelled, channels = "c" + spelled[1:], 1
        warnings.append("the file says that it has two real channels; taking them as I and Q")

    def stated() -> Layout:
        if not spelled:
            raise InputError("the metadata has no core:datatype; add --format")
        return parse_type(spelled, channels, choice.channel)

    return settle_type(stated, choice.sample_format, warnings, channels, choice.channel)


def _sample_rate(
    fields: dict[str, Any], captures: list[dict[str, Any]], warnings: list[str]
) -> float | None:
    """Some recorders put it in the captures."""
    stated = (_field(each, "sample_rate", values.hertz, None) for each in (fields, *captures))
    rates: list[float] = [rate for rate in stated if rate is not None]
    if rates and not all(math.isclose(rate, rates[0], rel_tol=1e-6) for rate in rates):
        warnings.append("the captures state other sample rates than the first, which is used")
    return rates[0] if rates else None


def _recording(
    files: list[Path],
    metadata: tuple[dict[str, Any], list[dict[str, Any]]],
    file: IO[bytes],
    start: int,
    size: int,
    choice: Choice,
) -> Recording:
    (fields, captures), warnings = metadata, list[str]()
    layout = _layout(fields, choice, warnings)
    if str(fields.get("core:description")).startswith(EMULATED):
        warnings.append(fields["core:description"][:100])
    stretches = _stretches(fields, captures, layout, start, size, warnings)
    return Recording(
        files[0],
        f"SigMF {layout.name}{'_le' * (layout.size > 1 and not layout.big_endian)}",
        file,
        layout,
        lambda: iter(stretches),
        files=files,
        warnings=warnings,
        link=_link(fields),
        sample_rate=_sample_rate(fields, captures, warnings),
        frequency=_field(captures[0], "frequency", values.hertz, None)
        or _field(fields, "frequency", values.hertz, None),
    )


def open_pair(path: Path, choice: Choice) -> Recording:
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
    names = (data.with_name(data.name + suffix) for suffix in ("", *compressed.STREAM_SUFFIXES))
    found, warnings = next(filter(Path.is_file, names), None), list[str]()
    if not found:
        raise InputError(f"its data file {brief(data.name)} is missing")
    file: IO[bytes] = open(found, "rb")
    if found != data:
        with file as packed:
            head = os.pread(packed.fileno(), 16, 0)
            file = compressed.unpack(compressed.open_stream(packed, head), warnings)
    try:
        recording = _recording([path, meta, found], metadata, file, 0, file_size(file), choice)
    except InputError:
        file.close()
        raise
    recording.warnings += warnings
    return recording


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
            raise InputError("this is not a tar archive, as a .sigmf file must be") from None
    return members


def _metadata_among(members: Collection[str]) -> str:
    metas = [name for name in members if name.endswith(META)]
    if len(metas) != 1:
        raise InputError(
            f"the archive holds {len(metas)} {META} files; "
            + ("unpack it and name one" if metas else "it may be cut off")
        )
    return metas[0]


def _data_among(members: Collection[str], meta: str, fields: dict[str, Any]) -> str:
    dataset = fields.get("core:dataset")
    folder = meta.rpartition("/")[0] + "/" * ("/" in meta)
    name = folder + dataset if isinstance(dataset, str) else meta[: -len(META)] + DATA
    if name not in members:
        raise InputError(f"the archive lacks its data file {brief(name)}")
    return name


def open_zipped(path: Path, members: dict[str, Callable[[], Any]], choice: Choice) -> Recording:
    meta, warnings = _metadata_among(members), list[str]()
    try:
        metadata = _parse(members[meta]().read(MAX_METADATA_BYTES))
    except compressed.FAULTS:
        raise InputError("the zip archive is damaged") from None
    file = compressed.unpack(members[_data_among(members, meta, metadata[0])](), warnings)
    recording = _recording([path], metadata, file, 0, file_size(file), choice)
    recording.warnings += warnings
    return recording


def open_archive(path: Path, file: IO[bytes], choice: Choice) -> Recording:
    members = _members(file)
    name = _metadata_among(members)
    meta = members[name]
    if not 0 <= meta.size <= MAX_METADATA_BYTES:
        raise InputError(f"the metadata is larger than the limit of {MAX_METADATA_BYTES >> 20} MiB")
    file.seek(meta.offset_data)
    metadata = _parse(file.read(meta.size))
    data = members[_data_among(members, name, metadata[0])]
    size = max(0, min(data.size, file_size(file) - data.offset_data))
    recording = _recording([path], metadata, file, data.offset_data, size, choice)
    if size < data.size:
        recording.warnings.append(
            f"the archive is cut off: it holds {size} of {data.size} bytes of data"
        )
    return recording
