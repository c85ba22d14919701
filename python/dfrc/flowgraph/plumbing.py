"""What the blocks that are written in Python share."""

from typing import Any

from gnuradio import gr

SAMPLE_BUFFER = 1 << 16  # as for the C++ blocks
WORK_DONE = -1

_KEPT: list[object] = []


def streams(*sizes: int) -> Any:
    """A signature of ports that must all be connected."""
    return (
        gr.io_signature.makev(len(sizes), len(sizes), list(sizes))
        if sizes
        else gr.io_signature(0, 0, 0)
    )


def keep_alive(block: object) -> None:
    """A flowgraph does not own the Python half of a block, and crashes if that is collected."""
    _KEPT.append(block)
