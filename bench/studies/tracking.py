"""What the tracking decoder gains over the paper's, on the same trials.

    ./run exec python3 bench/studies/tracking.py FOLDER [FRAMES]

Writes tracking.csv and tracking.png, and prints the gains at a BER of 0.01.
"""

import sys
from pathlib import Path

from common import crossing
from gnuradio import dfrc
from gnuradio.dfrc.lab import plots, tables
from gnuradio.dfrc.lab.experiment import Point
from gnuradio.dfrc.lab.runner import Runner

SNRS = [-10 + 1.5 * step for step in range(11)]
DOPPLERS = {"120 Hz": 120.0, "1 kHz": 1000.0, "drawn anew": None}
LINKS = {"paper": "joint", "paper-pilot-aided": "iterative"}


def main(folder: Path, frames: int) -> None:
    figure, axes = plots.new_figure(
        2, 2, f"Tracking at 120 Hz of Doppler; {frames:,} trials a point"
    )
    table = []
    for panels, (name, paper) in zip(axes, LINKS.items()):
        links = (dfrc.Link.builtin(name),)
        for label, doppler in DOPPLERS.items():
            points = [
                Point(links, (paper, "tracking", "perfect-csi"), snr, doppler=doppler)
                for snr in SNRS
            ]
            rows = [row for point in Runner(frames).run(points, progress=True) for row in point]
            table += rows
            for panel, sender in zip(panels, ("source", "tag")):
                old, new, best = (
                    crossing(
                        [row for row in rows if row["decoder"] == decoder], f"{sender}_ber", 1e-2
                    )
                    for decoder in points[0].decoders
                )
                print(
                    (
                        f"{name}, {label}, {sender}: gains {old - new:.2f} dB over {paper};"
                        f" perfect-csi gains {old - best:.2f} dB"
                    ),
                    flush=True,
                )
                if doppler == 120:
                    plots.curves(panel, rows, "snr_str_db", f"{sender}_ber")
                    panel.set(title=links[0].scheme, ylim=(1e-4, 0.5))
    tables.write_csv(folder / "tracking.csv", table)
    plots.save(figure, folder / "tracking.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(float(sys.argv[2])) if len(sys.argv) > 2 else 300_000)
