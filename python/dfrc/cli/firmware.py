"""Write a tag's firmware for a link: a whole build for an ATmega328P, or the constants alone.

In a folder that has been written before, it renews the link, and with --tag-in the file. It leaves
the sources as they are.
"""

import argparse
import shlex
from pathlib import Path

from ..common import layout, outputs
from ..common.errors import InputError
from ..common.text import plural, with_unit
from ..links import firmware
from ..links.link import Link
from . import arguments as flags
from .payloads import Payload
from .report import Report

# Of an ATmega328P at 16 MHz. main.c checks the PRI again, for the clock that it is built for.
SHORTEST_PRI, LONGEST_PRI = 150e-6, 65e-3
MOST_FILE_BYTES = 1200  # it lies in RAM


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_link(parser, "atmega")
    parser.add_argument(
        "--tag-in", type=Path, metavar="FILE", help="what the tag sends (default: a short text)"
    )
    parser.add_argument(
        "--tag", type=flags.integer, metavar="N", help="which of the link's tags it is, from 1"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FOLDER",
        help="for the build; or a name that ends in .h, for the link's constants alone",
    )


def _sources() -> dict[Path, bytes]:
    found = {
        place / path.relative_to(folder): path.read_bytes()
        for folder, place in ((layout.FIRMWARE, Path()), (layout.TAG_LIBRARY, Path("tag")))
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }
    if Path("Makefile") not in found:
        raise InputError(
            f"the firmware's sources are missing from {layout.FIRMWARE}; install again"
        )
    return found


def _write(path: Path, content: bytes) -> None:
    with outputs.replacing(path) as temporary:
        temporary.write_bytes(content)


def _is_ours(header: Path) -> bool:
    return header.is_file() and firmware.SIGNATURE.encode() in header.read_bytes()[:200]


def _check_board(link: Link, payload: Payload) -> None:
    pri = link.pri / link.chip_rate
    if not SHORTEST_PRI <= round(pri, 9) <= LONGEST_PRI:
        raise InputError(
            f"this link's PRI is {with_unit(pri, 's')}, and an ATmega328P follows"
            f" {with_unit(SHORTEST_PRI, 's')} to {with_unit(LONGEST_PRI, 's')}; take the link"
            " atmega, or one from `dfrc design --link atmega --tags N`; or give --out tag_link.h"
            " for another processor"
        )
    if payload.size > MOST_FILE_BYTES:
        raise InputError(
            f"the file has {payload.size} bytes, and an ATmega328P has room for {MOST_FILE_BYTES}"
        )


def _write_build(
    arguments: argparse.Namespace,
    link: Link,
    read: tuple[Path, ...],
    constants: str,
    report: Report,
) -> None:
    folder, payload = arguments.out, Payload("tag", arguments.tag_in)
    _check_board(link, payload)
    if outputs.is_standard_output(folder) or folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder, nor does it end in .h")
    if folder.exists() and any(folder.iterdir()) and not _is_ours(folder / "tag_link.h"):
        raise InputError(f"{folder} holds something else than a tag's firmware; give a new folder")
    sources = {folder / name: content for name, content in _sources().items()}
    headers = {folder / "tag_link.h": constants}
    keeps_file = not arguments.tag_in and (folder / "tag_file.h").exists()
    if not keeps_file:
        headers[folder / "tag_file.h"] = firmware.file_header(payload.read())
    for path in sources:
        path.parent.mkdir(parents=True, exist_ok=True)
    outputs.check([arguments.tag_in, *read], list(headers))
    for path, text in headers.items():
        _write(path, text.encode())
    for path, content in sources.items():
        if not path.exists():
            _write(path, content)
        elif path.read_bytes() != content:
            report("kept", f"{path}, which differs from this release's; delete it to renew it")
    packets = link.replace(packet_bytes=min(link.packet_bytes, firmware.MOST_PACKET_BYTES))
    each = with_unit(packets.frames_for("tag", payload.size, transfer=True) * link.frame_time, "s")
    sends = f"{plural(payload.size, 'byte')}, sent round and round in {each}"
    report("file", "as it was" if keeps_file else sends)
    report("wrote", f"{folder}; build it with: make -C {shlex.quote(str(folder))}")


def _own_link(link: Link, tag: int | None) -> Link:
    """A tag knows nothing of the others."""
    count = link.tag_count
    if tag is None and count > 1:
        raise InputError(f"this link has {count} tags; say which this is, with --tag 1 to {count}")
    if tag is not None and not 1 <= tag <= count:
        raise InputError(f"there is no tag {tag}; this link has {count}, numbered from 1")
    return link.alone(link.senders[tag or 1])


def run(arguments: argparse.Namespace) -> int:
    link, report = Link.find(arguments.link or "atmega"), Report()
    own = _own_link(link, arguments.tag)
    constants = firmware.link_header(own)
    if link.tag_count > 1:
        which = f"{arguments.tag} of {link.tag_count}"
        constants += f"\n/* These are the words of tag {which}. */\n"
        report("tag", which)
    if arguments.out.suffix.lower() == ".h":
        flags.refuse(arguments, "tag_in", "is for a whole build; give --out a folder")
        outputs.check(link.files, [arguments.out])
        if arguments.out.is_file() and arguments.out.stat().st_size and not _is_ours(arguments.out):
            raise InputError(f"{arguments.out} is not one that dfrc wrote; give a new name")
        _write(arguments.out, constants.encode())
        report("wrote", str(arguments.out))
    else:
        _write_build(arguments, own, link.files, constants, report)
    return flags.DONE
