"""rx, inspect and radar say only what is so, and name the flag that mends the run."""

import json
import re
from pathlib import Path

import formats
import numpy as np
import plain
import pytest
import scipy.signal
from gnuradio import dfrc

USB = dfrc.Link.builtin("usb")
FRAME = USB.frame_samples
TEXT = b"Hello from the radar, carried in its pulse codes."
BARE = "x.bin --format cf32 --rate 10e6 --link usb"


@pytest.fixture(scope="module")
def signal(command, tmp_path_factory):
    name = tmp_path_factory.mktemp("signal") / "r"
    command("loopback", "--link", "usb", "--record", name)
    samples = np.fromfile(f"{name}.sigmf-data", np.complex64)
    return (samples - samples.mean()) * np.float32(0.8 / abs(samples).max())


def shifted(samples, cycles):
    return (samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))).astype(np.complex64)


def noise(count, seed=0):
    return (1e-3 * plain.noise(np.random.default_rng(seed), count)).astype(np.complex64)


MISTAKES = {
    "200 kHz off": (lambda x: shifted(x, 0.02), "", "--signal-offset"),
    "in a wide band": (
        lambda x: shifted(scipy.signal.resample_poly(x, 3, 1), -0.31),
        "--rate 30e6",
        "--signal-offset",
    ),
    "shorts as bytes": (lambda x: formats.pairs(x, "<i2"), "--format ci8", "--format"),
    "shorts as floats": (lambda x: formats.pairs(x, "<i2"), "", "--format"),
    "floats as shorts": (lambda x: x, "--format ci16", "--format"),
    "big-endian": (lambda x: formats.pairs(x, ">i2"), "--format ci16", "--format"),
    "a rate 0.2% off": (lambda x: x, "--rate 10.02e6", "--rate"),
    "a late start at a wrong rate": (
        lambda x: np.concatenate([noise(1_500_000), x]),
        "--rate 12.5e6",
        "--rate",
    ),
    "another codebook": (lambda x: x, "--link gold.yml", "--link"),
    "another frame length": (lambda x: x, "--link twelve.yml", "--link"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_the_advice_names_the_flag_and_that_mends_the_run(command, signal, name):
    make, wrong, flag = MISTAKES[name]
    USB.replace(source={"codebook": "gold", "length": 31, "words": 16, "seed": 7}).save("gold.yml")
    USB.replace(pulses=12, tag={"codebook": "balanced", "words": 16}).save("twelve.yml")
    make(signal).tofile("x.bin")
    words = f"{BARE} {wrong}".split()
    shown = command("rx", *words, "--source-out", "s", status=1).stdout
    advice = re.search(r"cure: .*?(--[\w-]+) (\S+) reads it", shown)
    assert advice[1] == flag and "--taps" not in shown
    command("rx", *words, *advice.groups(), "--source-out", "s")
    assert Path("s").read_bytes() == TEXT


def test_the_three_commands_give_the_same_diagnosis_and_take_the_same_flags(command, signal):
    shifted(signal, 0.03).tofile("x.bin")
    shown = [
        re.findall(r"(?m)^(?:seen|cure):.*", command(name, *BARE.split(), status=status).stdout)
        for name, status in (("rx", 0), ("inspect", 0), ("radar", 1))
    ]
    assert shown[0] == shown[1] == shown[2] and "--max-offset" in shown[0][-1]
    for name in "rx", "inspect", "radar":
        for flags in ["--max-offset", "4e5", "--taps", "auto"], ["--signal-offset", "300kHz"]:
            assert "no signal" not in command(name, *BARE.split(), *flags).stdout


def test_a_link_that_cannot_fit_the_rate_is_told_with_one_that_does(refused, command, signal):
    signal.tofile("x.cf32")
    for name in "rx", "radar":
        assert refused(name, "x.cf32", "--rate", "10e6").endswith("--link usb reads it")
    assert "--link usb reads it" in command("inspect", "x.cf32", "--rate", "10e6").stdout


def test_chance_locks_on_a_strong_foreign_signal_are_doubted(command):
    command("loopback", "--distance", 1, "--record", "u")
    Path("u.sigmf-data").rename("x.cf32")
    assert re.search("doubt:|no signal", command("rx", "x.cf32", "--rate", "50e6").stdout)


def test_a_pipe_gets_a_diagnosis_too(command, signal):
    for name in "rx", "inspect":
        words = [name, "-", *BARE.split()[1:], "--rate", "8e6"]
        assert b"--rate 10e6 reads it" in command(*words, input=signal.tobytes(), text=False).stdout


def test_an_unknown_codebook_is_doubted_and_long_echoes_are_blamed_on_the_taps(command, signal):
    USB.replace(source={"codebook": "gold", "length": 31, "words": 16, "seed": 7}).save("gold.yml")
    USB.replace(source={"codebook": "gold", "length": 31, "words": 16, "seed": 8}).save("more.yml")
    command("tx", "--link", "gold.yml", "--out", "g")
    shown = command("rx", "g.sigmf-data", "--link", "more.yml")
    assert "none of this link's words" in shown.stdout and "drop --link" in shown.stdout
    assert "holds another link" in shown.stderr
    (signal + 0.7 * np.roll(signal, 10)).tofile("x.bin")
    for name in "rx", "inspect":
        shown = command(name, *BARE.split()).stdout
        assert "span 7 taps and the link has 3; try --taps auto" in shown and "doubt" not in shown


@pytest.mark.parametrize("rate", ["4e6", "10e6", "23e6"])
def test_noise_is_never_said_to_repeat(command, rate):
    noise(40_000, len(rate)).tofile("x.bin")
    shown = command("rx", *BARE.split(), "--rate", rate).stdout
    assert "does not repeat" in shown and "repeats" not in shown and "cure" not in shown


def test_a_claim_on_a_long_file_says_how_much_of_it_was_looked_at(command):
    with open("x.bin", "wb") as file:
        file.truncate(8 << 26)
    shown = command("rx", *BARE.split()).stdout
    assert "in 25.0% of the file, taken evenly from its start to its end, every sample" in shown


@pytest.mark.parametrize("added_noise", [0, 40])
def test_no_frame_comes_from_silence_or_padding(command, signal, added_noise):
    """With the added noise, SNR_SR is about 10 dB."""
    own = np.std(signal[150 * FRAME + 1300 :][:100])
    samples = signal[: int(300.8 * FRAME)] + noise(int(300.8 * FRAME)) * (added_noise * 300 * own)
    level = np.std(samples[150 * FRAME + 1300 :][:100]) * 1e3
    silences = {100: np.zeros(5 * FRAME), 150: level * noise(20 * FRAME, 1), 250: np.zeros(FRAME)}
    for frame, silence in silences.items():
        samples[frame * FRAME + 1100 :][: len(silence)] = silence
    np.concatenate([samples, np.zeros(5 * FRAME)]).astype(np.complex64).tofile("x.bin")
    shown = command("rx", *BARE.split(), "--frames", "f").stdout
    listed = {json.loads(line)["sample"] // FRAME for line in Path("f").open()}
    assert listed == set(range(300)) - {*range(100, 105), *range(150, 170), 250}
    assert "--taps" not in shown and "doubt" not in shown


def speeds(command, *words):
    done = command("radar", *words, "--link", "usb", "--detections", "d", "--map-frames", 128)
    maps = [json.loads(line)["detections"] for line in Path("d").open()]
    return [each[0]["speed"] for each in maps], done.stdout + done.stderr


def test_speeds_take_each_captures_carrier_and_an_assumed_one_is_said(command):
    command("tx", "--link", "usb", "--out", "t")
    sent = np.fromfile("t.sigmf-data", np.complex64)[: 300 * FRAME]
    samples = sent + 0.05 * shifted(np.roll(sent, 20), 400 / 10e6) + 20 * noise(len(sent))
    captures = [{"sample_start": n * 150 * FRAME, "frequency": f} for n, f in enumerate([1e9, 2e9])]
    meta, at_1_ghz = formats.sigmf(samples.tobytes(), "cf32_le", 10e6, captures), 400 * 0.29979
    found, shown = speeds(command, meta)
    assert found == pytest.approx([at_1_ghz, at_1_ghz / 2], rel=0.04) and "1 GHz, 2 GHz" in shown
    found, shown = speeds(command, meta, "--freq", "4GHz")
    assert found == pytest.approx([at_1_ghz / 4] * 2, rel=0.04) and "using the --freq" in shown
    assert (
        "24 GHz is assumed" in speeds(command, formats.sigmf(samples.tobytes(), "cf32_le", 10e6))[1]
    )
