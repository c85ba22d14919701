"""The paper's figures that are error-rate sweeps: what to run for each, and how to draw it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..links.link import Link
from . import plots
from .experiment import Point, Row
from .rates import at_rate, with_gold_pilots

SNRS = [-10 + 2.5 * step for step in range(9)]
RHOS = [-20.0, -15.0, -10.0, -5.0, 0.0, 5.0, 10.0]
FIXED_SNR_SR, FIXED_SNR_STR = -2.5, 2.5
RATE_SNR = 15.0
FREE = ("joint", "disjoint", "source-only", "perfect-csi")
AIDED = ("non-iterative", "iterative", "relaxed")


class Sweep(NamedTuple):
    """Points by panel; the panel's name goes into the CSV file."""

    title: str
    points: Callable[[], dict[str, list[Point]]]
    draw: Callable[[list[Row], str], Any]


def _against_snr(links: tuple[Link, ...], decoders: tuple[str, ...]) -> dict[str, list[Point]]:
    return {"all": [Point(links, decoders, snr) for snr in SNRS]}


def _against_rho() -> dict[str, list[Point]]:
    links = (Link.builtin("paper"),)
    return {
        "source": [Point(links, FREE, FIXED_SNR_SR + rho, rho) for rho in RHOS],
        "tag": [
            Point(links, ("joint", "disjoint", "perfect-csi"), FIXED_SNR_STR, rho) for rho in RHOS
        ],
    }


def _against_rate() -> dict[str, list[Point]]:
    free, aided = Link.builtin("paper"), Link.builtin("paper-pilot-aided")
    rates = range(1, 10)
    return {
        "source": [
            Point((at_rate(free, bits, None),), ("joint", "disjoint"), RATE_SNR)
            for bits in range(1, 6)
        ]
        + [Point(with_gold_pilots(at_rate(aided, bits, None)), AIDED, RATE_SNR) for bits in rates],
        "tag": [
            Point((at_rate(free, None, bits, waive=True),), ("joint", "disjoint"), RATE_SNR)
            for bits in rates
        ]
        + [
            Point(
                with_gold_pilots(at_rate(aided, None, bits, waive=True)),
                (*AIDED, "asce", "r-asce"),
                RATE_SNR,
            )
            for bits in rates
        ],
    }


def _two_panels(
    source_x: str, tag_x: str, captions: tuple[str, str] = ("", "")
) -> Callable[[list[Row], str], Any]:
    def draw(rows: list[Row], title: str) -> Any:
        figure, axes = plots.new_figure(1, 2, title)
        for panel, sender, x, caption in zip(
            axes.flat, ("source", "tag"), (source_x, tag_x), captions
        ):
            plots.curves(
                panel, [row for row in rows if row["panel"] in (sender, "all")], x, f"{sender}_ber"
            )
            panel.set_title(caption, fontsize=9)
        return figure

    return draw


SWEEPS = {
    "figure1": Sweep(
        "Pilot-free signalling",
        lambda: _against_snr((Link.builtin("paper"),), FREE),
        plots.four_panels,
    ),
    "figure2": Sweep(
        "Power imbalance",
        _against_rho,
        _two_panels(
            "rho_db",
            "rho_db",
            (
                rf"SNR$_\mathrm{{SR}}$ = {FIXED_SNR_SR} dB",
                rf"SNR$_\mathrm{{STR}}$ = {FIXED_SNR_STR} dB",
            ),
        ),
    ),
    "figure3": Sweep(
        "Sparse channels",
        lambda: _against_snr(
            (Link.builtin("paper-sparse"),), ("joint", "joint l1", "known-support", "perfect-csi")
        ),
        _two_panels("snr_sr_db", "snr_str_db"),
    ),
    "figure5": Sweep(
        "Pilot-aided signalling",
        lambda: _against_snr(
            with_gold_pilots(Link.builtin("paper-pilot-aided")),
            (*AIDED, "exhaustive", "perfect-csi"),
        ),
        plots.four_panels,
    ),
    "figure6": Sweep(
        rf"Rates, at SNR$_\mathrm{{STR}}$ = {RATE_SNR:g} dB",
        _against_rate,
        _two_panels("source_bits", "tag_bits", ("4 tag bits a frame", "4 source bits a frame")),
    ),
}
