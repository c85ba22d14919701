"""Every GRC example is compiled by grcc and run; every GRC block generates code that runs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import dfrc

BOTH = ["The radar speaks in its codes", "The tag answers on the echoes", "lock +locked"]
SLIDERS = [
    "--then",
    "set_tag_on",
    "0",
    "no tag heard",
    "--then",
    "set_tag_on",
    "1",
    "rho +-",
    "--then",
    "set_offset",
    "-120",
    r"carrier +-1(19|20)",
    "--then",
    "set_rho",
    "-20",
    r"SNR_SR +(29|3\d)",
    "--then",
    "set_snr",
    "2",
    "SNR_SR +2[0-3]",
]
EXPECTED = {
    "loopback": ['whole: "Hello from the radar."', 'whole: "Hello from the tag."'],
    "stock_channel": ['whole: "Hello from the radar."', 'whole: "Hello from the tag."'],
    "chat": [
        "rho +-",
        *("--then", "source_box", "Anyone there?", "Anyone there"),
        *("--then", "tag_box", "Only a tag.", "Only a tag"),
    ],
    "file_replay": ["Hello from the radar, carried", "Hello from the tag, riding"],
    "pilot_free_dashboard": [*BOTH, r"errors +\d+ in [1-9]", *SLIDERS],
    "pilot_aided_dashboard": BOTH,
    "room": [
        *BOTH,
        r"margin +\d+\.\d dB",
        r"limit +(phase )?noise: ",
        *("--then", "set_distance", "0.25", r"rho +-3\d"),
        *("--then", "set_tag_on", "0", "no tag heard", "margin +none"),
    ],
    "four_tags": [
        r"(?s)tag 1 +rho -3\d.*Kitchen.*tag 2 +rho.*Hall.*tag 3 +rho.*Cellar.*tag 4 +rho.*Attic",
        *("--then", "set_on_2", "0", r"(?s)tag 1 +rho.*tag 2 +not heard, \d+ packet.*tag 3 +rho"),
        *("--then", "set_distance", "0.1", r"tag 4 +rho -2\d"),
    ],
    "sparse_channel": BOTH,
    "decoders_side_by_side": ["(?s)(The tag answers.*){3}"],
    "radar": [*BOTH, "tag +12 m", r"target +48 m +4[89]", r"target +120 m +-8[78]"],
    "usrp_transmitter": BOTH[:1],
    "usrp_reader": BOTH[1:],
    "usrp_bench_test": BOTH,
    "usrp_emulated_tag": BOTH,
}
ENDS_BY_ITSELF = ("loopback", "stock_channel", "file_replay")


def run(*words, check=True):
    Path("runtime").mkdir(0o700, exist_ok=True)
    # Each test has a new home, but for the caches of blocks and fonts, which take seconds to fill.
    if not Path(".cache").exists():
        Path("../cache").mkdir(exist_ok=True)
        Path(".cache").symlink_to("../cache")
    done = subprocess.run(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        env=os.environ | {"HOME": os.getcwd(), "XDG_RUNTIME_DIR": os.path.abspath("runtime")},
    )
    assert (
        not check
        or done.returncode == 0
        and not re.search("(?i)warning|error:|traceback", done.stdout)
    ), done.stdout
    return done.stdout


def test_every_example_is_listed_here(root):
    assert {path.stem for path in (root / "examples").glob("*.grc")} == set(EXPECTED)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_example_decodes_and_logs_no_warning(root, command, name):
    run("grcc", "-o", ".", root / "examples" / f"{name}.grc")
    code = Path(f"{name}.py").read_text()
    assert set(re.findall(r"RadioSettings\('([^',]*)(?:,model=b210)?'", code)) == (
        {"type=dfrc_virtual"} if "uhd." in code else set()
    )
    if name == "file_replay":
        command("loopback", "--record", "loopback")
    if name in ENDS_BY_ITSELF:
        shown = run(sys.executable, f"{name}.py")
        assert all(text in shown for text in EXPECTED[name])
    else:
        run(
            "xvfb-run",
            "-a",
            "--server-args=-screen 0 1366x768x24",
            sys.executable,
            Path(__file__).with_name("example_driver.py"),
            f"{name}.py",
            *EXPECTED[name],
        )


@pytest.mark.parametrize("name", EXPECTED)
def test_every_wire_of_the_example_runs_left_to_right(root, name):
    graph = yaml.safe_load((root / "examples" / f"{name}.grc").read_text())
    across = {block["name"]: block["states"]["coordinate"][0] for block in graph["blocks"]}
    assert all(across[start] + 100 < across[end] for start, _, end, _ in graph["connections"])


def write_flowgraph(blocks, wires, path="made.grc"):
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    document = {
        "options": {
            "parameters": {"id": "made", "generate_options": "no_gui", "run_options": "run"},
            "states": states,
        },
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": states}
            for name, (kind, parameters) in blocks.items()
        ],
        "connections": [wire.replace(":", " ").split() for wire in wires],
        "metadata": {"file_format": 1},
    }
    Path(path).write_text(yaml.safe_dump(document))


def dragged_in(saved_as="made.grc", sending={}, **link):
    """Two texts through the whole stations, with no parameter of ours set but the link's."""
    texts = {
        name: (
            "blocks_vector_source_x",
            {"type": "byte", "vector": f"list({text})", "repeat": "False"},
        )
        for name, text in (("short", b"from the radar"), ("long", b"from the tag " * 40))
    }
    ours = {
        name: (f"dfrc_{name}", sending if name in ("transmitter", "packet_encoder") else {})
        for name in ("transmitter", "packet_encoder", "scene", "throttle", "reader")
    }
    wires = (
        "short:0 transmitter:0, transmitter:0 scene:0, long:0 packet_encoder:0,"
        " packet_encoder:0 scene:1, scene:0 throttle:0, throttle:0 reader:0"
    )
    write_flowgraph(
        {"dfrc_link_0": ("dfrc_link", link), **texts, **ours}, wires.split(","), saved_as
    )


def test_the_stations_deliver_both_texts_with_their_defaults():
    dragged_in()
    run("grcc", "-o", ".", "made.grc")
    shown = run(sys.executable, "made.py")
    assert 'whole: "from the radar"' in shown and "tag: 520 bytes in 3 packets, whole" in shown


def test_the_stations_send_transfers_with_repair_packets():
    dragged_in(sending={"transfer": "True", "repair": "10"})
    run("grcc", "-o", ".", "made.grc")
    assert Path("made.py").read_text().count("repair=10") == 2
    assert "tag: 520 bytes in 3 packets, whole" in run(sys.executable, "made.py")


@pytest.mark.parametrize("home", ["flowgraphs", "."])
def test_a_link_file_is_found_beside_the_flowgraph_or_where_grc_was_started(home):
    for folder in ("flowgraphs", "out", "elsewhere"):
        Path(folder).mkdir()
    dfrc.Link.builtin("beacon").save(Path(home, "mine.yml"))
    dragged_in("flowgraphs/made.grc", origin="file", path="mine.yml")
    run("grcc", "-o", "out", "flowgraphs/made.grc")
    assert run("env", "-C", "elsewhere", sys.executable, "../out/made.py").count("whole") == 2


def test_a_link_file_that_is_not_found_is_told_with_where_it_was_sought():
    Path("flowgraphs").mkdir()
    dragged_in("flowgraphs/made.grc", origin="file", path="mine.yml")
    shown = run("grcc", "-o", ".", "flowgraphs/made.grc", check=False)
    assert f"there is no mine.yml in {Path.cwd()}/flowgraphs, nor in {Path.cwd()}" in shown


def stage_by_stage(**changes):
    """The blocks that no example uses, with their defaults where those can serve."""
    blocks = {
        "dfrc_link_0": ("dfrc_link", {"origin": "custom", "changes": "{'beacon': True}"}),
        "text": (
            "blocks_vector_source_x",
            {"type": "byte", "vector": "list(b'by stages')", "repeat": "False"},
        ),
        "source": ("dfrc_packet_encoder", {"min_frames": "300"}),
        "tag": ("dfrc_packet_encoder", {"sender": "tag", "stop_at_end": "False"}),
        "pulses": ("dfrc_pulse_train_source", {}),
        "direct": ("dfrc_multipath_channel", {"model": "taps"}),
        "incident": ("dfrc_multipath_channel", {"model": "paths", "paths": "[(0, 0.3)]"}),
        "flip": ("dfrc_tag_modulator", {"self_timed": "True"}),
        "echo": ("dfrc_multipath_channel", {"fading": "static"}),
        "mix": ("blocks_add_xx", {}),
        "radio": ("dfrc_impairments", {"noise_var": "0.01", "carrier_offset": "1e4"}),
        "record": ("dfrc_sigmf_sink", {}),
        "aligner": ("dfrc_frame_aligner", {}),
        "decoder": ("dfrc_pilot_free_decoder", {}),
        "source_packets": ("dfrc_packet_decoder", {}),
        "tag_packets": (
            "dfrc_packet_decoder",
            {"sender": "tag", "report": "True", "path": "tag.bin"},
        ),
    }
    wires = (
        "text:0 source:0, text:0 tag:0, source:0 pulses:0, pulses:0 direct:0, pulses:0 incident:0,"
        " incident:0 flip:0, tag:0 flip:1, flip:0 echo:0, direct:0 mix:0, echo:0 mix:1, mix:0"
        " radio:0, radio:0 record:0, radio:0 aligner:0, aligner:0 decoder:0, decoder:0"
        " source_packets:0, decoder:1 tag_packets:0"
    )
    write_flowgraph(
        {
            name: (kind, parameters | changes.get(name, {}))
            for name, (kind, parameters) in blocks.items()
        },
        wires.split(","),
    )
    return run("grcc", "-o", ".", "made.grc", check=False)


def test_the_single_blocks_work_from_grc():
    stage_by_stage()
    shown = run(sys.executable, "made.py")
    assert "tag: 9 bytes" in shown and "source: " not in shown
    assert Path("tag.bin").read_bytes() == b"by stages" and Path("recording.sigmf-meta").exists()


@pytest.mark.parametrize(
    "changes",
    [
        {"dfrc_link_0": {"changes": "{}"}},
        {"decoder": {"decoder": "tag-only", "penalty": "l1"}},
        {"radio": {"adc_bits": "8"}},
    ],
    ids=str,
)
def test_grc_refuses_a_bad_parameter_before_the_run(changes):
    assert "Assertion" in stage_by_stage(**changes) and not Path("made.py").exists()


def test_every_block_has_help(root):
    for path in (root / "grc").glob("*.block.yml"):
        assert len(yaml.safe_load(path.read_text())["documentation"]) > 80, path
