"""The reader at a glance."""

from typing import Any

import numpy as np
from gnuradio import gr, qtgui
from PyQt5 import QtWidgets

from ..flowgraph.blocks import snapshot
from ..flowgraph.plumbing import streams
from ..links.link import Link
from .heat_map import HeatMap
from .parts import latest_values, widget_of
from .status import PORTS, status_panel

SOFT_BITS_SHOWN = 400
DOTS, NO_LINE = 0, 0


def _plot(title: str, points: int, rate: float, y_label: str, joined: bool) -> Any:
    sink = qtgui.time_sink_f(points, rate, title, 0, None)
    sink.set_update_time(0.01)
    sink.set_y_label(y_label, "")
    sink.enable_autoscale(True)
    sink.enable_tags(False)
    sink.disable_legend()
    sink.set_line_marker(0, DOTS)
    if not joined:
        sink.set_line_style(0, NO_LINE)
    return sink


class dashboard(gr.hier_block2):
    """In: frames, both senders' soft bits, gamma_STR, gamma_SR; and a status_panel's ports.

    Of several antennas it shows the first one's frame and channels. Of several tags it plots the
    first, and lists all that are heard.
    """

    def __init__(self, link: Link, rate: float = 5.0, antennas: int = 1) -> None:
        frame_vlen = antennas * link.frame_vlen
        taps, number = gr.sizeof_gr_complex * antennas * link.taps, gr.sizeof_float
        super().__init__(
            "dashboard",
            streams(
                gr.sizeof_gr_complex * frame_vlen,
                number * link.source_bits,
                number * link.tag_bits,
                taps,
                taps,
            ),
            streams(),
        )
        self._link, self._frame = link, latest_values()
        views: list[tuple[Any, Any]] = [
            (snapshot(False, 2 * frame_vlen, 1, 2 * link.frame_size, rate), self._frame)
        ]
        for sender in link.senders[:2]:
            bits = link.bits(sender)
            frames = max(1, SOFT_BITS_SHOWN // bits)
            views.append(
                (
                    snapshot(False, bits, frames, 0, rate),
                    _plot(
                        f"Soft {sender} bits",
                        frames * bits,
                        bits / link.frame_time,
                        "log odds",
                        False,
                    ),
                )
            )
        for title in (f"{link.senders[1].capitalize()} channel (STR)", "Direct channel (SR)"):
            views.append(
                (
                    snapshot(True, antennas * link.taps, 1, link.taps, rate),
                    _plot(title, link.taps, link.chip_rate, "tap power (dB)", True),
                )
            )
        for port, (sampler, sink) in enumerate(views):
            self.connect((self, port), sampler)
            self.msg_connect(sampler, "out", sink, "in")
        self._views = views

        self.status = status_panel(tags=link.tag_count)
        for name in PORTS:
            self.message_port_register_hier_in(name)
            self.msg_connect(self, name, self.status, name)

        self._widget = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(self._widget)
        grid.addWidget(
            HeatMap(
                "Frame, in-phase part",
                ("chip", -0.5, link.window - 0.5),
                ("pulse", -0.5, link.pulses - 0.5),
                "RdBu",
                self.frame_picture,
            ),
            0,
            0,
        )
        for (_, sink), place in zip(views[1:], ((1, 1), (1, 2), (0, 2), (0, 1))):
            grid.addWidget(widget_of(sink), *place)
        grid.addWidget(self.status.qwidget(), 1, 0)
        for column in range(3):
            grid.setColumnStretch(column, 1)

    def frame_picture(self) -> Any:
        """The latest frame from 0 to 1, turned so that the carrier's phase does not flicker."""
        if self._frame.values is None:
            return None
        frame = (
            np.nan_to_num(self._frame.values)
            .view(np.complex64)
            .astype(complex)
            .reshape(self._link.pulses, -1)
        )
        shown = (frame * np.exp(-0.5j * np.angle(np.sum(frame**2)))).real
        return 0.5 + 0.5 * shown / (np.abs(shown).max() or 1)

    def qwidget(self) -> Any:
        return self._widget
