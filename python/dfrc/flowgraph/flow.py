"""Runs a flowgraph to its end, or to a clean stop at Ctrl-C."""

import signal
import threading
from collections.abc import Callable
from typing import Any

DRAIN_SECONDS = 5.0
HURRIED_DRAIN_SECONDS = 0.4  # after a signal


def run(
    graph: Any, finish: Callable[[], object] | None = None, watch: Callable[[], bool] | None = None
) -> bool:
    """Returns whether a signal cut the run short.

    `watch` is called twenty times a second, and ends the run by returning True. `finish` makes the
    sources end, so that what is on its way still arrives; without it the graph is just stopped.
    """
    done, interrupted = threading.Event(), threading.Event()

    def wait() -> None:
        graph.wait()
        done.set()

    main = threading.current_thread() is threading.main_thread()
    previous = {
        number: signal.signal(number, lambda *_: interrupted.set())
        for number in (signal.SIGINT, signal.SIGTERM)
        if main
    }
    graph.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        while not done.wait(0.05) and not interrupted.is_set() and not (watch and watch()):
            pass
        if finish and not done.is_set():
            finish()
            done.wait(HURRIED_DRAIN_SECONDS if interrupted.is_set() else DRAIN_SECONDS)
    finally:
        if not done.is_set():
            graph.stop()
            done.wait()
        for number, handler in previous.items():
            signal.signal(number, handler)
    return interrupted.is_set()
