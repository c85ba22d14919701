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
    '{"sample": %d, "source": %s, "tag": %s%s, "snr_sr_db": %.1f, "rho_db": %s, "carrier_offset":'
    ' %.1f, "clock_ppm": %.2f}\n'
)


class frame_log(gr.sync_block):
    """In: frame info, and each sender's messages."""

    def __init__(
        self, link: Link, senders: list[str], place_in_recording: Callable[[Any], Any], log: Log
    ) -> None:
        super().__init__(
            "frame_log",
            [
                (np.uint8, (FRAME_INFO.itemsize,)),
                *((np.int32, (link.vlen(sender),)) for sender in link.senders),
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
        unheard = [(parts.reshape(len(info), -1) == -1).all(axis=1) for parts in inputs[1:]]
        # A frame of NaN or zeros decodes to no message at all.
        kept = ((info["flags"] & _native.FRAME_SILENT) == 0) & ~np.all(unheard, axis=0)
        rho = [f"{value:.1f}" if value > -np.inf else "null" for value in info["rho_db"].tolist()]
        several = self._link.tag_count > 1
        tags = [
            self._column(sender, parts, ~missing if several else heard)
            for sender, parts, missing in zip(self._link.senders[1:], inputs[2:], unheard[1:])
        ]
        listed = ', "tags": [' + ", ".join(["%s"] * len(tags)) + "]"
        rows = zip(
            self._place(info["sample"]).tolist(),
            self._column("source", inputs[1], kept),
            tags[0],
            [listed % words for words in zip(*tags)] if several else [""] * len(info),
            info["snr_sr_db"].tolist(),
            rho,
            info["carrier_offset"].tolist(),
            info["clock_ppm"].tolist(),
        )
        self._log.write("".join(_LINE % row for row, keep in zip(rows, kept.tolist()) if keep))
        return len(info)
