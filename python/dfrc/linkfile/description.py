"""The keys of a link description. docs/link-file.md is the reference."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from ..common import options, values
from ..common.errors import InputError, brief, within
from . import codebook_files, words

FORMAT_VERSION = 1
ALPHABETS = ("bpsk", "qpsk", "8psk")

REQUIRED = ("scheme", "chip_rate", "pri", "pulses", "taps")
SETTINGS: dict[str, Callable[[Any], Any]] = {
    "scheme": lambda value: options.member(_native.Scheme, value, "scheme"),
    "chip_rate": values.hertz,
    "pri": values.integer,
    "pulses": values.integer,
    "first_tap": values.integer,
    "taps": values.integer,
    "samples_per_chip": values.integer,
    "pulse_shape": lambda value: options.member(_native.PulseShape, value, "shape"),
    "rolloff": values.number,
    "beacon": values.switch,
    "packet_bytes": values.integer,
    "packet_fec": values.switch,
    "waive_propositions": values.switch,
}
_FREE_KEYS = ("codebook", "length", "words", "seed", "variable")
_AIDED_KEYS = ("pilot", "data_symbols", "alphabet")


@dataclass
class Code:
    symbols: words.Symbols  # a codebook, or a pilot as one row
    data_symbols: int = 0
    symbol_bits: int = 1
    file: Path | None = None


def _by_key(value: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected keys such as '{keys[0]}:', but found {brief(value)}")
    found: dict[str, Any] = {}
    for written, item in value.items():
        key = values.choice(written, keys, "key")
        if key in found:
            raise InputError(f"'{key}' is given twice")
        found[key] = item
    return found


def _require(given: Mapping[str, Any], keys: tuple[str, ...]) -> None:
    if missing := [key for key in keys if key not in given]:
        raise InputError("missing " + ", ".join(f"'{key}'" for key in missing))


def _take(given: dict[str, Any], key: str, read: Callable[[Any], Any], default: Any = None) -> Any:
    with within(key):
        return read(given.pop(key)) if key in given else default


def _codebook(given: dict[str, Any], sender: str, pulses: int, folder: Path | None) -> Code:
    value = given.pop("codebook")
    name = str(value).strip() if isinstance(value, (str, Path)) else ""
    if name.lower().endswith(codebook_files.SUFFIXES):
        if folder is None:
            raise InputError("a link inside a recording cannot name a codebook file")
        path = folder / name
        path = path if path.exists() else folder / name.replace("\\", "/")
        return Code(codebook_files.read(path, _take(given, "variable", str)), file=path)
    if not isinstance(value, str):
        return Code(words.codebook(value))
    if not any(char.isalpha() for char in name):
        raise InputError("it must be a list of words, 'gold', 'balanced' or the name of a file")
    gold = values.choice(name, ("gold", "balanced"), "family") == "gold"
    length = _take(given, "length", values.integer, 31 if sender == "source" else pulses)
    most = length + 2 if gold else min(_native.balanced_size(length), _native.MAX_WORDS)
    count, seed = _take(given, "words", values.integer, most), _take(given, "seed", values.seed, 0)
    return Code((_native.gold if gold else _native.balanced)(length, count, seed))


def _code(value: Any, sender: str, spec: Any, folder: Path | None) -> Code:
    given = _by_key(value, _FREE_KEYS + _AIDED_KEYS)
    free = spec.scheme.name == "pilot-free"
    if stray := [key for key in given if key in (_AIDED_KEYS if free else _FREE_KEYS)]:
        raise InputError(f"'{stray[0]}' does not belong in a {spec.scheme.name} link")
    _require(given, ("codebook",) if free else ("pilot", "data_symbols"))
    if not free:
        alphabet = _take(given, "alphabet", lambda name: values.choice(name, ALPHABETS), "bpsk")
        return Code(
            _take(given, "pilot", words.word)[np.newaxis],
            _take(given, "data_symbols", values.integer),
            ALPHABETS.index(alphabet) + 1,
        )
    with within("codebook"):
        code = _codebook(given, sender, spec.pulses, folder)
    if given:
        raise InputError(f"'{next(iter(given))}' has no meaning for this kind of codebook")
    return code


def _tags(given: Mapping[str, Any]) -> dict[str, Any]:
    """Each tag's entry, under the name by which an error points to it."""
    if "tags" not in given:
        if isinstance(given["tag"], list) and any(isinstance(e, Mapping) for e in given["tag"]):
            raise InputError("'tag:' takes one tag's keys; for a list of tags, write 'tags:'")
        return {"tag": given["tag"]}
    if "tag" in given:
        raise InputError(
            "both 'tag:' and 'tags:' are given; move that tag into the list under 'tags:', or"
            " remove one of the two"
        )
    entries = given["tags"]
    if not isinstance(entries, (list, tuple)):
        raise InputError(
            "'tags:' takes a list, with a '- ' before each tag's keys; `dfrc design --tags N`"
            f" writes one. Found {brief(entries)}"
        )
    if not 1 <= len(entries) <= _native.MAX_TAGS:
        raise InputError(
            f"'tags:' lists {len(entries)} tags; a link has from 1 to {_native.MAX_TAGS}"
        )
    return {f"tag {number}": entry for number, entry in enumerate(entries, 1)}


def read(description: Any, folder: Path | None) -> tuple[Any, list[Code]]:
    """The C spec and each sender's words. Codebook files are sought in `folder`, if any."""
    # A later format may have keys that this one would call unknown.
    for key, stated in description.items() if isinstance(description, Mapping) else ():
        if str(key).lower() == "version":
            _check_version(stated)
    given = _by_key(description, (*SETTINGS, "source", "tag", "tags", "version"))
    _require(given, (*REQUIRED, "source", *["tag"] * ("tags" not in given)))
    spec = _native.LinkSpec()
    for key, parse in SETTINGS.items():
        setattr(spec, key, _take(given, key, parse, getattr(spec, key)))
    codes = []
    for sender, value in {"source": given["source"], **_tags(given)}.items():
        with within(sender):
            codes.append(_code(value, sender, spec, folder))
    return spec, codes


def _check_version(stated: Any) -> None:
    with within("version"):
        if not 1 <= values.integer(stated) <= FORMAT_VERSION:
            raise InputError(
                f"this release reads link files up to version {FORMAT_VERSION}, not {stated};"
                " upgrade gr-dfrc"
            )
