"""The range-Doppler map, and what was found in it."""

import math
from typing import Any

import pmt
from gnuradio import gr
from PyQt5 import QtWidgets

from ..flowgraph.blocks import snapshot
from ..flowgraph.plumbing import streams
from ..links.link import Link
from .heat_map import HeatMap
from .parts import inbox, latest_values, text_box

LIGHT_SPEED = 299_792_458.0
LISTED_DETECTIONS = 8
SHOWN_DB = 50


class radar_display(gr.hier_block2):
    """In: a radar's maps, and its messages on the "detections" port."""

    def __init__(
        self,
        link: Link,
        range_bins: int = 32,
        frames: int = 256,
        carrier_frequency: float = 24e9,
        floor_db: float = -70.0,
    ) -> None:
        super().__init__("radar_display", streams(gr.sizeof_float * frames * range_bins), streams())
        metres, step = (
            LIGHT_SPEED / link.chip_rate,
            LIGHT_SPEED / carrier_frequency / link.frame_time / frames,
        )
        self._map = latest_values()

        def picture() -> Any:
            values = self._map.values
            return (
                None
                if values is None
                else (values.reshape(frames, range_bins) - floor_db) / SHOWN_DB
            )

        edges = [(row - frames // 2 - 0.5) * step for row in (0, frames)]
        heat_map = HeatMap(
            f"Range-Doppler map, {floor_db:g} to {floor_db + SHOWN_DB:g} dB",
            ("bistatic range (m)", -metres / 2, metres * (range_bins - 0.5)),
            ("closing speed (m/s)", edges[0], edges[1]),
            "viridis",
            picture,
        )
        sampler = snapshot(False, frames * range_bins, rate=5)
        self.connect(self, sampler)
        self.msg_connect(sampler, "out", self._map, "in")
        self._found: dict[str, Any] = {}
        self._inbox = inbox(
            {"detections": lambda message: setattr(self, "_found", pmt.to_python(message))}
        )
        self.message_port_register_hier_in("detections")
        self.msg_connect(self, "detections", self._inbox, "detections")
        self._widget = QtWidgets.QWidget()
        layout = QtWidgets.QHBoxLayout(self._widget)
        heat_map.setMinimumSize(460, 380)
        layout.addWidget(heat_map, 2)
        layout.addWidget(text_box("Detections", self.text, 35, LISTED_DETECTIONS + 1), 1)

    def text(self) -> str:
        """What the list shows."""
        found = self._found
        if not found:
            return "waiting for the first map"
        targets = [
            f"target {distance:5.0f} m {speed:7.1f} m/s {snr:4.0f} dB"
            for distance, speed, snr in zip(found["range"], found["speed"], found["snr_db"])
        ]
        return "\n".join(
            [
                (
                    "tag    not heard"
                    if math.isnan(found["tag_range"])
                    else f"tag    {found['tag_range']:5.0f} m"
                ),
                *targets[:LISTED_DETECTIONS],
            ]
        )

    def qwidget(self) -> Any:
        return self._widget
