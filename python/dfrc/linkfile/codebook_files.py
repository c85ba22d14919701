"""Codebooks in CSV, .npy and .mat files, with one word a row."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import _native
from ..arrays import matrices
from ..common import text, values
from ..common.errors import InputError, brief, within
from . import document, words

SUFFIXES = (".csv", ".tsv", ".txt", ".npy", ".mat")

# What a spreadsheet, in the commoner languages, or a script leaves in the place of a number.
_FAILED_CELL = re.compile(
    r"(?i)#[¡¿]?(div/0|ref|name|value|num|null|spill|calc|bezug|wert|zahl|nom|valeur|nombre|valor"
    r"|rif|nome|valore|naam|waarde|verw|getal|deel/0)[!?]|#(n/a|n/d|n/b|nv|getting_data)"
    r"|err:\d+|nan|-?inf|-?1\.#\w+"
)


class _Row(NamedTuple):
    line: int  # of the file, from 1
    cells: list[str]


def _is_symbol(cell: str) -> bool:
    try:
        words.symbol(cell)
    except InputError:
        return re.fullmatch(r"[+\-\s]+|\([\d.]+\)", cell) is not None
    return True


def _cells(line: str) -> list[str]:
    return [cell for cell in re.split(r"[\s;|,]+", line) if cell]


def _is_comment(line: str, width: int) -> bool:
    """A spreadsheet's errors start with # too, and stand in a row as wide as the others."""
    if not line.lstrip().startswith("#"):
        return False
    first, *others = _cells(line)
    if not all(_is_symbol(cell) or cell.startswith("#") for cell in others):
        return True
    is_commented_word = first == "#" or _is_symbol(first.lstrip("#"))
    in_a_row = 2 <= len(others) == width - 1 and not is_commented_word
    return not in_a_row and not _FAILED_CELL.fullmatch(first)


def _split(content: str) -> list[_Row]:
    lines = content.split("\n")
    width = max((len(_cells(line)) for line in lines[-99:] if "#" not in line), default=0)
    lines = ["" if _is_comment(line, width) else line for line in lines]
    last = next((line for line in reversed(lines) if re.search(r"[\d+-]", line)), "")
    delimiter = next((mark for mark in "\t;|," if mark in last), None)
    reader = csv.reader(lines, delimiter=delimiter or ",", skipinitialspace=True)
    try:
        rows = (
            [(reader.line_num, row) for row in reader]
            if delimiter
            else list(enumerate(map(str.split, lines), 1))
        )
    except csv.Error as error:
        raise InputError(f"this is not valid CSV ({error})") from None
    # Where a comma does not part the cells, it is a decimal comma.
    table = [
        _Row(line, [values.plain(cell).replace(",", ".") for cell in row]) for line, row in rows
    ]
    for row in table:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    return [row for row in table if row.cells]


def _is_heading(cells: list[str]) -> bool:
    numbers = (_is_symbol(cell) or _FAILED_CELL.fullmatch(cell) for cell in cells)
    signs = cells[0].count("+") + cells[0].count("-")
    is_a_bad_word = cells[0].startswith("#") or "+" in cells[0] and signs > 0.7 * len(cells[0])
    return not any(numbers) and not is_a_bad_word or _counts_up(cells)


def _table(content: str) -> list[_Row]:
    rows, numbered = _split(content), False
    # Titles and column names come first. An unnamed first column is a spreadsheet's row numbers.
    while rows and _is_heading(rows[0].cells):
        numbered = rows.pop(0).cells[0] == ""
    first = [row.cells[0] for row in rows]
    if not any(first) or (numbered and _counts_up(first, least=2)):
        rows = [_Row(row.line, row.cells[1:]) for row in rows]
    elif _counts_up(first):
        raise InputError("the first column counts the rows; remove it, or leave its heading empty")
    if len(rows) > 1 and set(rows[0].cells) == {"-"} and re.search(r"\d", "".join(rows[1].cells)):
        raise InputError("the first row is all dashes; remove it, or write -1 if it is a word")
    return rows


def _word(cells: list[str]) -> words.Symbols:
    for column, cell in enumerate(cells, 1):
        if not cell or _FAILED_CELL.fullmatch(cell):
            raise InputError(
                f"column {column} is {brief(cell) if cell else 'empty'}, and not a symbol"
            )
    return words.word(cells[0] if len(cells) == 1 else cells)


def _read_text(content: str) -> words.Symbols:
    rows = _table(content)
    if not 2 <= len(rows) <= _native.MAX_WORDS:
        return words.codebook(rows)
    found = []
    for index, row in enumerate(rows):
        with within(f"row {row.line} (word {index})"):
            found.append(_word(row.cells))
            if len(found[-1]) != len(found[0]):
                raise InputError(
                    f"it has {len(found[-1])} symbols, but row {rows[0].line} has {len(found[0])}"
                )
    return words.codebook(found)


def _counts_up(cells: list[str], least: int = 3) -> bool:
    cells = cells[1:] if cells and not cells[0] else cells
    return len(cells) >= least and any(
        cells == [str(start + n) for n in range(len(cells))] for start in (0, 1)
    )


def read(path: Path, variable: str | None) -> words.Symbols:
    with within(path):
        if path.suffix.lower() not in (".npy", ".mat"):
            return _read_text(text.decode(text.read_bytes(path, document.MAX_BYTES)))
        limit = _native.MAX_WORDS * _native.MAX_WORD_LENGTH
        matrix = matrices.open_matrix(path, variable, "the key 'variable'", limit)
        if len(matrix.shape) != 2:
            raise InputError(
                f"the array has shape {matrix.shape}; a codebook is a matrix with one word a row"
            )
        return words.codebook(np.asarray(matrix.load()))
