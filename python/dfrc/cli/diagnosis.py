"""Says what a recording holds when the reader finds no frames in it."""

from typing import Any, NamedTuple

from .. import _native
from ..common.text import with_unit
from ..flowgraph.blocks import AlignerStatus
from ..links.link import Link


class Survey(NamedTuple):
    """The C library's dfrc_survey."""

    power_db: float
    dc_db: float
    not_finite: float
    tone: float
    tone_share: float
    period: float
    spectrum_db: Any


def survey(samples: Any) -> Survey | None:
    return Survey(*_native.survey(samples)) if len(samples) else None


def what_was_seen(
    found: Survey | None, rate: float, link: Link, status: AlignerStatus | None
) -> list[str]:
    if found is None:
        return ["the recording holds no samples"]
    if found.not_finite > 1e-3 or found.power_db > 200:
        return [
            f"{found.not_finite:.1%} of the samples are not finite, and the rest have a power of"
            f" {found.power_db:.0f} dB; is --format right?"
        ]
    if found.power_db < -250:
        return ["every sample has the same value"]
    lines = [
        f"power {found.power_db:.1f} dB, "
        + (f"DC {found.dc_db:.1f} dB" if found.dc_db > -250 else "no DC")
    ]
    if found.tone_share > 0.25:
        lines.append(
            f"a tone at {with_unit(found.tone * rate, 'Hz')} holds {found.tone_share:.0%} of the"
            " power"
        )
    pri = link.pri / link.chip_rate
    if (
        status
        and status.rejected
        and (not found.period or abs(found.period / rate / pri - 1) < 0.02)
    ):
        lines.append(
            "something repeats at this link's PRI, but not with its words; are --link and --swap-iq"
            " right?"
        )
    elif found.period:
        lines.append(
            "the envelope repeats every"
            f" {with_unit(found.period / rate, 's')} ({found.period:.0f} samples), and this link's"
            f" PRI is {with_unit(pri, 's')}; are --link, --rate and --format right?"
        )
    else:
        lines.append("the envelope does not repeat, so there is no pulse train above the noise")
    if status and status.samples < 3 * link.frame_samples:
        lines.append(
            f"the recording is only {status.samples / link.frame_samples:.1f} frames long; the"
            " search needs three or more"
        )
    return lines
