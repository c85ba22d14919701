"""How much the blind aligner loses against a reader that is told the timing and the offsets.

    ./run exec python3 bench/studies/real_signals.py FOLDER [FRAMES]

Both readers see the same samples. Writes aligner.csv and aligner.png, and prints the losses, the
weakest tag that works and the time to lock.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from common import crossing
from gnuradio import blocks, dfrc, gr
from gnuradio.dfrc.lab import plots, tables

START = 4321.37  # samples
DOPPLER = 0.0015  # cycles a frame
# Clock error in ppm, and carrier offset in cycles a frame.
CORNERS = [(20, 8.0), (-20, -8.0), (20, -3.3), (-20, 0.4)]
READERS = ("blind", "told")


def offsets(link: dfrc.Link, corner: int) -> dict[str, Any]:
    ppm, cycles = CORNERS[corner % len(CORNERS)]
    return {
        "clock_ppm": ppm,
        "carrier_offset": cycles / link.frame_time,
        "dc": (8 - 6j) * link.samples_per_chip**0.5,
    }


def transmit(
    graph: Any, link: dfrc.Link, sent: Any, snr_str: float, rho: float, corner: int, **scene: Any
) -> Any:
    receiver = offsets(link, corner) | {"start_offset": START} | scene.pop("receiver", {})
    scene = {"fading": "smooth", "doppler": DOPPLER / link.frame_time, **scene}
    world = dfrc.scene(link, snr_str, rho, seed=corner, receiver=receiver, **scene)
    graph.connect(
        blocks.vector_source_i(sent[0].tolist()),
        dfrc.pulse_train_source(link, mark_frames=False),
        world,
    )
    graph.connect(blocks.vector_source_i(sent[1].tolist()), (world, 1))
    return world


def bit_errors(link: dfrc.Link, snr_str: float, rho: float, frames: int, corner: int) -> Any:
    """By reader and sender. A frame or a tag that a reader misses counts as half its bits wrong."""
    sent, graph, sinks = (
        np.random.default_rng(corner).integers(16, size=(2, frames)),
        gr.top_block(),
        [],
    )
    world = transmit(graph, link, sent, snr_str, rho, corner)
    for aligner in (
        dfrc.frame_aligner(link),
        dfrc.frame_aligner(link, "given", offset=START, **offsets(link, corner)),
    ):
        decoder = dfrc.frame_decoder(link)
        sinks.append(
            [
                blocks.vector_sink_b(dfrc.FRAME_INFO.itemsize),
                blocks.vector_sink_i(),
                blocks.vector_sink_i(),
            ]
        )
        graph.connect(world, aligner, decoder)
        graph.connect((aligner, 1), sinks[-1][0])
        for port, sink in enumerate([blocks.null_sink(16), blocks.null_sink(16), *sinks[-1][1:]]):
            graph.connect((decoder, port), sink)
    graph.run()
    errors = np.full((2, 2, frames), 2)
    for reader, (info, *messages) in enumerate(sinks):
        samples = np.array(info.data(), np.uint8).view(dfrc.FRAME_INFO)["sample"]
        index = (
            np.rint(
                (samples - START)
                / link.frame_samples
                / (1 + CORNERS[corner % len(CORNERS)][0] * 1e-6)
            )
            .astype(int)
            .clip(0, frames - 1)
        )
        for sender, sink in enumerate(messages):
            found = np.array(sink.data(), int)
            errors[reader, sender, index] = np.where(
                found < 0, 2, sum((found ^ sent[sender, index]) >> bit & 1 for bit in range(4))
            )
    return errors.sum(axis=2)


def sweep(name: str, rho: float, snrs: list[float], frames: int) -> list[dict[str, Any]]:
    rows = []
    for snr in snrs:
        errors = sum(
            bit_errors(dfrc.Link.builtin(name), snr, rho, frames // len(CORNERS), corner)
            for corner in range(len(CORNERS))
        )
        table: Any = np.asarray(errors).tolist()
        rows += [
            {
                "link": name,
                "rho_db": rho,
                "snr_str_db": snr,
                "snr_sr_db": snr - rho,
                "reader": reader,
                "frames": frames,
                "source_ber": source / (4 * frames),
                "tag_ber": tag / (4 * frames),
            }
            for reader, (source, tag) in zip(READERS, table)
        ]
    return rows


def frames_to_lock(link: dfrc.Link, seed: int, gap: int) -> float:
    """The frames that come in, from the signal's start or from a gap, until frames go out."""
    rng, graph, sink = np.random.default_rng(seed), gr.top_block(), blocks.vector_sink_c()
    taps = rng.normal(size=3) + 1j * rng.normal(size=3)
    world = transmit(
        graph,
        link,
        rng.integers(16, size=(2, 400)),
        0,
        -5,
        seed,
        direct={"taps": taps * 3**0.5 / np.linalg.norm(taps)},
    )
    graph.connect(world, sink)
    graph.run()
    samples, origin = np.array(sink.data(), np.complex64), (
        200 * link.frame_samples + 77 if gap else int(START)
    )
    samples = np.concatenate([samples[:origin], samples[origin + gap :]])
    graph, aligner, status = gr.top_block(), dfrc.frame_aligner(link), []

    class feed(gr.sync_block):
        def work(self, _: Any, outputs: Any) -> int:
            place = self.nitems_written(0)
            while (now := aligner.status()).samples < place:
                time.sleep(1e-5)
            status.append((place, now.sample if now.locked else -1))
            piece = samples[place : place + min(len(outputs[0]), 2 * link.frame_samples)]
            outputs[0][: len(piece)] = piece
            return len(piece) or -1

    source = feed("feed", None, [np.complex64])
    graph.connect(source, aligner, blocks.null_sink(8 * link.frame_vlen))
    graph.run()

    def right(sample: int) -> bool:
        error = (
            (sample + gap - START)
            / (1 + CORNERS[seed % len(CORNERS)][0] * 1e-6)
            % link.frame_samples
        )
        return sample >= origin and min(error, link.frame_samples - error) < 4

    return next(
        ((place - origin) / link.frame_samples for place, sample in status if right(sample)), np.inf
    )


def report_losses(rows: list[dict[str, Any]], sender: str) -> None:
    for name, rho in dict.fromkeys((row["link"], row["rho_db"]) for row in rows):
        mine = [row for row in rows if (row["link"], row["rho_db"]) == (name, rho)]
        blind, told = (
            crossing([row for row in mine if row["reader"] == reader], f"{sender}_ber", 1e-2)
            for reader in READERS
        )
        print(
            (
                f"{name}, rho {rho:g} dB: {sender} BER 0.01 at SNR_STR {blind:.2f} dB blind,"
                f" {told:.2f} dB told"
            ),
            flush=True,
        )


def main(folder: Path, frames: int) -> None:
    figure, axes = plots.new_figure(
        1, 3, f"Blind aligner against a reader that is told the truth; {frames:,} frames a point"
    )
    schemes, weak = ("paper", "paper-pilot-aided"), (-40, -45, -50)
    panels = [
        (
            "source",
            r"$\rho$ = $-$30 dB",
            [
                row
                for name in schemes
                for row in sweep(name, -30, [-32.5, -30, -27.5, -25, -22.5, -20], frames)
            ],
        ),
        (
            "tag",
            r"$\rho$ = $-$30 dB",
            [
                row
                for name in schemes
                for row in sweep(name, -30, [-5, -2.5, 0, 2.5, 5, 7.5], frames)
            ],
        ),
        (
            "tag",
            "weaker tags",
            [row for rho in weak for row in sweep("paper", rho, [0, 2.5, 5, 7.5, 10], frames)],
        ),
    ]
    for panel, (sender, title, rows) in zip(axes.flat, panels):
        report_losses(rows, sender)
        x = "snr_sr_db" if sender == "source" else "snr_str_db"
        for color, (name, rho) in enumerate(
            dict.fromkeys((row["link"], row["rho_db"]) for row in rows)
        ):
            for reader, style in zip(READERS, ("o-", "x--")):
                mine = [
                    row
                    for row in rows
                    if (row["link"], row["rho_db"], row["reader"]) == (name, rho, reader)
                    and row[f"{sender}_ber"]
                ]
                panel.semilogy(
                    [row[x] for row in mine],
                    [row[f"{sender}_ber"] for row in mine],
                    style,
                    color=f"C{color}",
                    label=f"{name if rho == -30 else f'{rho} dB'}, {reader}",
                )
        panel.set_title(title, fontsize=9)
        plots.finish_panel(panel, plots.LABELS[x], f"{sender} BER")
    tables.write_csv(folder / "aligner.csv", [row for _, _, rows in panels for row in rows])
    plots.save(figure, folder / "aligner.png")


def lock_times(runs: int) -> None:
    for name in ("paper", "beacon", "paper-pilot-aided", "beacon-pilot-aided"):
        for case, gaps in (
            ("start", [0] * runs),
            ("gap", [int(gap) for gap in np.random.default_rng(1).integers(1, 30000, runs)]),
        ):
            times = [
                frames_to_lock(dfrc.Link.builtin(name), seed, gap) for seed, gap in enumerate(gaps)
            ]
            print(
                (
                    f"{name}, SNR_SR 5 dB, {case}: median {np.median(times):.0f}, most"
                    f" {max(times):.0f} frames in {runs} runs"
                ),
                flush=True,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(float(sys.argv[2])) if len(sys.argv) > 2 else 80_000)
    lock_times(100)
