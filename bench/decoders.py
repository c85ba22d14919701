"""Each decoder under each SIMD variant, and the Monte Carlo runner, against the baselines."""

import functools
import json
import os
import subprocess
import sys
from typing import Any

import gnuradio.dfrc._native as _native
import numpy as np
from gnuradio import dfrc
from gnuradio.dfrc.lab.experiment import Point
from gnuradio.dfrc.lab.runner import Runner
from threadpoolctl import threadpool_info

from .baselines import NumpyJoint, VolkJoint, numpy_simulation
from .timing import Row, one_core, rate, row

FRAMES = 2048
PEAK_ROUNDS = 2_000_000
_BLAS_KERNELS = {"avx2": "Haswell", "avx512": "SkylakeX"}


def _frames(link: dfrc.Link, snr_str_db: float = 5) -> Any:
    return dfrc.draw_trials(link, FRAMES, snr_str_db).frames


def _checked_rate(baseline: Any, seconds: float, frames: int = FRAMES) -> float:
    link = dfrc.Link.builtin()
    sample = _frames(link)[:frames]
    ours = dfrc.Decoder(link).decode(sample)
    if np.mean(baseline(sample) == ours.source * link.message_count("tag") + ours.tag) < 0.998:
        raise RuntimeError(
            "a baseline disagrees with the joint decoder, so its timing means nothing"
        )
    return rate(lambda: baseline(sample), frames, seconds)


def time_numpy(seconds: float) -> None:
    """Prints the NumPy baselines' rates at their best block size. Runs in a process of its own."""
    link, rng = dfrc.Link.builtin(), np.random.default_rng(0)
    with one_core():
        speed, block = max(
            (_checked_rate(NumpyJoint(link, block), seconds / 2), block)
            for block in (32, 64, 128, 256, 512)
        )
        decode = NumpyJoint(link, block)
        trials = rate(lambda: numpy_simulation(link, decode, 1024, rng), 1024, seconds)
    blas = next(
        (
            f"{each['internal_api']} {each.get('architecture', '')}"
            for each in threadpool_info()
            if each["user_api"] == "blas"
        ),
        "reference BLAS",
    )
    print(json.dumps([speed, trials, f"{blas}, blocks of {block}"]))


@functools.cache
def _numpy_rates(seconds: float) -> dict[str, Any]:
    """OpenBLAS may not know a new processor, so each of its kernels that can run here is tried."""
    plain = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")} | {
        "OPENBLAS_NUM_THREADS": "1"
    }
    root = os.path.dirname(os.path.dirname(dfrc.__file__))
    script = (
        f"import gnuradio; gnuradio.__path__.insert(0, {root!r}); from {__name__} import"
        f" time_numpy; time_numpy({seconds})"
    )
    kernels = {
        variant: {"OPENBLAS_CORETYPE": _BLAS_KERNELS[variant]}
        for variant in dfrc.simd_variants()
        if variant in _BLAS_KERNELS
    } or {"": {}}
    return {
        variant: json.loads(
            subprocess.run(
                [sys.executable, "-c", script], env=plain | kernel, capture_output=True, check=True
            ).stdout
        )
        for variant, kernel in kernels.items()
    }


def _multiply_adds(link: dfrc.Link) -> int:
    """Those of `joint` when nothing is pruned: combining, every pair, and the two source passes."""
    sources, tags = link.message_count("source"), link.message_count("tag")
    return int(2 * link.window * (tags * (link.pulses + 1) + link.taps * sources * (tags + 2)))


def _cases() -> list[tuple[str, dfrc.Link, str, str, Any]]:
    free, aided, sparse = map(dfrc.Link.builtin, ("paper", "paper-pilot-aided", "paper-sparse"))
    cases = [
        (
            name + ", pilot-aided" * (link is aided and len(kind.schemes) > 1),
            link,
            name,
            "l2",
            _frames(link)[: 64 if name == "exhaustive" else None],
        )
        for link in (free, aided)
        for name, kind in dfrc.DECODERS.items()
        if link.scheme in kind.schemes and not kind.needs_channels
    ]
    cases.insert(1, ("joint, pure noise", free, "joint", "l2", _frames(free, -100)))
    return cases + [
        (f"joint {penalty}, 15 taps", sparse, "joint", penalty, _frames(sparse))
        for penalty in ("l2", "l1")
    ]


def decoders(seconds: float) -> list[Row]:
    numpy = _numpy_rates(seconds)
    speed, _, note = max(numpy.values())
    best = row("NumPy joint", speed, "frames/s", note=note)
    rows = [
        best,
        *(
            row("NumPy joint, slower kernel", each[0], "frames/s", best, each[2])
            for each in numpy.values()
            if each[0] < speed
        ),
    ]
    with one_core():
        rows.append(
            row(
                "VOLK joint",
                _checked_rate(VolkJoint(dfrc.Link.builtin()), seconds, 512),
                "frames/s",
                best,
            )
        )
        for variant in dfrc.simd_variants()[::-1]:
            peak = rate(
                lambda: _native.simd_peak_work(variant, PEAK_ROUNDS),
                _native.simd_peak_work(variant, PEAK_ROUNDS),
                seconds,
            )
            rows.append(row(f"multiply-add peak [{variant}]", peak / 1e9, "G/s"))
            for label, link, name, penalty, frames in _cases():
                decoder = dfrc.Decoder(link, name, penalty, simd=variant)
                speed = rate(lambda: decoder.decode(frames), len(frames), seconds)
                share = (
                    f"{speed * _multiply_adds(link) / peak:.0%} of peak" if "noise" in label else ""
                )
                rows.append(row(f"{label} [{variant}]", speed, "frames/s", best, share))
    many = np.tile(_frames(dfrc.Link.builtin()), (4, 1, 1))
    alone, together = (dfrc.Decoder(dfrc.Link.builtin(), threads=threads) for threads in (1, 2))
    one = row("joint, 1 thread", rate(lambda: alone.decode(many), len(many), seconds), "frames/s")
    return [
        *rows,
        one,
        row(
            "joint, 2 threads",
            rate(lambda: together.decode(many), len(many), seconds),
            "frames/s",
            one,
        ),
    ]


def trials(seconds: float) -> list[Row]:
    link, count = dfrc.Link.builtin(), max(1 << 14, int(seconds * (1 << 21)))
    point, frames, decoder = Point((link,), ("joint",), 5), _frames(link), dfrc.Decoder(link)
    simulation = row(
        "NumPy simulation", max(each[1] for each in _numpy_rates(seconds).values()), "trials/s"
    )
    with one_core():
        alone = row(
            "joint decode alone", rate(lambda: decoder.decode(frames), FRAMES, seconds), "frames/s"
        )
    one, two = (
        rate(lambda: Runner(count, threads=threads).run([point]), count, seconds)
        for threads in (1, 2)
    )
    whole = row(
        "whole trial, 1 thread",
        one,
        "trials/s",
        simulation,
        f"costs {alone['rate'] / one:.1f} decodes",
    )
    return [simulation, alone, whole, row("whole trial, 2 threads", two, "trials/s", whole)]
