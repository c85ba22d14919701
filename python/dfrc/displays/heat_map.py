"""A matrix as a picture. The stock raster sink cannot scale itself or label these axes."""

from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator
from PyQt5 import QtCore, QtGui, QtWidgets

from .parts import REFRESH_MS

Axis = tuple[str, float, float]  # the label, and the values at the two edges
LEFT, TOP, RIGHT, BOTTOM = 64, 32, 16, 48


class HeatMap(QtWidgets.QWidget):
    """`content` gives values from 0 to 1, with the first row at the bottom; or None."""

    def __init__(
        self, title: str, x: Axis, y: Axis, colors: str, content: Callable[[], Any]
    ) -> None:
        super().__init__()
        self._title, self._x, self._y, self._colors, self._content = (
            title,
            x,
            y,
            matplotlib.colormaps[colors],
            content,
        )
        self.setMinimumSize(280, 200)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        timer = QtCore.QTimer(self)
        timer.timeout.connect(self.update)
        timer.start(REFRESH_MS)

    def paintEvent(self, _: Any) -> None:
        painter, area = QtGui.QPainter(self), QtCore.QRectF(
            self.rect().adjusted(LEFT, TOP, -RIGHT, -BOTTOM)
        )
        if (values := self._content()) is not None:
            pixels = np.ascontiguousarray(self._colors(values[::-1], bytes=True))
            painter.drawImage(
                area,
                QtGui.QImage(
                    pixels.tobytes(), pixels.shape[1], pixels.shape[0], QtGui.QImage.Format_RGBA8888
                ).copy(),
            )
        painter.drawRect(area)

        def write(x: float, y: float, text: str) -> None:
            painter.drawText(
                QtCore.QRectF(x - 400, y - 12, 800, 24), QtCore.Qt.AlignmentFlag.AlignCenter, text
            )

        for upright, (_, first, last) in enumerate((self._x, self._y)):
            for tick in MaxNLocator(6, integer=True).tick_values(*sorted((first, last))):
                share = (tick - first) / (last - first)
                if 0 <= share <= 1:
                    x, y = (
                        (LEFT - 20, area.bottom() - share * area.height())
                        if upright
                        else (LEFT + share * area.width(), area.bottom() + 12)
                    )
                    write(x, y, f"{tick + 0:g}")
        font = painter.font()
        font.setBold(True)
        painter.setFont(font)
        write(area.center().x(), TOP / 2, self._title)
        write(area.center().x(), area.bottom() + 34, self._x[0])
        painter.rotate(-90)
        write(-area.center().y(), 12, self._y[0])
