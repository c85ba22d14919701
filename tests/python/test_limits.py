"""Past a limit comes a quick, clear refusal; and a failing output loses nothing."""

import io
import json
import os
import resource
import signal
import struct
import subprocess
import tarfile
import time
import zlib
from pathlib import Path

import formats
import numpy as np
import pytest
from gnuradio import dfrc

LINK = (
    "scheme: pilot-free\nchip_rate: 1e6\npri: 150\npulses: 10\ntaps: 3\nsource: {codebook:"
    " gold}\ntag: {codebook: balanced}\n"
)


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def npy_header(shape):
    data = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        data, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return data.getvalue()


def mat_bomb():
    head = struct.pack("<8I2i", 14, 2**31, 6, 8, 6, 0, 5, 8, 40_000, 40_000) + struct.pack(
        "<I4s", 1 << 16 | 1, b"x"
    )
    packed = zlib.compress(head + bytes(1 << 20))
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


def aliases():
    return "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
        f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 8}]\n" for n in range(12)
    )


TOO_MUCH = {
    "pulses is 100000; it must be from 3 to 512": lambda: LINK.replace(
        "pulses: 10", "pulses: 100000"
    ).replace("balanced", "gold, length: 31"),
    "pri is 2000000000": lambda: LINK.replace("150", "2e9"),
    "too large; the limit is": lambda: LINK.replace("150", "1e30"),
    "frame length in samples": lambda: LINK.replace("150", "1e6"),
    "taps is 5000": lambda: LINK.replace("taps: 3", "taps: 5000"),
    "packet size in bytes is 1000000": lambda: LINK + "packet_bytes: 1e6",
    "a codebook has from 2 to 4096": lambda: LINK.replace("gold", "[" + "+-+, " * 100_000 + "]"),
    "a word has from 1 to 2048": lambda: LINK.replace("gold", f"[{'+' * 10**6}, +]"),
    "limit for checking every pair": lambda: LINK.replace(
        "gold", "[" + ("+" * 100 + ", ") * 4096 + "]"
    ).replace("taps: 3", "taps: 40"),
    "nested more than 16": lambda: "a: " + "[" * 100_000,
    "more than 4000000 values": aliases,
    "larger than the limit of 16 MiB": lambda: LINK + "#" * (17 << 20),
    "past the limit of 8388608 values": lambda: LINK.replace(
        "gold", formats.write("huge.npy", npy_header((10**6, 10**6)))
    ),
    "(40000, 40000), past the limit": lambda: LINK.replace(
        "gold", formats.write("bomb.mat", mat_bomb())
    ),
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_a_link_past_a_limit_is_refused_under_a_cap(refused, cause):
    Path("link.yml").write_text(TOO_MUCH[cause]())
    assert cause in refused("check", "link.yml", preexec_fn=capped)


def test_metadata_past_a_limit_is_refused_under_a_cap(refused):
    for content, cause in (
        (b"[" * 200_000, "nested too deeply"),
        (b" " * (65 << 20), "limit of 64 MiB"),
    ):
        assert cause in refused("rx", formats.write("s.sigmf-meta", content), preexec_fn=capped)
    assert "4096" in refused(
        "rx", formats.sigmf(b"", "cu8", 50e6, num_channels=10**9), preexec_fn=capped
    )
    assert "10000" in refused("ber", "--snr-str", "0:0.001:9", "--rho", "0:1:9", preexec_fn=capped)


def test_a_pickle_is_never_run_and_an_archive_never_unpacked(refused, command):
    class Trap:
        def __reduce__(self):
            return os.mkdir, ("sprung",)

    np.save("words.npy", np.array([Trap()], object))
    Path("link.yml").write_text(LINK.replace("gold", "words.npy"))
    assert "never loaded" in refused("check", "link.yml")
    Path("in/side").mkdir(parents=True)
    os.chdir("in/side")
    with tarfile.open(formats.archive(np.zeros(10), 50e6), "a") as archive:
        archive.add("s.sigmf-data", "../escaped")
    before = set(Path("../..").rglob("*"))
    command("rx", "packed.sigmf")
    assert set(Path("../..").rglob("*")) == before and not Path("../../sprung").exists()


def test_a_recording_cannot_make_the_reader_open_other_files(refused, paper):
    meta = {
        "global": {
            "core:datatype": "cu8",
            "dfrc:link": paper.to_dict() | {"source": {"codebook": "words.csv"}},
        }
    }
    formats.write("s.sigmf-data", b"")
    assert "cannot name a codebook file" in refused(
        "rx", formats.write("s.sigmf-meta", json.dumps(meta).encode())
    )


@pytest.mark.parametrize(
    "words",
    [
        "loopback --source-in a --source-out a",
        "loopback --tag-in a --source-out hard",
        "loopback --link l.yml --tag-out l.yml",
        "loopback --source-in r.sigmf-data --record r",
        "rx r --frames r.sigmf-meta",
        "rx r.sigmf-meta --tag-out soft",
        "tx --source-in r.sigmf-meta --out r",
        "inspect r --out soft",
        "radar r --detections soft",
        "ber --link l.yml --out l.yml",
        "design --link l.yml --out l.yml",
    ],
)
def test_an_output_never_overwrites_an_input(refused, paper, words):
    Path("a").write_text("precious")
    paper.save("l.yml")
    formats.sigmf(bytes(80), "cf32_le", 50e6)
    for suffix in ("data", "meta"):
        os.rename(f"s.sigmf-{suffix}", f"r.sigmf-{suffix}")
    os.link("a", "hard")
    os.symlink("r.sigmf-data", "soft")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "would be overwritten" in refused(*words.split())
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def small_disk(size):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return limit


def test_a_full_disk_is_named_and_leaves_readable_files(command):
    assert (
        "/dev/full: No space left" in command("loopback", "--tag-out", "/dev/full", status=1).stderr
    )
    assert (
        "/dev/full: No space left"
        in command("ber", "--frames", 10, "--out", "/dev/full", status=1).stderr
    )
    # GNU Radio's own buffers are files too, so the limit must leave room for them.
    Path("a").write_bytes(bytes(2000))
    assert (
        "cut.sigmf-data: File too large"
        in command(
            "tx", "--source-in", "a", "--out", "cut", status=1, preexec_fn=small_disk(20_000_003)
        ).stderr
    )
    assert (
        os.path.getsize("cut.sigmf-data") == 20_000_000
        and "256 bytes in 1 packet" in command("rx", "cut").stdout
    )


def test_a_closed_pipe_gets_one_line(command):
    command("tx", "--out", "sent", "--duration", "0.1")
    for words in (["rx", "sent", "--frames", "-"], ["check"]):
        with subprocess.Popen(
            ["dfrc", *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as process:
            process.stdout.close()
            assert (process.stderr.read(), process.wait()) == (
                "dfrc: standard output: Broken pipe\n",
                1,
            )


def test_ctrl_c_says_what_is_missing_and_leaves_readable_files(command):
    Path("a").write_bytes(bytes(10**6))
    with subprocess.Popen(
        "dfrc loopback --source-in a --source-out c --record heard".split(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        while not (Path("c").exists() and Path("c").stat().st_size) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        shown, warned = process.communicate()
    assert process.returncode == 1 and "LOST" in shown and "interrupted" in warned
    assert dfrc.open_recording("heard").samples > 10**6
