"""The measurements that are made once the gains are set."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .. import _native
from .bench import PACKET_BYTES, TONE_PERIOD, Bench, Capture
from .hearing import Hearing, hear

SAMPLES = 4 * _native.TONE_SAMPLES
OFFSET_SAMPLES, MOST_OFFSET_SECONDS = 10_000_000, 4.0
RHO_RANGE_DB, RHO_STEP_DB = (-72, -8), 2
PACKETS = 3  # in a row, for a tag to count as heard
LEARNING_FRAMES = 64

LIGHT_SPEED = 299_792_458
TAG_GAIN_DB = -5  # what a tag modulates, of what it receives
REACH_MARGIN_DB = 3


class Purity(NamedTuple):
    """As dfrc_tone_purity."""

    power_db: float
    phase_noise_deg: float
    least_phase_noise_deg: float
    image_db: float
    least_image_db: float


def noise_floor_db(bench: Bench, antenna: int) -> float:
    capture = bench.capture(bench.silence, SAMPLES / bench.receiver.rate)
    return float(_native.noise_floor_db(bench.samples(capture, antenna)))


def offsets(bench: Bench) -> Hearing | None:
    """A long trial, since a clock shows itself only by how far the pulses have slipped."""
    seconds = min(MOST_OFFSET_SECONDS, OFFSET_SAMPLES / bench.receiver.rate)
    return hear(bench, bench.capture(bench.pulses, max(seconds, tag_seconds(bench))))


def purity(bench: Bench, antenna: int, carrier_offset: float) -> Purity:
    capture = bench.capture(bench.tone, SAMPLES / bench.receiver.rate)
    tone = (bench.link.sample_rate / TONE_PERIOD + carrier_offset) / bench.receiver.rate
    return Purity(*_native.measure_tone(bench.samples(capture, antenna), tone))


def tag_seconds(bench: Bench) -> float:
    """The first packet may have begun before the receiver did."""
    frames = LEARNING_FRAMES + bench.link.frames_for("tag", (PACKETS + 1) * PACKET_BYTES)
    return frames * bench.link.frame_time


def capture_tag(bench: Bench, rho_db: float, note: str | None = None) -> Capture:
    return bench.capture(bench.with_tag(rho_db), tag_seconds(bench), note)


def weakest_rho_db(bench: Bench, log: Callable[[str], None]) -> int | None:
    """By halving the range. None if even the strongest tag is not heard."""
    (low, high), weakest = RHO_RANGE_DB, None
    while high - low > RHO_STEP_DB or not weakest and high > low:
        rho_db = (low + high) // 2 if high - low > RHO_STEP_DB else high
        heard = hear(bench, capture_tag(bench, rho_db))
        packets = heard.tag_packets.packets if heard else 0
        log(f"an emulated tag at {rho_db} dB: {packets} packets")
        if packets >= PACKETS:
            high = weakest = rho_db
        else:
            low = rho_db
    return weakest


def reach(rho_db: float, frequency: float) -> float:
    """Metres from the source to a tag in free space, with the reader equally far from both."""
    spare_db = TAG_GAIN_DB - rho_db - REACH_MARGIN_DB
    return LIGHT_SPEED / frequency / (4 * math.pi) * math.pow(10, spare_db / 20)
