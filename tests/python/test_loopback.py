"""`dfrc loopback` over the simulated scene."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import dfrc

FILES = "--source-in a --tag-in b --source-out c --tag-out d".split()


def content(size, kind="random"):
    return np.random.default_rng(size).bytes(size) if kind == "random" else bytes(size)


def cross(command, source, tag, *words, **keywords):
    Path("a").write_bytes(source)
    Path("b").write_bytes(tag)
    done = command("loopback", *FILES, *words, **keywords)
    return done, Path("c").read_bytes(), Path("d").read_bytes()


def test_without_arguments_it_delivers_two_texts(command):
    done = command("loopback")
    for expected in (
        "Hello from the radar",
        "Hello from the tag",
        "self-timed tag",
        "source 0 in",
        "frames/s",
        dfrc.simd_variants()[-1],
    ):
        assert expected in done.stdout
    assert done.stderr == "" and ":info:" not in done.stdout and ":warning:" not in done.stdout


@pytest.mark.parametrize(
    "source, tag",
    [
        ((0,), (0,)),
        ((1,), (0,)),
        ((0,), (1, "zeros")),
        ((256,), (700,)),
        ((100_000,), (99_001, "zeros")),
        ((100_000, "zeros"), (100_000,)),
    ],
    ids=str,
)
def test_files_arrive_identical(command, source, tag):
    sent = content(*source), content(*tag)
    assert cross(command, *sent)[1:] == sent


COMPLEX_TAGS = np.exp(2j * np.pi * np.outer(range(1, 5), range(5)) / 5)
LINKS = {
    "no beacon": ("paper", {}, []),
    "ideal": ("paper", {}, ["--ideal", "--decoder", "disjoint", "--rho=-5"]),
    "16 + 6 bits": (
        "beacon-pilot-aided",
        {
            "source": {"pilot": "-+++-++--++++--", "data_symbols": 16},
            "tag": {"pilot": "+-+-", "data_symbols": 6},
        },
        [],
    ),
    "56 bits": (
        "paper-pilot-aided",
        {"source": {"pilot": "+-+", "data_symbols": 28, "alphabet": "qpsk"}},
        ["--ideal", "--snr-str", "35", "--rho", "-5"],
    ),
    "relaxed qpsk": (
        "beacon-pilot-aided",
        {"tag": {"pilot": "+-+-", "data_symbols": 6, "alphabet": "qpsk"}},
        ["--decoder", "relaxed"],
    ),
    "sparse l1": ("paper-sparse", {}, ["--penalty", "l1", "--rho", "-5"]),
    "shaped": (
        "usb",
        {"packet_fec": False, "packet_bytes": 50},
        ["--decoder", "tracking", "--seed", "5"],
    ),
    "3 samples a chip": ("beacon", {"samples_per_chip": 3}, []),
    "long words": (
        "paper",
        {
            "source": {"codebook": "gold", "length": 127},
            "tag": {"codebook": "balanced", "words": 100},
            "pulses": 16,
            "pri": 400,
            "taps": 6,
            "first_tap": 9,
        },
        [],
    ),
    "complex": (
        "paper",
        {
            "source": {"codebook": np.exp(2j * np.pi * np.random.default_rng(0).random((5, 20)))},
            "tag": {"codebook": COMPLEX_TAGS},
            "pulses": 5,
            "taps": 2,
        },
        ["--snr-str", "30"],
    ),
    "no silence": ("paper", {"pri": 34}, ["--ideal"]),
}


@pytest.mark.parametrize("base, changes, words", LINKS.values(), ids=LINKS)
def test_files_cross_other_links(command, base, changes, words):
    dfrc.Link.builtin(base).replace(**changes).save("link.yml")
    sent = content(1500), content(600)
    assert cross(command, *sent, "--link", "link.yml", *words)[1:] == sent


def test_lost_packets_are_named_and_never_silently_dropped(command):
    sent = content(100), content(8000)
    done, source, tag = cross(command, *sent, "--snr-str", "-2", "--rho", "-25", status=1)
    listed = re.search(r"tag: .*LOST \d+ \(packets? ([\d, -]+)\)", done.stdout)[1].split(", ")
    lost = {
        n for part in listed for n in range(int(part.split("-")[0]), int(part.split("-")[-1]) + 1)
    }
    assert source == sent[0] and 0 < len(lost) < 32 and "data was lost" in done.stderr
    assert lost == {
        n for n in range(32) if tag[256 * n : 256 * n + 256] != sent[1][256 * n : 256 * n + 256]
    }


def test_bad_input_gets_one_line(refused):
    assert "absent: No such file" in refused("loopback", "--source-in", "absent")
    assert "use one of joint" in refused("loopback", "--decoder", "asce")
    assert "does not decode the tag" in refused(
        "loopback", "--decoder", "source-only", "--tag-out", "d"
    )
    assert "'loud' is not a finite number" in refused("loopback", "--snr-str", "loud")
    assert "needs --radio" in refused("loopback", "--freq", "1e9")
    assert "DFRC_SIMD" in refused("loopback", env={"DFRC_SIMD": "mmx"})
    assert not list(Path().iterdir())


def test_received_bytes_cannot_steer_the_terminal(command):
    Path("a").write_bytes("\x1b[2J\x07\u009b\u202eé".encode() + b"\xff")
    assert r'"\x1b[2J\x07\x9b\u202eé\xff"' in command("loopback", "--source-in", "a").stdout
