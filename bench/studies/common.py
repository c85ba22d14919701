"""What the studies share."""

import math
from typing import Any


def crossing(rows: list[dict[str, Any]], column: str, level: float) -> float:
    """The SNR_STR at which an error rate falls through `level`, on a logarithmic scale."""
    for before, after in zip(rows, rows[1:]):
        if before[column] >= level > after[column] > 0:
            share = math.log(before[column] / level) / math.log(before[column] / after[column])
            return float(
                before["snr_str_db"] + share * (after["snr_str_db"] - before["snr_str_db"])
            )
    return math.nan
