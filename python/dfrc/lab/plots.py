"""Curves of error rates."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..common import outputs
from ..common.errors import InputError
from .experiment import Row

LABELS = {
    "snr_str_db": r"SNR$_\mathrm{STR}$ (dB)",
    "snr_sr_db": r"SNR$_\mathrm{SR}$ (dB)",
    "rho_db": r"$\rho$ (dB)",
    "carrier_offset": "carrier offset (cycles a frame)",
    "doppler": "Doppler (Hz)",
    "source_bits": "source bits a frame",
    "tag_bits": "tag bits a frame",
    "source_ber": "source BER",
    "tag_ber": "tag BER",
    "nrmse_sr": "SR channel NRMSE",
    "nrmse_str": "STR channel NRMSE",
}
_MARKERS = "osD^P*X<>h"


def new_figure(rows: int, columns: int, title: str) -> tuple[Any, Any]:
    figure = Figure(figsize=(5.2 * columns, 3.7 * rows + 0.4), layout="constrained")
    figure.suptitle(title, fontsize=11)
    return figure, figure.subplots(rows, columns, squeeze=False)


def check_name(path: Path) -> None:
    """Refuses, before the work is done, a kind of picture that cannot be saved."""
    if path.suffix and path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: a picture must be a .png, .pdf or .svg file")


def save(figure: Any, path: Path) -> None:
    with outputs.replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower() or "png", dpi=110)


def finish_panel(axes: Any, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(True, which="both", alpha=0.25)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8)


def curves(
    axes: Any,
    rows: Sequence[Row],
    x: str,
    y: str,
    name: Callable[[Row], str] = lambda row: str(row["decoder"]),
) -> None:
    """One curve for each name. Bars are 95% intervals; a hollow triangle is an upper bound."""
    sender = y.removesuffix("_ber")
    bounded = False
    for index, label in enumerate(dict.fromkeys(map(name, rows))):
        mine = sorted(
            (row for row in rows if name(row) == label and row[y] is not None),
            key=lambda row: float(row[x]),
        )
        seen, unseen = [row for row in mine if row[y] > 0], [row for row in mine if row[y] == 0]
        if not mine:
            continue
        bars = (
            [
                [row[y] - row[f"{sender}_low"] for row in seen],
                [row[f"{sender}_high"] - row[y] for row in seen],
            ]
            if sender != y and seen
            else None
        )
        benchmark = label.startswith(("perfect", "known"))
        color = f"C{index % 10}"
        axes.errorbar(
            [row[x] for row in seen],
            [row[y] for row in seen],
            bars,
            label=label,
            color=color,
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=4,
            linewidth=1.2,
            elinewidth=0.7,
            linestyle="--" if benchmark else "-",
        )
        if sender != y and unseen:
            axes.plot(
                [row[x] for row in unseen],
                [row[f"{sender}_high"] for row in unseen],
                "v",
                color=color,
                fillstyle="none",
            )
            bounded = True
    if bounded:
        axes.plot([], [], "kv", fillstyle="none", label="no errors: upper bound")
    axes.set_yscale("log")
    finish_panel(axes, LABELS[x], LABELS[y])


def four_panels(
    rows: Sequence[Row],
    title: str,
    x: str = "snr_str_db",
    name: Callable[[Row], str] = lambda row: str(row["decoder"]),
) -> Any:
    """Both error rates and both channel errors. The source's go against its own SNR."""
    figure, axes = new_figure(2, 2, title)
    for panel, y in zip(axes.flat, ("source_ber", "tag_ber", "nrmse_sr", "nrmse_str")):
        curves(
            panel,
            rows,
            "snr_sr_db" if x == "snr_str_db" and y in ("source_ber", "nrmse_sr") else x,
            y,
            name,
        )
    return figure
