"""What the displays are built from."""

import functools
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtGui, QtWidgets, sip

from ..flowgraph.plumbing import keep_alive

REFRESH_MS = 200


def widget_of(sink: Any) -> Any:
    kind: Any = QtWidgets.QWidget
    widget: Any = sip.wrapinstance(sink.qwidget(), kind)
    widget.setMinimumSize(280, 200)
    widget.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
    return widget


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


def text_box(title: str, content: Callable[[], str]) -> Any:
    """Shows what `content` returns, as plain text: received bytes are never read as markup."""
    box, label = QtWidgets.QGroupBox(title.replace("&", "&&")), QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
    label.setAlignment(QtCore.Qt.AlignmentFlag.AlignTop)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
    box.setMinimumWidth(340)
    box.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Expanding)
    QtWidgets.QVBoxLayout(box).addWidget(label)
    timer = QtCore.QTimer(box)
    timer.timeout.connect(lambda: label.setText(content()))
    timer.start(REFRESH_MS)
    return box
