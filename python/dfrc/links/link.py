"""The link: one validated description that source, tags and reader share."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from numpy.typing import ArrayLike

from .. import _native
from ..common import options, outputs, text
from ..common.errors import InputError, within
from ..linkfile import description, document, words
from . import messages

PathLike = str | os.PathLike[str]


class Sidelobes(NamedTuple):
    """The worst over the source's words. If `sampled`, `words` of them stand for all."""

    psl_db: float
    islr_db: float
    words: int
    sampled: bool


class Overlap(NamedTuple):
    """The share of one word's energy that another explains, over all pairs."""

    worst: float
    mean: float


class TagComparison(NamedTuple):
    """How well the tags keep apart. A word is (its tag's number, its place in that codebook)."""

    correlation: float  # the largest between two tags' words
    closest: tuple[tuple[int, int], ...]  # those two
    mix: tuple[tuple[int, int], ...]  # dependent words that one frame cannot tell apart, if any
    sampled: bool  # only a sample of the tags' choices of words was searched for those


def sender_id(sender: str) -> Any:
    return options.member(_native.Sender, sender, "sender")


class Link(_native.Link):
    """Takes the keys of a link file as keywords. Immutable; bad input raises InputError."""

    scheme: str
    chip_rate: float
    pri: int
    pulses: int
    first_tap: int
    taps: int
    samples_per_chip: int
    pulse_shape: str
    rolloff: float
    beacon: bool
    packet_bytes: int
    packet_fec: bool
    waive_propositions: bool
    chips: int
    window: int
    frame_size: int
    pri_samples: int
    frame_samples: int
    sample_rate: float
    frame_time: float
    max_doppler: float
    word_energy: float
    source_bits: int
    tag_bits: int
    source_bit_rate: float
    tag_bit_rate: float
    source_vlen: int
    tag_vlen: int  # this and the other tag_ fields are the first tag's
    tag_count: int
    senders: tuple[str, ...]  # "source", and then "tag" or else "tag 1", "tag 2" and so on
    files: tuple[Path, ...] = ()  # that it was read from

    def __init__(self, **keys: Any) -> None:
        self._build(keys, Path.cwd())

    def _build(self, keys: Any, folder: Path | None) -> None:
        spec, codes = description.read(keys, folder)
        self._adopt(
            spec,
            [code.symbols for code in codes],
            [code.data_symbols for code in codes],
            [code.symbol_bits for code in codes],
        )
        self.__dict__["files"] = tuple(code.file for code in codes if code.file)

    def _adopt(self, *arguments: Any) -> None:
        try:
            super().__init__(*arguments)
        except ValueError as error:
            raise InputError(str(error)) from None
        fields = options.as_keywords(self._spec) | options.as_keywords(self._sizes)
        fields |= {
            "scheme": fields["scheme"].name,
            "pulse_shape": fields["pulse_shape"].name,
            "chips": fields.pop("word_length")[0],
        }
        for key, name in (("bits", "bits"), ("bit_rate", "bit_rate"), ("message_size", "vlen")):
            fields[f"source_{name}"], fields[f"tag_{name}"] = fields.pop(key)
        count = self._senders() - 1
        tags = [f"tag {number}" for number in range(1, count + 1)] if count > 1 else ["tag"]
        self.__dict__.update(fields, tag_count=count, senders=("source", *tags))

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any], folder: PathLike | None = None) -> "Link":
        """Codebook files are sought in `folder`, and refused without one."""
        link: Link = cls.__new__(cls)
        link._build(keys, None if folder is None else Path(folder))
        return link

    @classmethod
    def load(cls, path: PathLike) -> "Link":
        """Reads a link file."""
        path = Path(path)
        with within(path):
            link = cls.from_dict(
                document.parse(text.decode(text.read_bytes(path, document.MAX_BYTES))), path.parent
            )
        link.__dict__["files"] = (path, *link.files)
        return link

    @classmethod
    def builtin(cls, name: str = "paper") -> "Link":
        """One of `builtin_names()`."""
        link: Link = cls.__new__(cls)
        link._adopt(name)
        return link

    @staticmethod
    def builtin_names() -> list[str]:
        return list(_native.builtin_links())

    @classmethod
    def find(cls, name: PathLike) -> "Link":
        """A link file or, if there is no such file, a built-in link."""
        if os.path.isfile(name) or str(name) not in cls.builtin_names():
            if not os.path.lexists(name):
                raise InputError(
                    f"{name}: no such file, nor is it a built-in link"
                    f" ({', '.join(cls.builtin_names())})"
                )
            return cls.load(name)
        return cls.builtin(str(name))

    def to_dict(self) -> dict[str, Any]:
        """The description, with every word written out and no optional key at its default."""
        spec, defaults = self._spec, _native.LinkSpec()
        keys = {
            key: getattr(self, key)
            for key in description.SETTINGS
            if key in (*description.REQUIRED, "first_tap")
            or getattr(spec, key) != getattr(defaults, key)
        }
        source, *tags = map(self._describe, self.senders)
        keys["source"] = source
        return keys | {"tags": tags} if tags[1:] else keys | {"tag": tags[0]}

    def _describe(self, sender: str) -> dict[str, Any]:
        symbols, data_symbols, bits = self._code(self._id(sender))
        if self.scheme == "pilot-free":
            return {"codebook": [words.spell(word) for word in symbols]}
        return {
            "pilot": words.spell(symbols),
            "data_symbols": data_symbols,
            "alphabet": description.ALPHABETS[bits - 1],
        }

    def replace(self, **keys: Any) -> "Link":
        """A copy with some keys changed. Either of `tag` and `tags` replaces all the tags."""
        dropped = {"tag", "tags"} if keys.keys() & {"tag", "tags"} else set()
        return Link(**{k: v for k, v in self.to_dict().items() if k not in dropped} | keys)

    def alone(self, sender: str) -> "Link":
        """The link with that tag, and no other."""
        return self.replace(tag=self._describe(self.senders[self.tag_number(sender)]))

    def _id(self, sender: str) -> Any:
        found = sender_id(sender)
        if int(found) > self.tag_count:
            raise InputError(f"there is no tag {int(found)}; this link has {self.tag_count}")
        return found

    def tag_number(self, sender: str) -> int:
        """From 1. "tag" is the first."""
        if not (number := int(self._id(sender))):
            raise InputError("the source is no tag; name one, such as 'tag 1'")
        return number

    def save(self, path: PathLike) -> None:
        with outputs.replacing(Path(path)) as temporary:
            temporary.write_text(
                yaml.dump(self.to_dict(), Dumper=_Dumper, sort_keys=False, width=1 << 20)
            )

    def bits(self, sender: str) -> int:
        return int(self._bits(self._id(sender)))

    def vlen(self, sender: str) -> int:
        """The 32-bit parts of a message, and so the vector length of a stream of them."""
        return int(self._message_size(self._id(sender)))

    def message_count(self, sender: str) -> int:
        free = self.scheme == "pilot-free"
        return len(self._code(self._id(sender))[0]) if free else 1 << self.bits(sender)

    def words(self, sender: str, indices: ArrayLike | None = None) -> words.Symbols:
        """The word of each message, one a row; by default those of the whole codebook."""
        count = self.message_count(sender)
        if indices is None and count > 1 << 20:
            raise InputError(f"the {sender} has 2^{self.bits(sender)} words; say which ones")
        parts = messages.to_parts(
            np.arange(count) if indices is None else indices, count, self.vlen(sender)
        )
        return np.asarray(self._words(self._id(sender), parts))

    def sidelobes(self) -> Sidelobes:
        return Sidelobes(*_native.sidelobes(self))

    def overlap(self, sender: str) -> Overlap:
        return Overlap(*_native.overlap(self, self._id(sender)))

    def compare_tags(self) -> TagComparison:
        """For a pilot-free link with several."""
        try:
            return TagComparison(*_native.compare_tags(self))
        except ValueError as error:
            raise InputError(str(error)) from None

    def frames_for(
        self, sender: str, size: int, *, transfer: bool = False, repair: float = 0
    ) -> int:
        """The frames that the packets of a file of `size` bytes take, with these keywords."""
        if transfer or repair:
            settings = _native.TransferSettings(repair, False)
            return int(_native.transfer_plan(self, self._id(sender), size, settings)[2])
        return int(_native.frames_for(self, self._id(sender), size))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Link cannot be changed; use link.replace({name}=...)")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Link) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Link.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        bits = " + ".join(str(self.bits(sender)) for sender in self.senders)
        return (
            f"<Link {self.scheme}, {bits} bits a frame,"
            f" {self.pulses} pulses of {self.chips} chips, {self.taps} taps,"
            f" {text.with_unit(self.sample_rate, 'S/s')}>"
        )


class _Dumper(yaml.SafeDumper):
    """Quotes words, and keeps each list of symbols on one line."""

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, str) and not data.strip("+-"):
            return self.represent_scalar("tag:yaml.org,2002:str", data, style='"')
        if (
            isinstance(data, list)
            and not isinstance(data[0], (str, dict))
            and (isinstance(data[0], float) or len(data[0]) == 2)
        ):
            return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=True)
        return super().represent_data(data)
