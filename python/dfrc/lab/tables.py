"""Rows as CSV files and as text."""

import csv
from collections.abc import Sequence
from pathlib import Path

from ..common import outputs
from .experiment import Row


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    with outputs.replacing(path) as temporary, open(temporary, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(
            {
                key: f"{value:.6g}" if isinstance(value, float) else value
                for key, value in row.items()
            }
            for row in rows
        )


def _cell(row: Row, column: str) -> str:
    value = row[column]
    bound = {"source_ber": "source_high", "tag_ber": "tag_high", "fer": "fer_high"}.get(column)
    if bound and value == 0:
        return f"<{row[bound]:.2g}"
    return "-" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)


def as_text(rows: Sequence[Row], columns: Sequence[str]) -> str:
    """A rate of 0 shows as its upper bound."""
    table = [list(columns)] + [[_cell(row, column) for column in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
        for line in table
    )
