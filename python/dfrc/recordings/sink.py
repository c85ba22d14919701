"""Writes SigMF with the link inside."""

import json
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _native
from ..common import outputs, values
from ..common.drafts import Draft
from ..flowgraph.plumbing import WORK_DONE, keep_alive
from ..links.link import Link, PathLike
from . import sigmf

# A radio's time counts from its start, unless it was set. Times in this range have been.
_UTC_SECONDS = 1.5e9, 1e10


def sigmf_paths(path: PathLike) -> tuple[Path, Path]:
    """The two files that sigmf_sink writes for a name."""
    path = Path(path)
    return sigmf.pair(path.with_suffix("") if path.suffix == ".sigmf" else path)


class sigmf_sink(gr.sync_block):
    """Records each antenna as a channel of cf32. A jump in "rx_time" starts a new capture.

    The metadata is written first, so the recording opens however the run ends. An old one of that
    name stays until the run stops or, with `hold`, until `finish`. If a write fails, the stream
    ends and `error` holds the cause. A second run adds to the first.
    """

    def __init__(
        self,
        link: Link,
        path: PathLike,
        sample_rate: float | None = None,
        frequency: float | None = None,
        antennas: int = 1,
        *,
        hold: bool = False,
        description: str | None = None,
    ) -> None:
        super().__init__("sigmf_sink", [np.complex64] * len(values.channels(range(antennas))), None)
        for part in sigmf_paths(path):
            outputs.check_writable(part)
        meta = sigmf_paths(path)[0]
        # A name in capitals keeps them only while it keeps its suffix.
        self._name = meta.with_suffix("") if meta.suffix == sigmf.META else meta
        self._hold = hold
        self.draft: Draft | None = None
        self._data: outputs.RecordFile | None = None
        self._rate = sample_rate or link.sample_rate
        self._tuning = {"core:frequency": frequency} if frequency else {}
        self._captures: list[dict[str, Any]] = [
            {"core:sample_start": 0, "core:global_index": 0, **self._tuning}
        ]
        self._global = {
            "core:version": "1.0.0",
            "core:datatype": "cf32_le",
            "core:sample_rate": self._rate,
            **({"core:num_channels": antennas} if antennas > 1 else {}),
            "core:recorder": f"gr-dfrc {_native.version()}",
            **({"core:description": description} if description else {}),
            "core:extensions": [sigmf.EXTENSION],
            sigmf.LINK_KEY: link.to_dict(),
        }
        self._epoch: tuple[int, float] | None = None  # the time of sample 0
        self._unsaved = False
        self._runs = _native.RunWatcher()
        self._samples = self._tag_shift = 0  # written; and from a tag's offset to its sample
        self._error: OSError | None = None
        keep_alive(self)

    @property
    def error(self) -> OSError | None:
        return self._error or (self._data.error if self._data else None)

    @property
    def gaps(self) -> int:
        """The places at which samples were lost."""
        return len(self._captures) - 1

    def _open(self) -> outputs.RecordFile:
        if not self._data:
            self.draft = Draft(self._name, sigmf.pair)
            self._write_metadata(self.draft)
            self._data = outputs.RecordFile(sigmf.pair(self.draft.place)[1])
        return self._data

    def finish(self) -> None:
        """Puts the recording in its place. An empty one never takes that of an old one."""
        if not self.draft and not any(map(Path.exists, sigmf.pair(self._name))):
            self._open()
        if self.draft and not self.error:
            self.draft.finish()

    def _write_metadata(self, draft: Draft) -> None:
        with outputs.replacing(sigmf.pair(draft.place)[0]) as temporary:
            temporary.write_text(
                json.dumps(
                    {"global": self._global, "captures": self._captures, "annotations": []},
                    indent=2,
                )
                + "\n"
            )

    def start(self) -> bool:
        self._runs.start(self.gateway)
        self._tag_shift = self._samples
        return True

    def _note_time(self, tag: Any) -> None:
        seconds, fraction = pmt.to_python(tag.value)
        sample = tag.offset + self._tag_shift
        if not self._epoch and _UTC_SECONDS[0] < seconds < _UTC_SECONDS[1]:
            start = datetime.fromtimestamp(seconds, timezone.utc)
            start += timedelta(seconds=fraction - sample / self._rate)
            self._captures[0]["core:datetime"] = f"{start:%Y-%m-%dT%H:%M:%S.%fZ}"
            self._unsaved = True
        self._epoch = self._epoch or (seconds, fraction - sample / self._rate)
        index, last = (
            round((seconds - self._epoch[0] + fraction - self._epoch[1]) * self._rate),
            self._captures[-1],
        )
        missing = index - sample - (last["core:global_index"] - last["core:sample_start"])
        if missing < 0:
            # The clock has started again, as it does for a second run.
            self._epoch = self._epoch[0], self._epoch[1] + missing / self._rate
        if missing > 0 and sample == last["core:sample_start"]:
            last["core:global_index"] = index
            self._unsaved = True
        elif missing > 0:
            self._captures.append(
                {"core:sample_start": sample, "core:global_index": index, **self._tuning}
            )
            self._unsaved = True

    def work(self, inputs: Any, _: Any) -> int:
        samples = inputs[0]
        rows = np.stack(inputs, axis=1).ravel() if len(inputs) > 1 else samples
        try:
            self._open().write(rows.view(np.uint8).data, record=len(inputs) * samples.itemsize)
        except OSError as error:
            self._error = error
        if self.error:
            return WORK_DONE
        for tag in self.get_tags_in_window(0, 0, len(samples), pmt.intern("rx_time")):
            self._note_time(tag)
        self._samples += len(samples)
        return len(samples)

    def stop(self) -> bool:
        try:
            if self._unsaved and self.draft:
                self._write_metadata(self.draft)
            if not self._hold:
                self.finish()
        except OSError as error:
            self._error = error
        return True
