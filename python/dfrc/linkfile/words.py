"""Words and codebooks, to and from the forms that people write."""

import numbers
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..common import values
from ..common.errors import InputError, brief, within

Symbols = NDArray[np.complex64]


def _is_list(value: object) -> bool:
    return isinstance(value, (list, tuple)) or isinstance(value, np.ndarray) and value.ndim > 0


def symbol(value: Any) -> complex:
    if _is_list(value):
        if len(value) != 2:
            raise InputError(f"a complex symbol is a pair [re, im], not {len(value)} values")
        return complex(values.number(value[0]), values.number(value[1]))
    if isinstance(value, str):
        text = values.plain(value).lower().replace(" ", "")
        if re.fullmatch(r"\([\d.]+\)", text):
            raise InputError(
                f"a spreadsheet means {brief(value)} as negative; write it with a sign"
            )
        try:
            return complex(text + "1" if text in ("+", "-") else re.sub(r"\*?i(?=\)?$)", "j", text))
        except ValueError:
            pass
    elif isinstance(value, numbers.Complex) and not isinstance(value, bool):
        size: Any = abs(value)  # an integer may be too large for a float
        if size < 1e300:
            return complex(value)
    raise InputError(f"{brief(value)} is not a symbol; write +, -, a number or [re, im]")


def word(value: Any) -> Symbols:
    if isinstance(value, str):
        signs = "".join(values.plain(value).split())
        if stray := re.search(r"[^+-]", signs):
            raise InputError(
                f"symbol {stray.start()} is {brief(stray[0])}; a word in a string has only + and -"
            )
        value = np.where(np.frombuffer(signs.encode(), np.uint8) == ord("+"), 1, -1)
    if not _is_list(value):
        raise InputError(
            f"{brief(value)} is not a word; write a string of + and -, or a list of symbols"
        )
    if not 0 < len(value) <= _native.MAX_WORD_LENGTH:
        raise InputError(
            f"it has {len(value)} symbols; a word has from 1 to {_native.MAX_WORD_LENGTH}"
        )
    numeric = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iufc"
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(value if numeric else [symbol(each) for each in value], np.complex64)


def codebook(value: Any) -> Symbols:
    if not _is_list(value):
        raise InputError(f"{brief(value)} is not a list of words")
    if not 2 <= len(value) <= _native.MAX_WORDS:
        raise InputError(f"it has {len(value)} words; a codebook has from 2 to {_native.MAX_WORDS}")
    words = []
    for index, each in enumerate(value):
        with within(f"word {index}"):
            words.append(word(each))
        if len(words[-1]) != len(words[0]):
            raise InputError(
                f"word {index} has {len(words[-1])} symbols, but word 0 has {len(words[0])}"
            )
    return np.array(words)


def spell(symbols: Symbols) -> str | list[Any]:
    """A word as a link file holds it."""
    if np.all((symbols == 1) | (symbols == -1)):
        return "".join(np.where(symbols.real > 0, "+", "-"))
    # Through str, a float32 gives its shortest exact decimal.
    pairs = [[float(str(each.real)), float(str(each.imag))] for each in symbols]
    if np.any(symbols.imag):
        return pairs
    return [real for real, _ in pairs]
