"""Runs a compiled example until its displays show what is expected, and prints what they show.

    example_driver.py EXAMPLE.py EXPECTED... [--then SETTER VALUE EXPECTED...] [--picture FILE]
"""

import importlib.util
import os
import re
import sys
import time
from pathlib import Path

from gnuradio import dfrc

PATIENCE = float(os.environ.get("DFRC_TEST_PATIENCE", 120))
TITLE_BAR = 40


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, path.stem)


def listen_to_transmitter(graph):
    """The transmitter example decodes nothing itself, so a reader listens at its radio's input."""
    heard = []
    graph.connect(
        graph.transmitter,
        dfrc.reader(graph.link, on_source=lambda packet: heard.append(packet.payload.decode())),
    )
    return lambda: "".join(heard[:3])


def displays_of(graph):
    parts = [
        getattr(part, "status", part) if isinstance(part, dfrc.dashboard) else part
        for part in vars(graph).values()
    ]
    panels = [part for part in parts if isinstance(part, (dfrc.status_panel, dfrc.radar_display))]
    return lambda: "\n".join(panel.text() for panel in panels)


def wait_for(patterns, shown, idle):
    deadline = time.monotonic() + PATIENCE
    while (
        not all(re.search(pattern, shown()) for pattern in patterns) and time.monotonic() < deadline
    ):
        idle()
        time.sleep(0.02)
    print(shown())
    return time.monotonic() < deadline


def opens_whole(graph):
    area, screen = graph.top_scroll, graph.screen().size()
    hidden = area.horizontalScrollBar().maximum(), area.verticalScrollBar().maximum()
    print(f"the window is {graph.width()} x {graph.height()}, and hides {hidden}")
    return (
        hidden == (0, 0)
        and graph.width() <= screen.width()
        and graph.height() <= screen.height() - TITLE_BAR
    )


def act(graph, name, value):
    """Calls a setter, or types into a message box."""
    if name.startswith("set_"):
        getattr(graph, name)(float(value))
        return
    from PyQt5 import QtCore, QtTest, QtWidgets

    field = getattr(graph, f"_{name}_win").findChild(QtWidgets.QLineEdit)
    QtTest.QTest.keyClicks(field, value)
    QtTest.QTest.keyClick(field, QtCore.Qt.Key_Return)


def main(path, words):
    words, _, picture = "\0".join(words).partition("\0--picture\0")
    stages = [stage.split("\0") for stage in words.split("\0--then\0")]
    application = None
    if "Qt.QWidget" in path.read_text():
        from PyQt5 import QtWidgets

        application = QtWidgets.QApplication([])
    graph = load(path)()
    graph.__init__.__globals__.get("snippets_main_after_init", id)(graph)
    shown = displays_of(graph) if application else listen_to_transmitter(graph)
    idle = application.processEvents if application else lambda: None
    graph.start()
    if application:
        graph.show()
    passed = wait_for(stages[0], shown, idle)
    if application:
        for _ in range(5):
            idle()
        passed &= opens_whole(graph)
    if picture:
        ends = time.monotonic() + 3
        wait_for(["True"], lambda: str(time.monotonic() > ends), idle)
        graph.grab().save(picture)
    for setter, value, *patterns in stages[1:]:
        act(graph, setter, value)
        passed &= wait_for(patterns, shown, idle)
    graph.stop()
    graph.wait()
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
