"""The paper's two results that are not error rates: convergence (figure 4) and Table I."""

from statistics import fmean
from typing import Any

import numpy as np

from .. import _native
from ..arrays.decoder import Decoder
from ..links.link import Link
from . import plots
from .experiment import RANGE_FRAMES, Row
from .rates import at_rate, with_gold_pilots
from .trials import draw_trials

ITERATIONS = 10
MOST_TRIALS = 100_000  # the mean objective has long settled by then
# (panel, SNR_STR, start, seed of the start)
CASES = [
    ("starts", -5, "non-iterative", 0),
    ("starts", -5, "random", 1),
    ("starts", -5, "random", 2),
] + [("snr", snr, "non-iterative", 0) for snr in (-5, 0, 5)]

# Table I of the paper, for 0 to 9 source bits.
PAPER_PSL = (-9.4, -9.1, -8.6, -8.0, -7.6, -7.2, -6.8, -6.4, -6.1, -5.9)
PAPER_ISLR = (0.4, 0.6, 0.8, 1.0, 1.3, 1.7, 2.1, 2.5, 2.8, 3.0)


def convergence(frames: int, seed: int) -> list[Row]:
    """The mean objective after each iteration. The Gold pilots take turns."""
    links, frames = with_gold_pilots(Link.builtin("paper-pilot-aided")), min(frames, MOST_TRIALS)
    share = min(RANGE_FRAMES, -(-frames // len(links)))
    rows = []
    for panel, snr, start, start_seed in CASES:
        for name in ("iterative", "relaxed"):
            total = np.zeros(ITERATIONS + 1)
            for turn, first in enumerate(range(0, frames, share)):
                link = links[turn % len(links)]
                decoder = Decoder(
                    link,
                    name,
                    noise_var=1.0,
                    max_iterations=ITERATIONS,
                    start=start,
                    seed=start_seed + 3 * first,
                )
                total += decoder.decode(
                    draw_trials(
                        link, min(share, frames - first), snr, first=first, seed=seed
                    ).frames,
                    objective=True,
                ).objective.sum(axis=0)
            rows += [
                {
                    "panel": panel,
                    "decoder": name,
                    "snr_str_db": snr,
                    "start": f"random {start_seed}" if start_seed else start,
                    "iteration": iteration,
                    "objective": float(value) / frames,
                    "frames": frames,
                }
                for iteration, value in enumerate(total)
            ]
    return rows


def draw_convergence(rows: list[Row]) -> Any:
    figure, axes = plots.new_figure(1, 2, f"Convergence; mean of {rows[0]['frames']:,} trials")
    for panel, key, caption in zip(
        axes.flat,
        ("start", "snr_str_db"),
        (r"SNR$_\mathrm{STR}$ = $-$5 dB", "from the non-iterative start"),
    ):
        mine = [row for row in rows if (row["panel"] == "starts") == (key == "start")]
        for index, case in enumerate(dict.fromkeys(row[key] for row in mine)):
            for name, style in (("iterative", "-"), ("relaxed", "--")):
                curve = [
                    row["objective"] for row in mine if row[key] == case and row["decoder"] == name
                ]
                panel.plot(
                    curve,
                    style,
                    color=f"C{index}",
                    marker="oxs"[index],
                    markersize=4,
                    label=(
                        f"{name}, {case}"
                        if key == "start"
                        else rf"{name}, SNR$_\mathrm{{STR}}$ = {case} dB"
                    ),
                )
        panel.set_title(caption, fontsize=9)
        plots.finish_panel(panel, "iteration", "objective")
    return figure


def sidelobe_table() -> list[Row]:
    """The worst word's sidelobes in dB, averaged over the Gold pilots."""
    aided, gold = Link.builtin("paper-pilot-aided"), _native.gold(31, 33, 0)
    # A word and its negative have the same sidelobes, so this pair measures one Gold word.
    single = [
        Link.builtin("paper").replace(source={"codebook": [word, -word]}, waive_propositions=True)
        for word in gold
    ]
    rows = []
    for bits, (psl, islr) in enumerate(zip(PAPER_PSL, PAPER_ISLR)):
        found = [
            link.sidelobes()
            for link in (with_gold_pilots(at_rate(aided, bits, None)) if bits else single)
        ]
        rows.append(
            {
                "source_bits": bits,
                "psl_db": fmean(each.psl_db for each in found),
                "islr_db": fmean(each.islr_db for each in found),
                "paper_psl_db": psl,
                "paper_islr_db": islr,
            }
        )
    return rows


def draw_sidelobes(rows: list[Row]) -> Any:
    figure, axes = plots.new_figure(1, 2, "Table I: worst-case sidelobes of pilot-aided words")
    for panel, key in zip(axes.flat, ("psl", "islr")):
        panel.plot([row[f"{key}_db"] for row in rows], "o-", label="measured")
        panel.plot([row[f"paper_{key}_db"] for row in rows], "s--", label="as printed in the paper")
        plots.finish_panel(panel, plots.LABELS["source_bits"], f"{key.upper()} (dB)")
    return figure
