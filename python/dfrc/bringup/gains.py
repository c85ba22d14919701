"""Raises the transmit gain from its lowest, and fits the receive gain to what arrives."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..flowgraph.clipping import MOST_CLIPPED
from .bench import Bench, Signal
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
    stopped_by: str  # one of _SERVING; else "silence", "foreign", "overload" or "unsteady"
    pulse_db: float = -math.inf  # under full scale

    @property
    def serve(self) -> bool:
        return self.stopped_by in _SERVING


_SERVING = ("limit", "receiver", "strong")


def _clips(bench: Bench, signal: Signal) -> bool:
    return bench.capture(signal, FRAMES * bench.link.frame_time).clipped_share > MOST_CLIPPED


def find_gains(bench: Bench, limit: float, log: Callable[[str], None]) -> Gains:
    """Leaves the radios set to them. The transmitter's is never over `limit`."""
    tx, rx = bench.transmitter, bench.receiver
    (tx_gain, _), (rx_low, ceiling) = tx.gains, rx.gains
    rx_least = rx_low + LEAST_RX_SHARE * (ceiling - rx_low)
    rx_gain = rx_low + 2 / 3 * (ceiling - rx_low)
    drives_hard = False  # the transmitter does so to the receiver, and more power is no cure
    for _ in range(MOST_STEPS):
        tx.set_gain(tx_gain)
        rx.set_gain(rx_gain)
        gains = f"tx gain {tx.gain:g} dB, rx gain {rx.gain:g} dB"
        if _clips(bench, bench.pulses):
            log(f"{gains}: clipping")
            if rx_gain <= rx_low:
                return Gains("overload")
            ceiling = max(rx_low, rx_gain - 3)
            # A neighbour clips just as much while nothing is sent.
            drives_hard = ceiling < rx_least + RX_BACK_OFF_DB and not _clips(bench, bench.silence)
            rx_gain = max(rx_low, rx_gain - RX_BACK_OFF_DB)
        elif not (heard := bench.latest and hear(bench, bench.latest)):
            log(f"{gains}: nothing")
            if tx_gain < limit and not drives_hard:
                tx_gain = min(limit, tx_gain + TX_STEP_DB)
            elif rx_gain < ceiling:
                rx_gain = ceiling
            else:
                return Gains("foreign" if drives_hard else "silence")
        else:
            log(f"{gains}: pulses at {heard.pulse_db:.1f} dBFS")
            fitting = rx.gain + PULSE_DB - heard.pulse_db
            if fitting < rx_low - 3:
                return Gains("overload")
            rise = min(TX_STEP_DB, limit - tx_gain, max(0, fitting - rx_least) // 1)
            rx_gain = min(max(fitting - rise, rx_low), ceiling)
            if not rise and abs(rx_gain - rx.gain) < 1.5:
                why = "limit" if tx_gain >= limit else "receiver"
                return Gains("strong" if fitting < rx_least - 3 else why, heard.pulse_db)
            tx_gain = min(limit, tx_gain + rise)
    return Gains("unsteady")
