"""What the displays are built from."""

import functools
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtGui, QtWidgets, sip

from ..flowgraph.plumbing import keep_alive

REFRESH_MS = 200
ROOM_AROUND, WINDOW_FRAME = QtCore.QSize(160, 60), QtCore.QSize(8, 40)


def widget_of(sink: Any) -> Any:
    kind: Any = QtWidgets.QWidget
    widget: Any = sip.wrapinstance(sink.qwidget(), kind)
    widget.setMinimumSize(280, 200)
    widget.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
    return widget


def _show_whole(widget: Any) -> None:
    window = widget.window()
    area = window.findChild(QtWidgets.QScrollArea)
    if area and area.widget():
        wanted = area.widget().minimumSizeHint() + ROOM_AROUND
        screen = window.screen().availableGeometry().size() - WINDOW_FRAME
        window.resize(window.size().expandedTo(wanted.boundedTo(screen)))


def open_whole(widget: Any) -> None:
    """GRC's window opens small, with scroll bars. This makes it grow to what it holds."""
    timer = QtCore.QTimer(widget)
    timer.setSingleShot(True)
    timer.timeout.connect(lambda: _show_whole(widget))
    timer.start(0)


class inbox(gr.basic_block):
    """Hands each message to a function, on a thread that is neither the reader's nor Qt's."""

    def __init__(self, handlers: dict[str, Callable[[Any], None]]) -> None:
        super().__init__("inbox", None, None)
        for port, handler in handlers.items():
            self.message_port_register_in(pmt.intern(port))
            # GNU Radio looks a handler up on its block, by the function's name.
            named: Any = functools.partial(handler)
            named.__name__ = f"on_{port}"
            setattr(self, named.__name__, named)
            self.set_msg_handler(pmt.intern(port), named)
        keep_alive(self)


class latest_values(inbox):
    """Keeps the values of the last PDU from a snapshot block."""

    def __init__(self) -> None:
        super().__init__({"in": lambda pdu: setattr(self, "values", pmt.to_python(pmt.cdr(pdu)))})
        self.values: Any = None


def text_box(title: str, content: Callable[[], str], columns: int, lines: int) -> Any:
    """Shows what `content` returns, as plain text: received bytes are never read as markup."""
    box, label = QtWidgets.QGroupBox(title.replace("&", "&&")), QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
    label.setAlignment(QtCore.Qt.AlignmentFlag.AlignTop)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
    font = label.fontMetrics()
    label.setMinimumSize(font.horizontalAdvance("0" * columns), font.lineSpacing() * lines)
    box.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Expanding)
    QtWidgets.QVBoxLayout(box).addWidget(label)
    timer = QtCore.QTimer(box)
    timer.timeout.connect(lambda: label.setText(content()))
    timer.start(REFRESH_MS)
    open_whole(box)
    return box
