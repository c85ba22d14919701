"""One JSON line for each decoded frame."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _native
from ..common.drafts import Log
from ..flowgraph.blocks import FRAME_INFO
from ..links import messages
from ..links.link import Link

_LINE = (
    '{"sample": %d, "source": %s, "tag": %s, "snr_sr_db": %.1f, "rho_db": %s, "carrier_offset":'
    ' %.1f, "clock_ppm": %.2f}\n'
)


class frame_log(gr.sync_block):
    """In: frame info, the source's messages, the tag's messages."""

    def __init__(
        self, link: Link, senders: list[str], place_in_recording: Callable[[Any], Any], log: Log
    ) -> None:
        super().__init__(
            "frame_log",
            [
                (np.uint8, (FRAME_INFO.itemsize,)),
                (np.int32, (link.source_vlen,)),
                (np.int32, (link.tag_vlen,)),
            ],
            None,
        )
        self._link, self._senders, self._place = link, senders, place_in_recording
        self._log = log

    def _column(self, sender: str, parts: Any, given: Any) -> list[Any]:
        indices = messages.from_parts(
            parts.reshape(len(given), -1), self._link.bits(sender)
        ).tolist()
        return [
            index if wanted and sender in self._senders else "null"
            for index, wanted in zip(indices, given.tolist())
        ]

    def work(self, inputs: Any, _: Any) -> int:
        info = inputs[0].view(FRAME_INFO).reshape(-1)
        heard = (info["flags"] & _native.FRAME_TAG_HEARD) != 0
        # A frame of NaN or zeros decodes to no message at all.
        blank = np.all(
            [(parts.reshape(len(info), -1) == -1).all(axis=1) for parts in inputs[1:]], axis=0
        )
        kept = ((info["flags"] & _native.FRAME_SILENT) == 0) & ~blank
        rho = [f"{value:.1f}" if value > -np.inf else "null" for value in info["rho_db"].tolist()]
        rows = zip(
            self._place(info["sample"]).tolist(),
            self._column("source", inputs[1], kept),
            self._column("tag", inputs[2], heard),
            info["snr_sr_db"].tolist(),
            rho,
            info["carrier_offset"].tolist(),
            info["clock_ppm"].tolist(),
        )
        self._log.write("".join(_LINE % row for row, keep in zip(rows, kept.tolist()) if keep))
        return len(info)
