"""Saves how far a run has come, so that it can go on after being killed."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..common import outputs, text
from ..common.errors import InputError, within
from .counts import Counts
from .experiment import Point

FORMAT, VERSION = "dfrc-checkpoint", 1
MAX_BYTES = 64 << 20

State = list[list[Counts]]  # by point and series


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


class Checkpoint:
    def __init__(
        self, path: Path, points: Sequence[Point], frames: int, errors: int | None, seed: int
    ) -> None:
        self.path = path
        self._shape = [len(point.series) for point in points]
        digests = {id(point.links): point.links for point in points}
        links = {key: _digest([link.to_dict() for link in each]) for key, each in digests.items()}
        self._settings: dict[str, Any] = {
            "seed": seed,
            "frames": frames,
            "errors": errors,
            "sweep": _digest(
                [
                    [
                        float(point.snr_str_db),
                        float(point.rho_db),
                        float(point.carrier_offset),
                        point.doppler,
                        *point.tag_levels_db,
                    ]
                    for point in points
                ]
            ),
            "link": _digest([links[id(point.links)] for point in points]),
            "decoders": _digest([[point.decoders, point.keywords] for point in points]),
        }

    def load(self) -> State:
        """The saved state, or a fresh one if there is no file."""
        if not self.path.exists():
            return [[Counts()] * decoders for decoders in self._shape]
        with within(self.path):
            try:
                return self._parse(json.loads(text.decode(text.read_bytes(self.path, MAX_BYTES))))
            except (json.JSONDecodeError, RecursionError, KeyError, TypeError):
                raise InputError(
                    "this is not a whole dfrc checkpoint; remove it to start again"
                ) from None

    def _parse(self, saved: Any) -> State:
        if saved["format"] != FORMAT:
            raise KeyError
        if saved["version"] != VERSION:
            raise InputError("this checkpoint is from a later release; upgrade gr-dfrc")
        if changed := [
            key for key, value in self._settings.items() if saved["settings"][key] != value
        ]:
            raise InputError(
                f"this checkpoint was made with other settings ({', '.join(changed)}); restore"
                " them, or remove it to start again"
            )
        state = [[Counts._make(row) for row in point] for point in saved["counts"]]
        typed = all(
            type(value) is type(zero) and value >= 0
            for point in state
            for row in point
            for value, zero in zip(row, Counts())
        )
        if not typed or [len(point) for point in state] != self._shape:
            raise KeyError
        return state

    def save(self, state: State) -> None:
        with outputs.replacing(self.path) as temporary:
            temporary.write_text(
                json.dumps(
                    {
                        "format": FORMAT,
                        "version": VERSION,
                        "settings": self._settings,
                        "counts": state,
                    }
                )
            )
