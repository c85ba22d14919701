"""Redo the paper's six figures and its table.

Each is written as CSV, PNG and PDF. --frames 1e7 is the paper's own count. Under mpirun the ranks
share the trials, and a run that is killed goes on from its checkpoints.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..common import outputs, values
from ..lab import tables
from ..lab.experiment import Row
from ..lab.runner import Runner
from . import arguments as flags
from .ber import add_run_arguments

RESULTS = (*(f"figure{n}" for n in range(1, 7)), "table1")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder to write to"
    )
    add_run_arguments(parser, 200_000)
    parser.add_argument("--only", metavar="NAME[,NAME]", help=f"some of {', '.join(RESULTS)}")


def _make(name: str, arguments: argparse.Namespace, runner: Runner) -> tuple[list[Row], Any] | None:
    """Only the leader gets the result."""
    from ..lab import paper, paper_extras

    if name in paper.SWEEPS:
        sweep = paper.SWEEPS[name]
        placed = [(panel, point) for panel, points in sweep.points().items() for point in points]
        results = runner.run(
            [point for _, point in placed], arguments.out / f"{name}.checkpoint", progress=True
        )
        rows = [
            row | {"panel": panel} for (panel, _), point in zip(placed, results) for row in point
        ]
        return (
            (rows, sweep.draw(rows, f"{sweep.title}; {arguments.frames:,} trials a point"))
            if runner.cluster.leads
            else None
        )
    if not runner.cluster.leads:
        return None
    rows = (
        paper_extras.sidelobe_table()
        if name == "table1"
        else paper_extras.convergence(arguments.frames, arguments.seed)
    )
    return rows, (
        paper_extras.draw_sidelobes if name == "table1" else paper_extras.draw_convergence
    )(rows)


def _write(name: str, folder: Path, result: tuple[list[Row], Any] | None) -> None:
    from ..lab import plots

    if result:
        tables.write_csv(folder / f"{name}.csv", result[0])
        for suffix in ("png", "pdf"):
            plots.save(result[1], folder / f"{name}.{suffix}")
        print(f"wrote {folder / name}.csv, .png and .pdf", flush=True)


def _prepare(folder: Path, names: Iterable[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    outputs.check(
        [], [folder / f"{name}.{kind}" for name in names for kind in ("csv", "png", "pdf")]
    )


def run(arguments: argparse.Namespace) -> int:
    names = (
        [values.choice(name, RESULTS, "result") for name in arguments.only.split(",")]
        if arguments.only
        else RESULTS
    )
    runner = Runner(arguments.frames, seed=arguments.seed, threads=arguments.threads)
    runner.cluster.on_leader(lambda: _prepare(arguments.out, names))
    for name in names:
        result = _make(name, arguments, runner)
        runner.cluster.on_leader(lambda: _write(name, arguments.out, result))
    # Finished figures keep their checkpoints until all are done, so that a new start skips them.
    for name in names if runner.cluster.leads else ():
        (arguments.out / f"{name}.checkpoint").unlink(missing_ok=True)
    return flags.DONE
