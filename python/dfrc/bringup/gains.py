"""Raises the transmit gain from its lowest, and fits the receive gain to what arrives."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..flowgraph.clipping import MOST_CLIPPED
from .bench import Bench, Capture
from .hearing import hear

PULSE_DB = -12.0  # under full scale
TX_STEP_DB = 10.0  # the most in one go
RX_BACK_OFF_DB = 12.0
FRAMES = 100
MOST_STEPS = 40

# Of the receiver's range. Where it needs less, its converter's noise is all that is left, and more
# power would only bring its input nearer to harm.
LEAST_RX_SHARE = 0.25


class Gains(NamedTuple):
    capture: Capture  # the last one
    stopped_by: str  # "limit" or "receiver"; else "silence", "overload" or "unsteady"
    pulse_db: float = -math.inf  # under full scale

    @property
    def serve(self) -> bool:
        return self.stopped_by in ("limit", "receiver")


def find_gains(bench: Bench, limit: float, log: Callable[[str], None]) -> Gains:
    """Leaves the radios set to them. The transmitter's is never over `limit`."""
    tx, rx = bench.transmitter, bench.receiver
    (tx_gain, _), (rx_low, ceiling) = tx.gains, rx.gains
    rx_least = rx_low + LEAST_RX_SHARE * (ceiling - rx_low)
    rx_gain = rx_low + 2 / 3 * (ceiling - rx_low)
    for _ in range(MOST_STEPS):
        tx.set_gain(tx_gain)
        rx.set_gain(rx_gain)
        capture = bench.capture(bench.pulses, FRAMES * bench.link.frame_time)
        clips = capture.clipped_share > MOST_CLIPPED
        heard = None if clips else hear(bench, capture)
        result = (
            "clipping" if clips else f"pulses at {heard.pulse_db:.1f} dBFS" if heard else "nothing"
        )
        log(f"tx gain {tx.gain:g} dB, rx gain {rx.gain:g} dB: {result}")
        if clips:
            if rx_gain <= rx_low:
                return Gains(capture, "overload")
            ceiling = max(rx_low, rx_gain - 3)
            rx_gain = max(rx_low, rx_gain - RX_BACK_OFF_DB)
        elif not heard:
            if tx_gain >= limit and rx_gain >= ceiling:
                return Gains(capture, "silence")
            rx_gain = ceiling if tx_gain >= limit else rx_gain
            tx_gain = min(limit, tx_gain + TX_STEP_DB)
        else:
            fitting = rx.gain + PULSE_DB - heard.pulse_db
            rise = min(TX_STEP_DB, limit - tx_gain, max(0, fitting - rx_least) // 1)
            rx_gain = min(max(fitting - rise, rx_low), ceiling)
            if not rise and abs(rx_gain - rx.gain) < 1.5:
                return Gains(capture, "limit" if tx_gain >= limit else "receiver", heard.pulse_db)
            tx_gain = min(limit, tx_gain + rise)
    return Gains(capture, "unsteady")
