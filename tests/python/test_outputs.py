"""No output is destroyed, standard output carries data alone, and Ctrl-C has one rule."""

import json
import os
import select
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import plain
import pytest
from gnuradio import blocks, dfrc, gr

OLD = b"an old file"
DATA = np.random.default_rng(0).bytes(600)
NOISE = "noise.cf32 --rate 50e6".split()


@pytest.fixture(scope="module")
def made(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    (folder / "a").write_bytes(DATA)
    command("loopback", "--source-in", folder / "a", "--record", folder / "r")
    samples = np.fromfile(folder / "r.sigmf-data", np.complex64)
    samples[: len(samples) // 2].tofile(folder / "half.cf32")
    plain.noise(np.random.default_rng(0), 50_000).astype("c8").tofile(folder / "noise.cf32")
    return folder


@pytest.fixture(autouse=True)
def inputs(made, in_scratch_folder):
    for path in made.iterdir():
        os.symlink(path, path.name)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if not path.is_symlink()}


def make_old(*names):
    for name in names:
        Path(name).write_bytes(OLD)
    return files()


def test_a_run_that_gets_nothing_leaves_old_files_and_makes_none(command):
    before = make_old("s", "f", "d", "m.png")
    command("rx", *NOISE, "--source-out", "s", "--tag-out", "t", "--frames", "f", status=1)
    command("radar", *NOISE, "--detections", "d", "--out", "m.png", status=1)
    command("loopback", "--snr-str", -60, "--source-out", "s", status=1)
    assert files() == before
    command("rx", *NOISE, "--frames", "f")
    assert files() == before | {"f": b""}


@pytest.mark.parametrize(
    "words",
    [
        "rx r --source-out s --frames f --tag-out /proc/nowhere",
        "rx r --source-out s --frames f --decoder nonsense",
        "rx r --source-out s --frames f --max-offset 1e12",
        "rx r --source-out s --frames - --tag-out /dev/stdout",
        "radar r --detections f --out picture.nonsense",
        "radar r --detections f --range-bins 99999",
        "loopback --source-out s --record q --tag-in absent",
        "loopback --source-out s --record q --radio type=dfrc_virtual --channel 9",
        "tx --out q --source-in a --duration 1e-6",
        "tx --out -",
    ],
)
def test_a_run_that_is_refused_touches_no_file(refused, words):
    before = make_old("s", "f", "q.sigmf-meta", "q.sigmf-data")
    refused(*words.split())
    assert files() == before


def test_what_is_incomplete_is_marked_and_takes_no_files_place(command):
    words = "rx half.cf32 --rate 50e6 --link beacon --source-out s".split()
    assert "s, marked by s.incomplete" in command(*words, status=1).stdout
    assert set(files()) == {"s", "s.incomplete"} and files()["s"] == DATA[:256]
    command("rx", "r", "--source-out", "s")
    assert files() == {"s": DATA}
    for name in "s.partial", "s.partial-2":
        assert (
            f"{name}, marked by {name}.incomplete; s is as it was"
            in command(*words, status=1).stdout
        )
        assert files()["s"] == DATA and files()[name] == DATA[:256]


def test_a_new_file_keeps_the_old_ones_mode_and_links_and_spares_a_strangers_note(command):
    make_old("target", "t.incomplete")
    os.chmod("target", 0o600)
    os.symlink("target", "s")
    command("rx", "r", "--source-out", "s", "--tag-out", "t")
    assert Path("s").is_symlink() and os.stat("s").st_mode & 0o777 == 0o600
    assert files()["target"] == DATA and files()["t.incomplete"] == OLD and len(files()) == 3


def test_a_sink_block_spares_an_old_recording_until_it_has_a_new_one(paper):
    before, graph = make_old("q.sigmf-meta", "q.sigmf-data"), gr.top_block()
    source = blocks.vector_source_c([])
    graph.connect(source, dfrc.sigmf_sink(paper, "q"))
    graph.run()
    assert files() == before
    source.set_data([1, 2])
    graph.run()
    assert list(dfrc.open_recording("q").read(9)) == [1, 2] and len(files()) == 2


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "log"])
def test_standard_output_carries_data_alone_under_any_name(command, name):
    Path("log").write_bytes(OLD)
    with open("log", "ab") as log:
        command("rx", "r", "--source-out", name, capture_output=False, stdout=log)
    assert files() == {"log": OLD + DATA}


@pytest.mark.parametrize(
    "words, is_data",
    [
        ("rx r --frames", lambda out: len(list(map(json.loads, out.splitlines()))) > 2000),
        ("radar r --detections", lambda out: list(map(json.loads, out.splitlines()))),
        ("inspect r --out", lambda out: out.startswith(b"\x89PNG") and out[-8:-4] == b"IEND"),
        ("loopback --tag-out", lambda out: out == b"Hello from the tag, riding on the echoes."),
        ("ber --frames 10 --out", lambda out: len({n.count(b",") for n in out.splitlines()}) == 1),
        ("design --out", lambda out: b"scheme:" in out and b"verdict" not in out),
        ("bench --only trials --seconds 0.01 --out", lambda out: out.startswith(b"what,")),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_so_it_does_in_every_command(command, words, is_data):
    assert is_data(command(*words.split(), "/dev/stdout", text=False).stdout)


def test_a_named_pipe_is_opened_even_if_nothing_comes(command):
    os.mkfifo("p")
    reader = os.open("p", os.O_RDONLY | os.O_NONBLOCK)
    command("rx", *NOISE, "--source-out", "p", status=1)
    # It hangs up only once a writer has come and gone.
    assert select.select([reader], [], [], 0)[0] and os.read(reader, 1) == b""


def start(*words, **keywords):
    return subprocess.Popen(
        ["dfrc", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **keywords,
    )


def test_ctrl_c_at_any_moment_of_the_start_gives_one_line_and_status_1():
    for delay in np.geomspace(0.004, 0.8, 24):
        with start(
            "rx",
            "-",
            "--format",
            "cf32",
            "--rate",
            "50e6",
            "--source-out",
            "s",
            stdin=subprocess.PIPE,
        ) as process:
            time.sleep(delay)
            process.send_signal(signal.SIGINT)
            warned = process.stderr.read()
        # Before the first program has run at all, the signal just ends it.
        assert (process.returncode, warned) == (-signal.SIGINT, b"") or (
            process.returncode == 1 and warned.count(b"\n") == 1 and b"interrupted" in warned
        )
    assert not files()


def test_ctrl_c_on_an_idle_pipe_spares_old_frames():
    before = make_old("f")
    with start(
        *"rx - --format cf32 --rate 50e6 --frames f".split(), stdin=subprocess.PIPE
    ) as process:
        # A pipe holds less, so this returns only once the samples are being read.
        process.stdin.write(bytes(1 << 21))
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        process.wait(60)
    assert files() == before


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "words",
    [
        "rx long.cf32 --rate 50e6 --frames f --source-out s",
        "inspect long.cf32 --rate 50e6 --out p.png",
        "radar long.cf32 --rate 50e6 --out p.png --detections f",
        "design --source-bits 11 --chips 127 --out s",
        "tx --out null --repeat --duration 1e4",
        "tx --radio type=dfrc_virtual --duration 1e4",
        "rx --radio type=dfrc_virtual --duration 1e4 --frames f",
    ],
    ids=lambda words: " ".join(words.split()[:2]),
)
def test_ctrl_c_in_the_work_gives_status_1_and_leaves_the_old_files(words, how):
    with open("long.cf32", "wb") as file:
        file.truncate(1 << 40)
    os.symlink(os.devnull, "null.sigmf-data")
    for name in "f", "s", "p.png":
        Path(name).write_bytes(OLD)
    with start(*words.split()) as process:
        while process.poll() is None and cpu_seconds(process) < 1.5:
            time.sleep(0.02)
        process.send_signal(how)
        warned = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and b"interrupted" in warned and b"Traceback" not in warned
    assert all(Path(name).read_bytes() == OLD for name in ("f", "s", "p.png"))


def test_ctrl_c_ends_a_command_whose_reader_has_stalled():
    with start("rx", "r", "--frames", "-") as process:
        process.stdout.peek(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1


def test_a_killed_run_leaves_the_old_recording_and_marks_the_new_one():
    before = make_old("q.sigmf-meta", "q.sigmf-data")
    with start("tx", "--out", "q", "--duration", "100") as process:
        while process.poll() is None and not Path("q.partial.sigmf-data").exists():
            time.sleep(0.005)
        process.kill()
    assert all(Path(name).read_bytes() == OLD for name in before)
    assert Path("q.partial.incomplete").exists() and dfrc.open_recording("q.partial").link
