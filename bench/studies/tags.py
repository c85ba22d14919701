"""What four tags cost each other, and how far they reach together.

    ./run exec python3 bench/studies/tags.py FOLDER [FRAMES [ROOMS]]

Writes tags.csv, tags.png and tags-in-rooms.csv, and prints each tag's loss at a BER of 0.01.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from common import crossing
from gnuradio import blocks, dfrc, gr
from gnuradio.dfrc.lab import plots, tables
from gnuradio.dfrc.lab.experiment import Point, Row
from gnuradio.dfrc.lab.runner import Runner

SNRS = [-7.5 + 1.5 * step for step in range(8)]
RHO_DB = -20
# The decoder for all four, that for one alone, and the Doppler.
PANELS = {
    "channels drawn anew": ("multi-tag", "joint", None),
    "120 Hz of Doppler": ("learning", "learning", 120.0),
}
STRONGER_DB = 15.0
PLACES: list[tuple[list[float], int]] = [
    ([0.3, 0.5, 0.7, 1], 2),
    ([2] * 4, 2),
    ([3] * 4, 2),
    ([5] * 4, 2),
    ([0.3, 0.5, 0.7, 1], 1),
]
FILE_BYTES, LEAD_FRAMES = 100, 32


def sweep(
    frames: int, link: dfrc.Link, decoder: str, doppler: float | None, *levels: float
) -> list[Row]:
    points = [
        Point((link,), (decoder,), snr, RHO_DB, doppler=doppler, tag_levels_db=levels)
        for snr in SNRS
    ]
    return [row for point in Runner(frames).run(points, progress=True) for row in point]


def curves(frames: int, several: str, one: str, doppler: float | None) -> dict[str, list[Row]]:
    """The rows of each case. Beside stronger tags, only the first tag is measured."""
    link = dfrc.Link.builtin("four-tags")
    stronger = sweep(frames, link, several, doppler, 0, *[STRONGER_DB] * 3)
    return {
        "alone": [
            row | {"tag": number}
            for number, sender in enumerate(link.senders[1:], 1)
            for row in sweep(frames, link.alone(sender), one, doppler, 0)
        ],
        "beside three as strong": sweep(frames, link, several, doppler),
        f"beside three {STRONGER_DB:g} dB stronger": [row for row in stronger if row["tag"] == 1],
    }


def show(panel: Any, title: str, cases: dict[str, list[Row]]) -> None:
    needed: dict[int, float] = {}
    for (case, rows), marker, colour in zip(cases.items(), "os^", ("C0", "C1", "C2")):
        for tag in sorted({row["tag"] for row in rows}):
            own = [row for row in rows if row["tag"] == tag]
            snr = crossing(own, "tag_ber", 1e-2)
            loss = snr - needed.setdefault(tag, snr)
            print(f"{title}, tag {tag} {case}: {snr:.2f} dB, a loss of {loss:.2f} dB", flush=True)
            rates = [row["tag_ber"] for row in own]
            label = case if tag == 1 else None
            panel.semilogy(SNRS, rates, marker=marker, markersize=4, color=colour, label=label)
    panel.set(title=title, ylim=(1e-4, 0.5))
    plots.finish_panel(panel, "the tag's SNR_STR (dB)", "tag BER")


def delivers_all(link: dfrc.Link, seed: int, distances: list[float], antennas: int) -> bool:
    """Whether every tag's file arrives whole from a cold start, sent once with no repair."""
    rng, tags = np.random.default_rng(seed), link.senders[1:]
    frames = link.frames_for("tag", FILE_BYTES) + 2 * LEAD_FRAMES
    image_db = -35 if seed % 2 else "off"
    graph = gr.top_block()
    world = dfrc.room(
        link, rng.permutation(distances).tolist(), antennas, seed=seed, image_db=image_db
    )
    graph.connect(blocks.vector_source_b([0]), dfrc.transmitter(link, min_frames=frames), world)
    sent = [rng.bytes(FILE_BYTES) for _ in tags]
    for port, (sender, data) in enumerate(zip(tags, sent), 1):
        encoder = dfrc.packet_encoder(link, sender, stop_at_end=False, lead_frames=LEAD_FRAMES)
        graph.connect(blocks.vector_source_b(list(data)), encoder, (world, port))
    heard: list[list[dfrc.Packet]] = [[] for _ in tags]
    reader = dfrc.reader(link, antennas=antennas, on_tag=[each.append for each in heard])
    for port in range(antennas):
        graph.connect((world, port), (reader, port))
    graph.run()
    return [b"".join(packet.payload for packet in each) for each in heard] == sent


def place(distances: list[float], antennas: int, rooms: int) -> Row:
    link = dfrc.Link.builtin("usb-four-tags")
    good = sum(delivers_all(link, seed, distances, antennas) for seed in range(rooms))
    metres = " ".join(map(str, distances))
    return {"distances": metres, "antennas": antennas, "rooms": rooms, "all_delivered": good}


def main(folder: Path, frames: int = 100_000, rooms: int = 96) -> None:
    figure, axes = plots.new_figure(1, 2, f"Four tags at once; {frames:,} trials a point")
    table = []
    for panel, (title, how) in zip(axes[0], PANELS.items()):
        cases = curves(frames, *how)
        show(panel, title, cases)
        table += [{"case": case} | row for case, rows in cases.items() for row in rows]
    tables.write_csv(folder / "tags.csv", table)
    plots.save(figure, folder / "tags.png")
    tables.write_csv(folder / "tags-in-rooms.csv", [place(*each, rooms) for each in PLACES])


if __name__ == "__main__":
    main(Path(sys.argv[1]), *(int(float(word)) for word in sys.argv[2:]))
