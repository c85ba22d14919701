"""The ATmega328P's real binary in simavr, from the pulses' envelope to the reader's file."""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from gnuradio import blocks, dfrc, gr
from scipy import signal

F_CPU = 16e6
SWITCH, OPPOSITE, LED = 1 << 1, 1 << 2, 1 << 5
ATMEGA = dfrc.Link.builtin("atmega")
FILE = np.random.default_rng(0).bytes(100)


def run(*words, **keywords):
    done = subprocess.run(list(map(str, words)), capture_output=True, timeout=600, **keywords)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="session")
def simulator(root, tmp_path_factory):
    program = tmp_path_factory.mktemp("simavr") / "run_firmware"
    run("cc", "-O2", root / "tests/avr/run_firmware.c", "-lsimavr", "-o", program)
    return program


def flash_of(intel_hex):
    """What avrdude would write."""
    flash = bytearray(b"\xff" * 32768)
    for record in (bytes.fromhex(line[1:]) for line in intel_hex.split()):
        if record[3] == 0:
            place = int.from_bytes(record[1:3], "big")
            flash[place : place + record[0]] = record[4:-1]
    return flash


@pytest.fixture
def build(command):
    def make(link, content=FILE):
        link.save("link.yml")
        Path("file").write_bytes(content)
        command("firmware", "--link", "link.yml", "--tag-in", "file", "--out", "tag")
        sizes = run("make", "-C", "tag", "CFLAGS_EXTRA=-Werror").stdout.decode()
        Path("tag.bin").write_bytes(flash_of(Path("tag/tag.hex").read_text()))
        return [int(size) for size in re.search(r"(\d+)\s+(\d+)\s+(\d+).*tag.elf", sizes).groups()]

    return make


def through(*stages):
    graph, sink = gr.top_block(), blocks.file_sink(8, "scratch.cf32")
    graph.connect(*stages, sink)
    graph.run()
    sink.close()
    return np.fromfile("scratch.cf32", np.complex64)


def pulses_of(link, frames):
    words = np.random.default_rng(1).integers(link.message_count("source"), size=frames)
    return through(blocks.vector_source_i(words.tolist()), dfrc.pulse_train_source(link))


def envelope_of(link, pulses, chips=3):
    """A square-law diode, a capacitor that holds for so many chips, and a comparator."""
    pole = np.exp(-1 / (chips * link.samples_per_chip))
    return signal.lfilter([1 - pole], [1, -pole], abs(pulses) ** 2) > 0.2


class Simulated(NamedTuple):
    port: np.ndarray
    longest: list  # cycles of an interrupt, before lock and in it
    busy: float

    @property
    def signs(self):
        return np.where(self.port & SWITCH, -1, 1).astype(np.float32)


def simulate(simulator, link, envelope, ppm):
    cycles = F_CPU * (1 + ppm * 1e-6) / link.sample_rate
    done = run(simulator, "tag.bin", cycles, input=envelope.astype(np.uint8).tobytes())
    *longest, busy = map(float, done.stderr.split())
    return Simulated(np.frombuffer(done.stdout, np.uint8), longest, busy)


def read(command, link, pulses, signs):
    """Through the realistic scene's channels and receiver, with the firmware as its tag."""
    scene, graph = dfrc.scene(link, 22, -15, realistic=True), gr.top_block()
    scene.disconnect_all()
    mixer = blocks.add_cc()
    for port, (samples, channel) in enumerate(
        [(pulses, scene.direct), (pulses * signs, scene.echo)]
    ):
        samples.tofile(f"{port}.cf32")
        graph.connect(blocks.file_source(8, f"{port}.cf32"), channel, (mixer, port))
    graph.connect(mixer, scene.receiver, dfrc.sigmf_sink(link, "heard"))
    graph.run()
    command("rx", "heard", "--tag-out", "got")
    return Path("got").read_bytes()


def frames_for(link):
    """Two rounds, since the reader may miss the start of the first."""
    packets = link.replace(packet_bytes=min(64, link.packet_bytes))
    return 2 * packets.frames_for("tag", len(FILE), transfer=True) + 100


@pytest.mark.parametrize("ppm", [100, -100, 5000], ids=["fast", "slow", "ceramic resonator"])
def test_the_firmware_delivers_a_file_with_its_clock_off(command, simulator, build, ppm):
    build(ATMEGA)
    pulses = pulses_of(ATMEGA, frames_for(ATMEGA))
    tag = simulate(simulator, ATMEGA, envelope_of(ATMEGA, pulses), ppm)
    assert read(command, ATMEGA, pulses, tag.signs) == FILE
    # From the first lock on, the LED stays lit and the switch never moves under a pulse.
    lit = np.flatnonzero(tag.port & LED)[0]
    assert np.all(tag.port[lit:] & LED) and lit < 40 * ATMEGA.frame_samples
    assert np.all((tag.port[lit:] & SWITCH > 0) != (tag.port[lit:] & OPPOSITE > 0))
    assert max(abs(pulses[np.flatnonzero(np.diff(tag.signs))])) < 0.05


def aided():
    tag = {"pilot": "+-+-+-", "data_symbols": 34, "alphabet": "bpsk"}
    timing = {key: getattr(ATMEGA, key) for key in ("chip_rate", "pri")}
    return dfrc.Link.builtin("beacon-pilot-aided").replace(pulses=40, tag=tag, **timing)


OTHER_LINKS = {
    "the shortest PRI": lambda: ATMEGA.replace(pri=150),
    "a PRI that needs the prescaler": lambda: ATMEGA.replace(chip_rate=1e5, packet_fec=False),
    "pilots, and 34 bits a frame": aided,
}


@pytest.mark.parametrize("make", OTHER_LINKS.values(), ids=OTHER_LINKS)
def test_the_constants_of_other_links_work(command, simulator, build, make):
    link = make()
    build(link)
    pulses = pulses_of(link, frames_for(link))
    tag = simulate(simulator, link, envelope_of(link, pulses), 100)
    assert read(command, link, pulses, tag.signs) == FILE
    assert max(abs(pulses[np.flatnonzero(np.diff(tag.signs))])) < 0.05


def test_the_tag_survives_dips_missed_pulses_and_a_source_that_pauses(command, simulator, build):
    build(ATMEGA)
    pause = np.zeros(123_457, np.complex64)
    pulses = np.concatenate([pulses_of(ATMEGA, 60), pause, pulses_of(ATMEGA, frames_for(ATMEGA))])
    envelope = envelope_of(ATMEGA, pulses)
    rises = np.flatnonzero(np.diff(envelope.astype(int)) > 0)
    envelope[rises + 20] = False
    for start in np.random.default_rng(2).choice(rises, len(rises) // 30):
        envelope[start : start + 100] = False
    tag = simulate(simulator, ATMEGA, envelope, -100)
    assert not tag.port[60 * ATMEGA.frame_samples + len(pause)] & LED
    assert read(command, ATMEGA, pulses, tag.signs) == FILE


def test_the_guide_states_the_sizes_and_the_interrupts(root, simulator, build):
    flash, data, zeroed = build(ATMEGA, b"")
    pulses = pulses_of(ATMEGA, 700)
    tag = simulate(simulator, ATMEGA, envelope_of(ATMEGA, pulses), 100)
    guide = (root / "docs/tag.md").read_text()
    measured = {
        "Flash": flash + data,
        "RAM": data + zeroed,
        "Longest interrupt, while it seeks": tag.longest[0] / F_CPU * 1e6,
        "Longest interrupt, in lock": tag.longest[1] / F_CPU * 1e6,
        "Time in interrupts": 100 * tag.busy,
    }
    stated = {
        name: float(re.search(rf"\| {name}[^|]*\| ([\d,.]+)", guide)[1].replace(",", ""))
        for name in measured
    }
    # Other compilers than the guide's give other code.
    assert stated == pytest.approx(measured, rel=0.25)
    assert max(tag.longest) / F_CPU < 0.75 * ATMEGA.pri / ATMEGA.chip_rate


def test_the_largest_file_leaves_room_for_the_stack(build, refused):
    _, data, zeroed = build(ATMEGA, bytes(range(1, 241)) * 5)
    assert 2048 - data - zeroed > 400
    Path("large").write_bytes(bytes(1201))
    assert "room for 1200" in refused("firmware", "--tag-in", "large", "--out", "other")


def test_the_examples_constants_are_those_of_the_usb_link(root, command):
    command("firmware", "--link", "usb", "--out", "tag_link.h")
    assert Path("tag_link.h").read_text() == (root / "examples/tag/tag_link.h").read_text()


def test_links_that_the_tag_cannot_follow_are_refused_with_the_cure(refused):
    assert "set beacon: true" in refused("firmware", "--link", "paper", "--out", "tag")
    assert "PRI is 30 us" in refused("firmware", "--link", "usb", "--out", "tag")
    tag = {"pilot": "+-+-+-", "data_symbols": 4, "alphabet": "qpsk"}
    dfrc.Link.builtin("beacon-pilot-aided").replace(tag=tag).save("qpsk.yml")
    assert "two states" in refused("firmware", "--link", "qpsk.yml", "--out", "x.h")
    assert not Path("tag").exists() and not Path("x.h").exists()


def test_writing_again_renews_the_file_and_keeps_edited_sources(command):
    command("firmware", "--out", "tag")
    Path("tag/main.c").write_text("/* mine */")
    Path("file").write_bytes(b"abc")
    assert "kept:" in command("firmware", "--tag-in", "file", "--out", "tag").stdout
    assert Path("tag/main.c").read_text() == "/* mine */"
    assert "97, 98, 99" in Path("tag/tag_file.h").read_text()
    assert "as it was" in command("firmware", "--out", "tag").stdout
    assert "97, 98, 99" in Path("tag/tag_file.h").read_text()


def test_what_is_not_a_tags_firmware_is_left_alone(refused):
    Path("project").mkdir()
    Path("project/mine.h").write_text("mine")
    assert "give a new folder" in refused("firmware", "--out", "project")
    assert "give a new name" in refused("firmware", "--out", "project/mine.h")
    assert [path.read_text() for path in Path("project").iterdir()] == ["mine"]
