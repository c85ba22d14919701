"""Several tags through the blocks, the commands and the virtual USRP."""

import json
import re
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dfrc, gr

FOUR = dfrc.Link.builtin("four-tags")


@pytest.fixture
def files():
    """The flags that give each tag a file of its own, and what is in those."""
    contents = [np.random.default_rng(n).bytes(40 + 15 * n) for n in range(4)]
    for n, content in enumerate(contents):
        Path(f"in{n}").write_bytes(content)
    return [word for n in range(4) for word in ("--tag-in", f"in{n}")], contents


def numbered(count=4):
    return [Path(f"out-{n + 1}.bin").read_bytes() for n in range(count)]


@pytest.mark.parametrize(
    "flags",
    [
        "--link four-tags --snr-str 12 --rho -20 --tag-levels 0,15,5,10",
        "--link four-tags --ideal --decoder multi-tag",
        "--link usb-four-tags --distance 0.3,0.5,0.7,1 --antennas 2",
        "--link usb-four-tags --radio type=dfrc_virtual",
        "--link usb-four-tags --radio type=dfrc_virtual,model=b210 --distance 1,0.7,0.5,0.3"
        " --antennas 2",
        "--link usb-four-tags --radio type=dfrc_virtual --emulate-tag",
    ],
)
def test_each_tag_delivers_its_own_file(command, files, flags):
    command("loopback", *flags.split(), *files[0], "--tag-out", "out.bin")
    assert numbered() == files[1]


def test_the_levels_that_are_reported_follow_the_distances(command):
    report = command(
        "loopback",
        "--link",
        "usb-four-tags",
        "--distance",
        "0.1,0.2,0.4,0.8",
        "--room",
        "diffuse_db=off",
        "--antennas",
        2,
    ).stdout
    levels = [float(rho) for rho in re.findall(r"\d: rho (\S+) dB", report)]
    free_space = 20 * np.log10(3e8 / 2.45e9 / (4 * np.pi * np.array([0.1, 0.2, 0.4, 0.8])))
    assert levels == pytest.approx(free_space - 5, abs=1)


def test_a_recording_gives_a_file_for_each_tag_that_was_there(command, files):
    command("tx", "--link", "four-tags", "--emulate-tag", *files[0][:4], "--out", "r")
    report = command("rx", "r", "--tag-out", "out.bin", "--frames", "f.jsonl").stdout
    assert numbered(2) == files[1][:2] and not list(Path().glob("out-[34]*"))
    assert "3: not heard" in report
    lines = [json.loads(line) for line in Path("f.jsonl").read_text().splitlines()]
    assert all(
        line["tags"][2:] == [None, None] and line["tag"] == line["tags"][0] for line in lines
    )
    assert all(word in range(16) for line in lines for word in line["tags"][:2])
    command("rx", "r", "--tag-out", "x", "--tag-out", "y")
    assert [Path(name).read_bytes() for name in "xy"] == files[1][:2]
    command("rx", "r", "--tag-out", "x", "--tag-out", "y", "--tag-out", "z", status=1)
    assert "2: rho" in command("inspect", "r").stdout
    assert "not ranged" in command("radar", "r", "--out", "map.png").stdout


def test_the_frames_of_a_link_with_one_tag_list_no_tags(command):
    command("tx", "--emulate-tag", "--out", "r")
    assert "tags" not in json.loads(command("rx", "r", "--frames", "-").stdout.splitlines()[0])


def test_the_virtual_usrp_leaves_out_tags_that_have_no_file(command, files):
    radio = "--link usb-four-tags --radio type=dfrc_virtual --duration 0.6".split()
    env = {"DFRC_VIRTUAL_SCENE": "level_db_2=-8"}
    report = command("rx", *radio, *files[0][:4], "--tag-out", "out.bin", env=env).stdout
    assert numbered(2) == files[1][:2] and "3: not heard" in report and "4: not heard" in report
    usual = command("rx", *radio, *files[0][:4]).stdout
    rho, usual_rho = (float(re.search(r"2: rho (\S+) dB", each)[1]) for each in (report, usual))
    assert rho - usual_rho == pytest.approx(-8, abs=3)


@pytest.mark.parametrize("where", ["--distance 1", "--snr-str 20"])
def test_any_tag_can_be_left_away(command, files, where):
    Path("off").write_bytes(b"a file of that name")
    given = "--tag-in off --tag-in in0 --tag-in off --tag-in ./off --tag-out out".split()
    report = command("loopback", "--link", "usb-four-tags", *where.split(), *given).stdout
    assert sorted(path.name for path in Path().glob("out*")) == ["out-2", "out-4"]
    assert Path("out-2").read_bytes() == files[1][0]
    assert Path("out-4").read_bytes() == b"a file of that name"
    assert "1: not heard" in report


@pytest.mark.parametrize("seed", range(3))
def test_tags_that_are_away_ask_for_no_more_taps(command, seed):
    Path("a").write_text("22.5 C\n")
    Path("b").write_text("door shut\n")
    flags = "--link four-tags --tag-in a --tag-in b --repeat --duration 0.3 --seed".split()
    assert "echoes span" not in command("loopback", *flags, str(seed)).stdout


def test_no_file_is_passed_over_in_silence(command, refused, files):
    assert "only the last counts" in command("loopback", *files[0][:4]).stderr
    four = "--link four-tags --emulate-tag --out r --tag-in in0".split()
    assert "--tag-in off" in refused("tx", *four, "--tag-levels", "off,0,0,0")
    command("tx", *four)
    Path("out-2").write_bytes(b"old")
    assert "out-2 is from an earlier run" in command("rx", "r", "--tag-out", "out").stdout


def test_flags_that_do_not_suit_the_tags_are_refused(refused, files):
    four = ["--link", "usb-four-tags"]
    assert "2 values for 4 tags" in refused("loopback", *four, "--distance", "1,2")
    assert "2 values for 1 tag" in refused("loopback", "--tag-levels", "1,2")
    assert "given 5 times" in refused("loopback", *four, *files[0], "--tag-in", "in0")
    assert "would mix" in refused("loopback", *four, "--tag-out", "-")
    assert "no tag 2" in refused("loopback", "--room", "distance_2=1")
    assert "takes one tag" in refused("loopback", *four, "--decoder", "joint")
    Path("out-3").write_bytes(b"mine")
    assert "out-3" in refused("loopback", *four, "--tag-in", "out-3", "--tag-out", "out")
    assert "--tag 1 to 4" in refused("firmware", *four, "--out", "t.h")
    assert "no tag 5" in refused("firmware", *four, "--tag", 5, "--out", "t.h")


def test_the_firmwares_constants_are_those_of_the_chosen_tag(command):
    command("firmware", "--link", "four-tags", "--tag", 3, "--out", "t.h")
    rows = re.findall(r"\{0x(..),0x(..)\}", Path("t.h").read_text())
    inverted = [[int(high + low, 16) >> p & 1 for p in range(16)] for low, high in rows]
    assert np.array_equal(inverted, FOUR.words("tag 3").real < 0)


@pytest.mark.parametrize("name", ["multi-tag", "learning"])
def test_the_decoder_block_has_ports_for_each_tag(name):
    sent, graph = dfrc.draw_trials(FOUR, 64, 5), gr.top_block()
    expected = dfrc.Decoder(FOUR, name).decode(sent.frames)
    decoder = dfrc.frame_decoder(FOUR, name)
    sinks = [blocks.vector_sink_f(4) for _ in range(5)] + [blocks.vector_sink_i() for _ in range(5)]
    sinks += [blocks.vector_sink_c(3) for _ in range(5)]
    graph.connect(blocks.vector_source_c(sent.frames.ravel(), False, FOUR.frame_vlen), decoder)
    for port, sink in enumerate(sinks):
        graph.connect((decoder, port), sink)
    graph.run()
    columns = [expected.source_soft, *expected.tags_soft, expected.source, *expected.tags.T]
    columns += [*expected.gamma_tags.swapaxes(0, 1), expected.gamma_sr]
    for sink, column in zip(sinks, columns):
        assert np.array_equal(sink.data(), column.ravel())


def test_the_reader_says_which_tag_each_pdu_is_from():
    graph, world = gr.top_block(), dfrc.scene(FOUR, realistic=True, tag_on=[1, 0, 1, 1])
    reader, pdus = (
        dfrc.reader(FOUR, on_tag=dfrc.received_tag_files(FOUR, "out.bin")),
        blocks.message_debug(),
    )
    graph.connect(
        blocks.vector_source_b([0]), dfrc.transmitter(FOUR, min_frames=400), world, reader
    )
    for n, sender in enumerate(FOUR.senders[1:], 1):
        encoder = dfrc.packet_encoder(FOUR, sender, False, lead_frames=32)
        graph.connect(blocks.vector_source_b([n] * 5), encoder, (world, n))
    graph.msg_connect(reader, "tag", pdus, "store")
    graph.run()
    heard = [pmt.to_python(pdus.get_message(n)) for n in range(pdus.num_messages())]
    assert {meta["tag"]: list(data) for meta, data in heard} == {n: [n] * 5 for n in (1, 3, 4)}
    assert Path("out-3.bin").read_bytes() == bytes([3] * 5)
    assert [reader.tag_status(tag).heard for tag in FOUR.senders[1:]] == [True, False, True, True]
    with pytest.raises(ValueError, match="a handler or None for each"):
        dfrc.reader(FOUR, on_tag=print)
    with pytest.raises(ValueError, match="no tag 5"):
        dfrc.packet_decoder(FOUR, "tag 5")
