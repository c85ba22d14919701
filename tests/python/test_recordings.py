"""`dfrc tx`, `dfrc rx` and `dfrc inspect`, and the formats behind them."""

import gzip
import json
import os
import subprocess
from pathlib import Path

import formats
import numpy as np
import plain
import pytest
import scipy.signal
from gnuradio import blocks, dfrc, gr

TEXTS = {
    "source": b"Hello from the radar, carried in its pulse codes.",
    "tag": b"Hello from the tag, riding on the echoes.",
}
RAW = ["--format", "cf32", "--rate", "50e6"]


@pytest.fixture(scope="module")
def recorded(command, tmp_path_factory):
    name = tmp_path_factory.mktemp("recorded") / "a recording é"
    command("loopback", "--record", name)
    return name


@pytest.fixture(scope="module")
def signal(recorded):
    samples = np.fromfile(f"{recorded}.sigmf-data", np.complex64)
    return samples * np.float32(0.9 / np.abs(samples).max())


def lines(path="frames.jsonl"):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


@pytest.mark.parametrize("name", formats.WRITERS)
def test_every_format_gives_the_same_samples_and_packets(signal, name):
    path, keywords = formats.WRITERS[name](signal, 50e6)
    with dfrc.open_recording(path, **keywords) as recording:
        assert (recording.samples, recording.sample_rate) == (len(signal), 50e6)
        assert np.allclose(
            recording.read(10**7),
            signal,
            rtol=0,
            atol=6e-3 if recording.layout.size == 1 else 3e-5,
        )
    link, graph, packets = dfrc.Link.builtin("beacon"), gr.top_block(), {}
    graph.connect(
        dfrc.recording_source(link, path, **keywords),
        dfrc.reader(
            link,
            on_source=lambda packet: packets.update(source=packet.payload),
            on_tag=lambda packet: packets.update(tag=packet.payload),
        ),
    )
    graph.run()
    assert packets == TEXTS


def test_a_recording_carries_its_link(command, recorded):
    command("rx", recorded, "--source-out", "c", "--tag-out", "d")
    assert [Path(name).read_bytes() for name in "cd"] == list(TEXTS.values())
    meta = json.loads(Path(f"{recorded}.sigmf-meta").read_text())["global"]
    assert meta["core:extensions"] == [{"name": "dfrc", "version": "1.0.0", "optional": True}]


@pytest.mark.parametrize("link", ["usb", "paper-pilot-aided"])
def test_what_tx_writes_rx_reads_with_no_tag(command, link):
    Path("a").write_bytes(bytes(range(256)) * 3)
    command("tx", "--link", link, "--source-in", "a", "--out", "sent")
    assert (
        command(
            "rx", "sent.sigmf-meta", "--source-out", "-", "--frames", "frames.jsonl", text=False
        ).stdout
        == Path("a").read_bytes()
    )
    assert all(line["tag"] is None for line in lines()) and lines()[0]["sample"] == 0


def test_standard_input_is_read(command, signal):
    done = command(
        "rx",
        "-",
        "--link",
        "beacon",
        "--format",
        "ci16",
        "--rate",
        "50 MS/s",
        input=formats.pairs(signal, "<i2").tobytes() + b"x",
        text=False,
    )
    assert all(text in done.stdout for text in TEXTS.values()) and b"cut off" in done.stderr


@pytest.mark.parametrize("up, down", [(1, 1), (2, 1), (8, 5), (49, 50)])
def test_frames_without_packets_are_listed_with_their_places_in_the_recording(
    command, paper, up, down
):
    sent = plain.Transmission(paper, 150, 35)
    scipy.signal.resample_poly(sent.received(2345, 1), up, down).astype(np.complex64).tofile(
        "x.bin"
    )
    command(
        "rx", "x.bin", "--format", "cf32", "--rate", 50e6 * up / down, "--frames", "frames.jsonl"
    )
    assert [(line["source"], line["tag"]) for line in lines()] == list(zip(sent.source, sent.tag))
    assert np.allclose(
        [line["sample"] for line in lines()],
        (2345 + 1500 * np.arange(150)) * up / down,
        atol=0 if up == down else 1.5 * up / down,
    )


def test_a_jump_in_global_index_is_bridged(command, paper):
    sent = plain.Transmission(paper, 200, 30)
    captures = [
        {"sample_start": 0, "global_index": 50},
        {"sample_start": 150_000, "global_index": 154_550},
    ]
    done = command(
        "rx",
        formats.sigmf(
            sent.received(cut=slice(150_000, 154_500)).tobytes(), "cf32_le", 50e6, captures
        ),
        "--frames",
        "frames.jsonl",
    )
    assert [line["source"] for line in lines()] == list(
        np.delete(sent.source, [100, 101, 102])
    ) and "found 1 time" in done.stdout


def test_the_tap_count_can_be_measured(command, paper):
    wide, rng = paper.replace(taps=7), np.random.default_rng(0)
    source, tag = rng.integers(16, size=(2, 300))
    signal = plain.waveform(
        wide, plain.frames(wide, source, tag, [0, 0, 0, 0, 0, 0, 1], [3, 0, 0, 2j, 0, 0, 0])
    )
    (signal + plain.noise(rng, len(signal))).astype(np.complex64).tofile("x.bin")
    assert (
        "with 7 taps"
        in command("rx", "x.bin", *RAW, "--taps", "auto", "--frames", "frames.jsonl").stdout
    )
    assert [line["tag"] for line in lines()] == list(tag)


@pytest.mark.parametrize(
    "name",
    ["file sink", "sigmf archive", "meta sink inline", "meta sink detached", "wav 24", "npy"],
)
def test_a_cut_off_file_decodes_up_to_the_cut_with_a_warning(command, signal, name):
    path, keywords = formats.WRITERS[name](signal, 50e6)
    if name == "sigmf archive":
        subprocess.run(["tar", "cf", path, "s.sigmf-meta", "s.sigmf-data"], check=True)
    os.truncate(path, os.path.getsize(path) // 2 + 1)
    done = command(
        "rx",
        path,
        "--link",
        "beacon",
        "--rate",
        "50e6",
        *["--format", "cf32"] * ("sample_format" in keywords),
        "--frames",
        "frames.jsonl",
    )
    assert "cut off" in done.stderr and abs(len(lines()) - len(signal) / 3000) < 3


@pytest.mark.parametrize(
    "make, words, cause",
    [
        (lambda: formats.write("x.raw", bytes(800)), [], "add --format"),
        (lambda: formats.write("x.dat", bytes(800)), ["--format", "ci16"], "add --rate"),
        (
            lambda: formats.write("x.dat", bytes(800)),
            ["--format", "ci17", "--rate", "1e6"],
            "did you mean 'ci16'",
        ),
        (lambda: formats.write("x.gz", gzip.compress(bytes(800))), [], "compressed"),
        (lambda: formats.wav(bytes(800), 16, 48000, channels=1), [], "real-valued"),
        (lambda: formats.wav(bytes(800), 16, 48000), [], "too low"),
        (lambda: formats.wav(bytes(800), 16, 50e6, encoding=85), [], "compressed"),
        (lambda: formats.sigmf(bytes(800), "ri16_le", 50e6), [], "real-valued"),
        (lambda: formats.sigmf(bytes(800), "cf32_le", "fast"), [], "core:sample_rate: 'fast'"),
        (
            lambda: formats.sigmf(bytes(800), "cf32_le", 50e6, trailing_bytes=900),
            [],
            "more than the 800 bytes",
        ),
        (lambda: formats.sigmf(bytes(800), "cf32_le", 50e6, dataset="../x"), [], "same folder"),
        (lambda: formats.write("s.sigmf-meta", b'{"global": {'), [], "not valid JSON"),
        (
            lambda: formats.write("s.sigmf-meta", b'{"global": {"core:datatype": "cu8"}}'),
            [],
            "data file 's.sigmf-data' is missing",
        ),
        (lambda: formats.write("s.sigmf-data", bytes(8)), [], "s.sigmf-meta is missing"),
        (lambda: formats.npy(np.zeros(100)), ["--rate", "50e6"], "real-valued"),
        (lambda: formats.npy(np.array([{}])), ["--rate", "50e6"], "never loaded"),
        (lambda: "absent.sigmf-meta", [], "No such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_its_true_cause(refused, make, words, cause):
    assert (
        cause in refused("rx", make(), *words, "--frames", "frames.jsonl")
        and not Path("frames.jsonl").exists()
    )


@pytest.mark.parametrize(
    "samples, seen",
    [
        (np.zeros(0), "no samples"),
        (np.zeros(9000), "the same value"),
        (plain.noise(np.random.default_rng(0), 99_000), "does not repeat"),
        (np.exp(0.5j * np.pi * np.arange(9000)), "a tone at 12.5 MHz"),
        (np.arange(99_000) % 400 < 50, "every 8 us (400 samples)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_signal_gives_an_empty_file_and_says_what_was_seen(command, samples, seen):
    samples.astype(np.complex64).tofile("x.bin")
    done = command("rx", "x.bin", *RAW, "--frames", "frames.jsonl")
    assert "no signal" in done.stdout and seen in done.stdout and lines() == []
    assert seen in command("inspect", "x.bin", *RAW).stdout and Path("x.png").stat().st_size > 5000


def test_inspect_reports_the_offsets(command, recorded):
    assert "clock 20.0 ppm" in command("inspect", recorded, "--out", "seen.png").stdout and Path(
        "seen.png"
    ).read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(
    "DFRC_TEST_RECORDINGS" not in os.environ,
    reason="DFRC_TEST_RECORDINGS names no folder of third-party recordings",
)
def test_third_party_recordings_yield_no_frames():
    paths = [
        path
        for path in Path(os.environ["DFRC_TEST_RECORDINGS"]).iterdir()
        if path.suffix in (".wav", ".data")
    ]
    assert paths
    for path in paths:
        with dfrc.open_recording(path, "cf32" if path.suffix == ".data" else None) as recording:
            samples = recording.read(10**8)
        assert len(samples) == recording.samples and not recording.warnings
        for name in dfrc.Link.builtin_names():
            assert (
                plain.Reading(
                    dfrc.Link.builtin(name), blocks.vector_source_c(samples)
                ).status.frames
                == 0
            )
