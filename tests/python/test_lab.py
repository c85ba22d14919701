"""`dfrc ber` and `dfrc paper`."""

import csv
import itertools
import json
import math
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from gnuradio import dfrc
from gnuradio.dfrc.lab import counts

SWEEP = [
    "ber",
    "--link",
    "paper-pilot-aided",
    "--decoder",
    "iterative,asce",
    "--random-pilot",
    "--snr-str",
    "-5,0",
    "--seed",
    "3",
]
LOCAL_MPI = (
    "mpirun --allow-run-as-root --oversubscribe --host localhost:2 -n 2 --mca pml ob1 --mca btl"
    " self,vader --mca oob_tcp_if_include lo".split()
)


@pytest.fixture(scope="module")
def mpirun():
    """Open MPI 5 will use the loopback only where there is no other interface."""
    if subprocess.run([*LOCAL_MPI, "true"], capture_output=True, timeout=60).returncode == 0:
        return LOCAL_MPI
    alone = ["unshare", "--net", *["--map-root-user"] * (os.geteuid() != 0)]
    return [*alone, "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *LOCAL_MPI]


def table(path):
    return list(csv.DictReader(Path(path).open()))


@pytest.mark.parametrize(
    "name, link, frames",
    [
        ("pilot_free", "paper", 300_000),
        ("pilot_aided", "paper-pilot-aided", 30_000),
        ("pilot_free_sparse", "paper-sparse", 30_000),
    ],
)
def test_ber_matches_the_reference_tables(command, root, name, link, frames):
    reference = table(root / "tests" / "reference" / f"{name}.csv")
    decoders, snrs = (
        ",".join(dict.fromkeys(row[key] for row in reference)) for key in ("decoder", "snr_str_db")
    )
    command(
        "ber",
        "--link",
        link,
        "--decoder",
        decoders,
        "--snr-str",
        snrs,
        "--rho",
        "-5",
        "--frames",
        frames,
        "--seed",
        1,
        "--out",
        "out.csv",
    )
    measured = {(row["decoder"], row["snr_str_db"]): row for row in table("out.csv")}
    for row in reference:
        ours = measured[row["decoder"], row["snr_str_db"]]
        assert ours["snr_sr_db"] == row["snr_sr_db"] and Path("out.png").exists()
        for sender in ("source", "tag"):
            assert bool(ours[f"{sender}_ber"]) == bool(row[f"{sender}_ber"])
            if row[f"{sender}_ber"]:
                spread = math.hypot(float(ours[f"{sender}_se"]), float(row[f"{sender}_se"]))
                assert (
                    abs(float(ours[f"{sender}_ber"]) - float(row[f"{sender}_ber"])) <= 4 * spread
                ), (row, ours)
        for key in filter(row.get, ("nrmse_str", "nrmse_sr")):
            assert float(ours[key]) == pytest.approx(float(row[key]), rel=0.015)


@pytest.mark.parametrize("stop", [["--frames", "30000"], ["--frames", "1e6", "--errors", "900"]])
def test_threads_and_ranks_give_identical_counts(command, mpirun, stop):
    for threads in (1, 2):
        command(*SWEEP, *stop, "--threads", threads, "--out", f"{threads}.csv")
    subprocess.run(
        [*mpirun, "dfrc", *SWEEP, *stop, "--out", "mpi.csv"],
        check=True,
        timeout=200,
        capture_output=True,
    )
    assert table("1.csv") == table("2.csv") == table("mpi.csv")
    assert all(
        int(row["frames"]) <= 30000 and int(row["tag_errors"]) >= 900 for row in table("1.csv")
    )


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes_to_the_same_counts(command, refused, how):
    words, checkpoint = [*SWEEP, "--frames", "5e5", "--threads", "1"], Path("killed.csv.checkpoint")
    with subprocess.Popen(
        ["dfrc", *words, "--out", "killed.csv"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not checkpoint.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(how)
        assert b"Traceback" not in process.stderr.read()
    assert 0 < sum(point[0][0] for point in json.loads(checkpoint.read_text())["counts"]) < 1e6
    assert "other settings (seed)" in refused(*words, "--seed", "4", "--out", "killed.csv")
    for name in ("killed.csv", "whole.csv"):
        command(*words[:-2], "--out", name)
    assert table("killed.csv") == table("whole.csv") and not checkpoint.exists()


def test_memory_does_not_grow_with_the_trials():
    def peak(frames):
        with subprocess.Popen(
            ["dfrc", "ber", "--snr-str", "5", "--frames", frames], stdout=subprocess.DEVNULL
        ) as process:
            usage = os.wait4(process.pid, 0)[2]
            process.returncode = 0
        return usage.ru_maxrss

    assert peak("3e6") < peak("3e5") + 5000


def test_the_trials_follow_the_papers_set_up():
    sent = dfrc.draw_trials(dfrc.Link.builtin("paper-sparse"), 20_000, 3, -7)
    for gamma, snr in ((sent.gamma_str, 3), (sent.gamma_sr, 10)):
        power = np.abs(gamma[gamma != 0]) ** 2 * 31 / 10 ** (snr / 10)
        assert np.all(np.count_nonzero(gamma, axis=1) == 3) and np.allclose(
            np.mean(gamma != 0, axis=0), 0.2, atol=0.015
        )
        # A Rician power with factor K, times 2 (1 + K), is noncentral chi-square.
        assert scipy.stats.kstest(2.2 * power, scipy.stats.ncx2(2, 0.2).cdf).pvalue > 1e-3


def test_smooth_trials_have_clarkes_autocorrelation(paper):
    gammas = np.array(
        [
            dfrc.draw_trials(paper, 41, 0, doppler=500, first=n, noiseless=True).gamma_sr
            for n in range(1500)
        ]
    )
    measured = np.mean(gammas * gammas[:, :1].conj(), axis=(0, 2)).real / np.mean(
        np.abs(gammas) ** 2
    )
    assert np.allclose(
        measured, scipy.special.j0(2 * np.pi * 500 * 30e-6 * np.arange(41)), atol=0.05
    )


def test_intervals_are_clopper_and_pearsons_for_independent_errors():
    exact = scipy.stats.binomtest(30, 5000).proportion_ci()
    assert counts.rate(30, 30, 5000, 5000)[2:] == pytest.approx((exact.low, exact.high), rel=2e-3)
    assert counts.rate(0, 0, 10**6, 4 * 10**6).high == pytest.approx(3e-6, rel=2e-3)


def test_sweeps_of_rate_offset_and_rho(command, refused):
    command(
        "ber",
        "--snr-str=5",
        "--rho",
        "-30",
        "--carrier-offset",
        "0,0.03",
        "--frames",
        "8000",
        "--out",
        "offset.csv",
    )
    assert [float(row["tag_ber"]) > 0.2 for row in table("offset.csv")] == [False, True]
    assert "tag words" in refused("ber", "--tag-bits", "7")
    command(
        "ber",
        "--snr-str",
        "15",
        "--tag-bits",
        "6:1:7",
        "--waive",
        "--frames",
        "8000",
        "--out",
        "rate.csv",
    )
    assert [float(row["tag_ber"]) > 3e-3 for row in table("rate.csv")] == [False, True]


def test_paper_writes_every_figure_and_the_table(command):
    command("paper", "--out", "a folder/é", "--frames", "300")
    folder = Path("a folder/é")
    names = [f"figure{n}" for n in range(1, 7)] + ["table1"]
    assert sorted(path.name for path in folder.iterdir()) == sorted(
        f"{name}.{kind}" for name in names for kind in ("csv", "png", "pdf")
    )
    assert {row["decoder"] for row in table(folder / "figure6.csv")} == {
        "joint",
        "disjoint",
        "non-iterative",
        "iterative",
        "relaxed",
        "asce",
        "r-asce",
    }
    gold = dfrc.Link.builtin().replace(source={"codebook": "gold"}).words("source").real
    for bits, row in enumerate(table(folder / "table1.csv")[:5]):
        tails = list(itertools.product((1, -1), repeat=bits))
        words = [[[*pilot[: 31 - bits], *tail] for tail in tails] for pilot in gold]
        lobes = np.apply_along_axis(lambda w: np.correlate(w, w, "full")[:30] / 31, 2, words) ** 2
        worst = [lobes.max(axis=(1, 2)), 2 * lobes.sum(axis=2).max(axis=1)]
        assert [float(row["psl_db"]), float(row["islr_db"])] == pytest.approx(
            10 * np.log10(worst).mean(axis=1), abs=1e-3
        )
