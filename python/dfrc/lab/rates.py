"""Links at other rates, and with other pilots, as the paper's evaluation needs them."""

import itertools
from typing import Any

import numpy as np

from .. import _native
from ..common.errors import InputError
from ..linkfile.description import ALPHABETS
from ..links.link import Link

_SEED = 1


def _tag_words(pulses: int, count: int) -> Any:
    """Balanced words while they last. Then their negatives, which no reader can tell from them;
    and last, words that do not sum to 0, the most nearly balanced first."""
    balanced = _native.balanced(pulses, min(count, _native.balanced_size(pulses)) or count, _SEED)
    if count > 2**pulses:
        raise InputError(f"{pulses} pulses cannot carry {count} tag words")
    words = [*balanced, *-balanced]
    if count > len(words):
        others = [word for word in itertools.product((1, -1), repeat=pulses) if sum(word)]
        words += sorted(others, key=lambda word: int(abs(sum(word))))
    return np.array(words[:count])


def _free_code(link: Link, sender: str, bits: int) -> dict[str, Any]:
    if not 1 <= bits <= 12:
        raise InputError(f"{bits} {sender} bits were asked for; a codebook holds from 1 to 12")
    if 1 << bits <= link.message_count(sender):
        return {"codebook": link.words(sender)[: 1 << bits]}
    return {
        "codebook": (
            _native.gold(link.chips, 1 << bits, _SEED)
            if sender == "source"
            else _tag_words(link.pulses, 1 << bits)
        )
    }


def _aided_code(link: Link, sender: str, bits: int) -> dict[str, Any]:
    """The data symbols grow at the pilot's cost. A pilot that must grow repeats itself."""
    code = link.to_dict()[sender]
    symbols, left = divmod(bits, ALPHABETS.index(code["alphabet"]) + 1)
    length = link.chips if sender == "source" else link.pulses
    if left or not 0 < symbols < length:
        raise InputError(
            f"the {sender}'s {length} symbols cannot hold a pilot and {bits} bits in"
            f" {code['alphabet']}"
        )
    pilot = link.words(sender, [0])[0, : length - code["data_symbols"]]
    return {
        "pilot": np.resize(pilot, length - symbols),
        "data_symbols": symbols,
        "alphabet": code["alphabet"],
    }


def at_rate(link: Link, source_bits: int | None, tag_bits: int | None, waive: bool = False) -> Link:
    """The link with so many bits a frame; None keeps a sender as it is."""
    if link.tag_count > 1 and tag_bits is not None:
        raise InputError(
            "several tags' words are made together; get a link at that rate from"
            f" `dfrc design --tags {link.tag_count} --tag-bits {tag_bits}`"
        )
    make = _free_code if link.scheme == "pilot-free" else _aided_code
    codes = {
        sender: make(link, sender, bits)
        for sender, bits in (("source", source_bits), ("tag", tag_bits))
        if bits is not None
    }
    return (
        link.replace(**codes, waive_propositions=waive or link.waive_propositions)
        if codes
        else link
    )


def with_gold_pilots(link: Link) -> tuple[Link, ...]:
    """One link for each Gold sequence, whose start is the source's pilot."""
    if link.scheme != "pilot-aided":
        raise InputError("only a pilot-aided link has a pilot to draw")
    source = link.to_dict()["source"]
    return tuple(
        link.replace(source=source | {"pilot": word[: link.chips - source["data_symbols"]]})
        for word in _native.gold(link.chips, link.chips + 2, 0)
    )
