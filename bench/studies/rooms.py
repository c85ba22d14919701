"""How far the reader hears a tag in the model of a room.

    ./run exec python3 bench/studies/rooms.py FOLDER [ROOMS]

Writes reach.csv with the good rooms and the right words in each case, and rooms.csv and rooms.png.
Half of the rooms have the image, and half an LO offset.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, dfrc, gr
from gnuradio.dfrc.flowgraph.stages import tap_infos
from gnuradio.dfrc.lab import plots, tables

FIRST_SEED = 50_000  # no threshold was chosen on these
FRAMES, SETTLING_FRAMES, LEAD_FRAMES = 400, 200, 32
PACKET_BYTES, PACKETS = 32, 4
DISTANCES = (0.2, 0.35, 0.6, 1, 1.5, 2, 3, 5, 7, 10)
READERS = {
    "the paper's rule (joint)": ("joint", 1),
    "learning, one antenna": ("learning", 1),
    "learning, two antennas": ("learning", 2),
}
CASES: list[dict[str, Any]] = [
    {"distance": 1},
    {"distance": 2},
    {"distance": 3, "antennas": 2},
    {"distance": 5, "antennas": 2},
    {"distance": 5, "antennas": 4},
    {"distance": 1, "phase_noise_deg": 1.5},
    {"distance": 0.3, "tone_db": -5},
    {"distance": 0.3, "tone_db": 5},
    {"distance": 0.3, "burst_db": -10},
    {"link": "atmega", "distance": 0.3},
    {"link": "atmega", "distance": 1},
    {"link": "atmega", "distance": 1, "antennas": 2},
    {"link": "atmega", "distance": 1, "walker_db": "off"},
    {"tag_on": False},
    {"tag_on": False, "phase_noise_deg": 1.5},
]


def seeded(rooms: int) -> Iterator[dict[str, Any]]:
    for seed in range(FIRST_SEED, FIRST_SEED + rooms):
        yield {"seed": seed, "image_db": -35 if seed % 2 else "off"}


def listen(graph: Any, link: dfrc.Link, world: Any, antennas: int) -> Any:
    sync = dfrc.frame_sync(link, antennas=antennas)
    for port in range(antennas):
        graph.connect((world, port), (sync, port))
    return sync


def words(link: dfrc.Link, settings: dict[str, Any]) -> tuple[float, int]:
    """The share of the tag's words that are right once settled, and the frames with a tag."""
    sent = np.random.default_rng(settings["seed"]).integers(16, size=(2, FRAMES + 2))
    graph = gr.top_block()
    world = dfrc.room(link, self_timed=False, **settings)
    decoder = listen(graph, link, world, settings.get("antennas", 1)).add_decoder(graph)
    graph.connect(blocks.vector_source_i(sent[0].tolist()), dfrc.pulse_train_source(link), world)
    graph.connect(blocks.vector_source_i(sent[1].tolist(), True), (world, 1))
    tags, infos = blocks.vector_sink_i(), blocks.vector_sink_b(dfrc.FRAME_INFO.itemsize)
    graph.connect(tap_infos(graph, decoder, first_free=0), infos)
    graph.connect((decoder, 3), tags)
    graph.run()
    samples = np.array(infos.data(), np.uint8).view(dfrc.FRAME_INFO)["sample"]
    got = np.full(FRAMES + 2, -1)
    got[np.rint(samples / link.frame_samples).astype(int)] = tags.data()
    return float(np.mean((got == sent[1])[SETTLING_FRAMES:FRAMES])), int(np.sum(got >= 0))


def packets(link: dfrc.Link, antennas: int, decoders: list[str], **settings: Any) -> list[int]:
    """The packets of a self-timed tag's file that each decoder delivers, from a cold start."""
    data = np.random.default_rng(settings["seed"]).bytes(PACKETS * PACKET_BYTES - 1)
    frames = link.frames_for("tag", len(data)) + 2 * LEAD_FRAMES
    graph, world = gr.top_block(), dfrc.room(link, antennas=antennas, **settings)
    tag = dfrc.packet_encoder(link, "tag", stop_at_end=False, lead_frames=LEAD_FRAMES)
    graph.connect(blocks.vector_source_b([0]), dfrc.transmitter(link, min_frames=frames), world)
    graph.connect(blocks.vector_source_b(list(data)), tag, (world, 1))
    sinks = [dfrc.packet_decoder(link, "tag") for _ in decoders]
    for name, sink in zip(decoders, sinks):
        decoder = listen(graph, link, world, antennas).add_decoder(graph, name)
        graph.connect(decoder, blocks.null_sink(gr.sizeof_float * link.source_bits))
        graph.connect((decoder, 1), sink)
    graph.run()
    return [sink.counts().packets for sink in sinks]


def delivered(link: dfrc.Link, rooms: int, antennas: int, names: list[str], **case: Any) -> Any:
    counts = [packets(link, antennas, names, **case, **room) for room in seeded(rooms)]
    return np.mean(counts, axis=0) / PACKETS


def reach(case: dict[str, Any], rooms: int) -> dict[str, Any]:
    settings = dict(case)
    link = dfrc.Link.builtin(settings.pop("link", "usb"))
    shares, heard = np.array([words(link, settings | room) for room in seeded(rooms)]).T
    row = {
        "case": " ".join(f"{key}={value}" for key, value in case.items()),
        "rooms": rooms,
        "good": int(np.sum(shares >= 0.9)),
        "words_right": float(shares.mean()),
        "frames_with_a_tag": int(heard.sum()),
    }
    print(row, flush=True)
    return row


def main(folder: Path, rooms: int) -> None:
    link = dfrc.Link.builtin("usb").replace(packet_bytes=PACKET_BYTES)
    tables.write_csv(folder / "reach.csv", [reach(case, rooms) for case in CASES])
    share = delivered(link, rooms, 1, ["learning"], distance=0.3, burst_db=-10)[0]
    print(f"0.3 m, bursts: {share:.1%} of packets", flush=True)

    table: list[dict[str, Any]] = []
    for distance in DISTANCES:
        for antennas in (1, 2):
            labels = [label for label, reader in READERS.items() if reader[1] == antennas]
            names = [READERS[label][0] for label in labels]
            shares = delivered(link, rooms, antennas, names, distance=distance)
            table += [
                {"reader": label, "distance": distance, "rooms": rooms, "delivered": float(share)}
                for label, share in zip(labels, shares)
            ]
    figure, axes = plots.new_figure(1, 1, f"A tag in a model of a room; {rooms} rooms a point")
    panel = axes[0, 0]
    for label, marker in zip(READERS, "os^"):
        percent = [100 * row["delivered"] for row in table if row["reader"] == label]
        panel.semilogx(DISTANCES, percent, marker=marker, markersize=4, label=label)
    panel.set_xticks([0.2, 0.5, 1, 2, 5, 10], ["0.2", "0.5", "1", "2", "5", "10"])
    plots.finish_panel(panel, "from the source to the tag (m)", "the tag's packets delivered (%)")
    tables.write_csv(folder / "rooms.csv", table)
    plots.save(figure, folder / "rooms.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 96)
