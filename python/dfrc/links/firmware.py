"""A link and a file as the C headers that the tag's firmware reads."""

import textwrap
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from .link import Link

SIGNATURE = "Written by `dfrc firmware`."
MOST_PACKET_BYTES = 64  # which a small processor has RAM for


def _signs(link: Link) -> tuple[NDArray[np.bool_], int]:
    """Where each word inverts, and the data symbols. With those there is one word: of message 0."""
    if link.scheme == "pilot-free":
        symbols, data_symbols = link.words("tag", range(1 << link.tag_bits)), 0
    else:
        symbols, data_symbols = link.words("tag", [0, 1]), link.tag_bits
    # The reader does not know the channel, so a factor common to all the symbols means nothing.
    scale = symbols[0, 0] if symbols[0, 0].real >= 0 else -symbols[0, 0]
    inverts = np.isclose(symbols, -scale)
    is_binary = link.scheme == "pilot-free" or link.to_dict()["tag"]["alphabet"] == "bpsk"
    if not is_binary or not scale or not np.all(inverts | np.isclose(symbols, scale)):
        raise InputError(
            "the tag's switch has two states, and this link's tag needs more; give it words of +"
            " and -, or the alphabet bpsk"
        )
    return inverts[:1] if data_symbols else inverts, data_symbols


def _initialiser(items: Iterable[str]) -> str:
    lines = textwrap.wrap(", ".join(items), 92)
    return " \\\n    ".join(["{", *lines]) + " \\\n}"


def _header(name: str, purpose: str, lines: Iterable[str]) -> str:
    heading = f"/* {purpose} {SIGNATURE} */"
    guard = [f"#ifndef {name}", f"#define {name}", "/* clang-format off */", ""]
    return "\n".join([heading, *guard, *lines, "", "/* clang-format on */", "#endif", ""])


def link_header(link: Link) -> str:
    if not link.beacon:
        raise InputError(
            "a tag finds the frames by the beacon, and this link has none; set beacon: true"
        )
    inverts, data_symbols = _signs(link)
    rows = np.packbits(inverts, axis=1, bitorder="little")
    numbers = {
        "PULSES": link.pulses,
        "BITS": link.tag_bits,
        "PACKET_BYTES": min(link.packet_bytes, MOST_PACKET_BYTES),
        "PACKET_FEC": int(link.packet_fec),
        "PRI_NS": round(1e9 * link.pri / link.chip_rate),
        "PULSE_NS": round(1e9 * link.chips / link.chip_rate),
    }
    words = ("{" + ",".join(f"0x{byte:02x}" for byte in row) + "}" for row in rows)
    lines = [
        *(f"#define TAG_{name} {value}" for name, value in numbers.items()),
        "",
        "/* Bit p % 8 of byte p / 8 is set where pulse p is inverted. With data symbols there is",
        " * one word, whose last pulses the message's bits invert. */",
        f"#define TAG_DATA_SYMBOLS {data_symbols}",
        f"#define TAG_WORDS {_initialiser(words)}",
    ]
    return _header("TAG_LINK_H", "What the tag knows of its link.", lines)


def file_header(content: bytes) -> str:
    lines = [
        f"#define TAG_FILE_BYTES {len(content)}",
        f"#define TAG_FILE {_initialiser(map(str, content or [0]))}",
    ]
    return _header("TAG_FILE_H", "The file that the tag sends.", lines)
