"""Codebooks in CSV, .npy and .mat files, with one word a row."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from ..arrays import matrices
from ..common import text, values
from ..common.errors import InputError, within
from . import document, words

SUFFIXES = (".csv", ".tsv", ".txt", ".npy", ".mat")


def _is_symbol(cell: str) -> bool:
    try:
        words.symbol(cell)
    except InputError:
        return re.fullmatch(r"[+\-\s]+|\([\d.]+\)", cell) is not None
    return True


def _split(lines: list[str]) -> list[list[str]]:
    last = next((line for line in reversed(lines) if re.search(r"[\d+-]", line)), "")
    delimiter = next((mark for mark in "\t;|," if mark in last), None)
    try:
        rows = (
            list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
            if delimiter
            else [line.split() for line in lines]
        )
    except csv.Error as error:
        raise InputError(f"this is not valid CSV ({error})") from None
    # Where a comma does not part the cells, it is a decimal comma.
    rows = [[values.plain(cell).replace(",", ".") for cell in row] for row in rows]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    return [row for row in rows if row]


def _table(content: str) -> list[Any]:
    rows = _split([line for line in content.split("\n") if not line.lstrip().startswith("#")])
    numbered = False
    # Titles and column names come first. An unnamed first column is a spreadsheet's row numbers.
    while rows and (not any(map(_is_symbol, rows[0])) or _counts_up(rows[0])):
        numbered = rows.pop(0)[0] == ""
    first = [row[0] for row in rows]
    if not any(first) or (numbered and _counts_up(first, least=2)):
        rows = [row[1:] for row in rows]
    elif _counts_up(first):
        raise InputError("the first column counts the rows; remove it, or leave its heading empty")
    if len(rows) > 1 and set(rows[0]) == {"-"} and re.search(r"\d", "".join(rows[1])):
        raise InputError("the first row is all dashes; remove it, or write -1 if it is a word")
    return [row[0] if len(row) == 1 else row for row in rows]


def _counts_up(cells: list[str], least: int = 3) -> bool:
    cells = cells[1:] if cells and not cells[0] else cells
    return len(cells) >= least and any(
        cells == [str(start + n) for n in range(len(cells))] for start in (0, 1)
    )


def read(path: Path, variable: str | None) -> words.Symbols:
    with within(path):
        if path.suffix.lower() not in (".npy", ".mat"):
            return words.codebook(_table(text.decode(text.read_bytes(path, document.MAX_BYTES))))
        limit = _native.MAX_WORDS * _native.MAX_WORD_LENGTH
        matrix = matrices.open_matrix(path, variable, "the key 'variable'", limit)
        if len(matrix.shape) != 2:
            raise InputError(
                f"the array has shape {matrix.shape}; a codebook is a matrix with one word a row"
            )
        return words.codebook(np.asarray(matrix.load()))
