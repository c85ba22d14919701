"""Designed codebooks against the paper's: sidelobes and error rate at each source rate.

    ./run exec python3 bench/studies/codebooks.py FOLDER [FRAMES]

Writes codebooks.csv and codebooks.png, and prints the table.
"""

import sys
import time
from pathlib import Path
from statistics import fmean

from gnuradio import dfrc
from gnuradio.dfrc.lab import paper_extras, plots, rates, tables
from gnuradio.dfrc.lab.experiment import Point, Row
from gnuradio.dfrc.lab.runner import Runner

SNR_STR_DB = -5.0


def measure(
    family: str,
    links: tuple[dfrc.Link, ...],
    decoder: str,
    frames: int,
    seconds: float | None = None,
) -> Row:
    found = Runner(frames).run([Point(links, (decoder,), SNR_STR_DB)])[0][0]
    lobes = [link.sidelobes() for link in links]
    return {
        "family": family,
        "source_bits": found["source_bits"],
        "psl_db": fmean(each.psl_db for each in lobes),
        "islr_db": fmean(each.islr_db for each in lobes),
        "source_ber": found["source_ber"],
        "tag_ber": found["tag_ber"],
        "search_seconds": seconds,
    }


def main(folder: Path, frames: int) -> None:
    rows = []
    for bits in range(1, 11):
        started = time.perf_counter()
        link = dfrc.design_link(bits, 4)
        rows.append(measure("designed", (link,), "joint", frames, time.perf_counter() - started))
        rows.append(
            measure(
                "pilot-aided",
                rates.with_gold_pilots(
                    rates.at_rate(dfrc.Link.builtin("paper-pilot-aided"), bits, None)
                ),
                "iterative",
                frames,
            )
        )
        if bits <= 5:
            rows.append(
                measure("Gold", (rates.at_rate(dfrc.Link.builtin(), bits, None),), "joint", frames)
            )
    figure, axes = plots.new_figure(
        1, 2, f"Source codebooks of 31 chips; {frames:,} trials a point"
    )
    for family in dict.fromkeys(row["family"] for row in rows):
        mine = [row for row in rows if row["family"] == family]
        for panel, column in zip(axes.flat, ("psl_db", "source_ber")):
            panel.plot(
                [row["source_bits"] for row in mine],
                [row[column] for row in mine],
                "o-",
                label=family,
            )
    axes[0, 0].plot(paper_extras.PAPER_PSL, "ks--", markersize=4, label="Table I of the paper")
    axes[0, 1].set_yscale("log")
    for panel, label in zip(
        axes.flat, ("worst PSL (dB)", r"source BER at SNR$_\mathrm{STR}$ = $-$5 dB")
    ):
        plots.finish_panel(panel, plots.LABELS["source_bits"], label)
    tables.write_csv(folder / "codebooks.csv", rows)
    plots.save(figure, folder / "codebooks.png")
    print(tables.as_text(rows, list(rows[0])))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(float(sys.argv[2])) if len(sys.argv) > 2 else 200_000)
