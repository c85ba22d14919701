"""Files over a link that fades, drops samples, starts late and starts again."""

import json
import subprocess
from pathlib import Path

import formats
import numpy as np
import plain
import pytest
from gnuradio import blocks, dfrc, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from rigs import LINK, Gate, finish, wait_until

BEACON = dfrc.Link.builtin("beacon")
FRAME, LEAD = BEACON.frame_samples, 32
PACKET = (64 + 2 * (8 * 9 + 6) + 2 * (8 * (256 + 13 + 4) + 6)) // 4  # frames
BARE = "x.cf32 --rate 50e6 --link beacon".split()
DATA, OTHER = (np.random.default_rng(seed).bytes(600) for seed in (0, 1))


def on_air(data, link=BEACON, frames=None, **how):
    """Both senders send it, through free-running radios."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    world = dfrc.scene(link, 22, -15, realistic=True)
    frames = frames or link.frames_for("tag", len(data), transfer=True, repair=how.get("repair", 0))
    head = blocks.head(8, (frames + 2 * LEAD) * link.frame_samples)
    station = dfrc.transmitter(link, stop_at_end=False, lead_frames=LEAD, **how)
    tag = dfrc.packet_encoder(link, "tag", False, lead_frames=LEAD, **how)
    graph.connect(blocks.vector_source_b(list(data)), station, world, head, sink)
    graph.connect(blocks.vector_source_b(list(data)), tag, (world, 1))
    graph.run()
    return np.array(sink.data(), np.complex64)


@pytest.fixture(scope="module")
def once():
    return on_air(DATA, transfer=True)


def read(samples, aligner=False):
    """Each sender's bytes if they are whole."""
    samples.tofile("x.cf32")
    graph, files = gr.top_block(), [dfrc.ReceivedFile(BEACON, name) for name in "st"]
    source = dfrc.recording_source(BEACON, "x.cf32", sample_rate=50e6)
    if aligner:
        decoder = dfrc.frame_decoder(BEACON)
        graph.connect(source, dfrc.frame_aligner(BEACON), decoder)
        for port, sender in enumerate(("source", "tag")):
            graph.connect((decoder, port), dfrc.packet_decoder(BEACON, sender, files[port]))
    else:
        graph.connect(source, dfrc.reader(BEACON, on_source=files[0], on_tag=files[1]))
    graph.run()
    return [file.whole and Path(name).read_bytes() for file, name in zip(files, "st")]


@pytest.mark.parametrize("aligner", [False, True])
@pytest.mark.parametrize(
    "start", [6, 400.3, 2762, LEAD + PACKET - 5, 1800, LEAD + 2 * PACKET + 200.77]
)
def test_60_silent_frames_cost_nothing(once, start, aligner):
    for filling in 0, once.mean() + plain.noise(np.random.default_rng(0), 60 * FRAME):
        faded = once.copy()
        faded[int(start * FRAME) :][: 60 * FRAME] = filling
        assert read(faded, aligner) == [DATA, DATA]


def test_an_overflow_of_known_length_and_a_short_unmarked_drop_cost_nothing(command, once):
    at, lost = 700 * FRAME + 11, 200 * FRAME + 321
    captures = [
        {"sample_start": 0, "global_index": 0},
        {"sample_start": at, "global_index": at + lost},
    ]
    meta = formats.sigmf(np.delete(once, slice(at, at + lost)).tobytes(), "cf32_le", 50e6, captures)
    command("rx", meta, "--link", "beacon", "--source-out", "s", "--tag-out", "t")
    assert Path("s").read_bytes() == Path("t").read_bytes() == DATA
    assert read(np.delete(once, slice(at, at + 1234))) == [DATA, DATA]


def test_repair_packets_make_good_300_frames_dropped_anywhere():
    samples = on_air(DATA, repair=50)
    for start in range(0, len(samples), 655 * FRAME + 77):
        assert read(np.delete(samples, slice(start, start + 300 * FRAME + start % 2))) == [DATA] * 2


def test_a_reader_that_starts_anywhere_has_all_within_a_round_and_two_packets():
    frames = BEACON.frames_for("tag", len(DATA), transfer=True)
    samples = on_air(DATA, frames=2 * frames + 2 * PACKET, repeat=True)
    for start in range(50 * FRAME, frames * FRAME, 555 * FRAME + 123):
        assert read(samples[start:][: (frames + 2 * PACKET) * FRAME]) == [DATA] * 2


def test_rx_needs_no_flag_and_stops_when_it_has_it_all(command):
    Path("a").write_bytes(DATA)
    done = command(*"tx --source-in a --repeat --repair 30% --duration 0.3 --out r".split())
    assert "3 packets and 1 repair packet, 2.5 times; 10000 frames" in done.stdout
    endless = "tail -c +24000001 r.sigmf-data; while cat r.sigmf-data; do :; done"
    with subprocess.Popen(endless, shell=True, stdout=subprocess.PIPE) as radio:
        words = "rx - --format cf32 --rate 50e6 --link beacon --source-out -".split()
        assert command(*words, stdin=radio.stdout, text=False).stdout == DATA
        radio.stdout.close()


@pytest.mark.parametrize("radio", [[], ["--radio", "type=dfrc_virtual"]])
def test_loopback_repeats_until_both_files_are_in(command, radio):
    shown = command("loopback", "--repeat", "--repair", 10, "--duration", 1000, *radio).stdout
    assert shown.count("whole") == 2


def test_a_radio_with_no_duration_stops_at_the_whole_file(command):
    command("rx", "--radio", "type=dfrc_virtual", "--tag-out", "t")
    assert Path("t").read_bytes().startswith(b"Hello from the tag")


def test_bad_ways_of_sending_are_refused(refused):
    assert "--duration" in refused("tx", "--repeat", "--out", "r")
    assert "--duration" in refused("loopback", "--repeat")
    assert "more than --duration" in refused("tx", "--repeat", "--duration", 1e-3, "--out", "r")
    for percent in -1, 401, "nan":
        assert "--repair" in refused("tx", "--repair", percent, "--out", "r")
    assert not list(Path().iterdir())
    with pytest.raises(ValueError, match="not for PDUs"):
        dfrc.transmitter(LINK, pdus=True, repeat=True)
    with pytest.raises(ValueError, match="repair is -1"):
        dfrc.packet_encoder(LINK, repair=-1)


def test_a_sender_that_starts_again_adds_to_the_same_file_and_never_to_another(command, once):
    first, rest = once[: 1500 * FRAME], once[1100 * FRAME :]
    np.concatenate([rest, first]).tofile("x.cf32")
    command("rx", *BARE, "--source-out", "same")
    assert Path("same").read_bytes() == DATA

    other = on_air(OTHER, transfer=True)
    np.concatenate([first, other[1100 * FRAME :]]).tofile("x.cf32")
    shown = command("rx", *BARE, "--source-out", "mixed", status=1).stdout
    assert "whole" not in shown and "also heard" in shown
    assert Path("mixed").read_bytes() == DATA[:256]
    assert Path("mixed.partial").read_bytes() == bytes(256) + OTHER[256:]
    assert "bytes 256 to 599 of 600 are missing" in Path("mixed.incomplete").read_text()

    np.concatenate([first, other, once]).tofile("x.cf32")
    assert "it lies in both.2" in command("rx", *BARE, "--source-out", "both").stdout
    assert [path.read_bytes() for path in sorted(Path().glob("both*"))] == [OTHER, DATA]
    piped = command("rx", *BARE, "--source-out", "-", text=False)
    assert piped.stdout == OTHER and b"it was not written" in piped.stderr


def test_a_plain_sender_that_starts_again_is_never_appended(command):
    samples = on_air(DATA)
    np.concatenate([samples[: 1500 * FRAME], samples]).tofile("x.cf32")
    shown = command("rx", *BARE, "--source-out", "s", "--frames", "f").stdout
    assert Path("s").read_bytes() == DATA and Path("s.partial-2").read_bytes() == DATA[:256]
    assert "no checksum" in shown and not Path("s.incomplete").exists()
    assert (
        b"cannot take back"
        in command("rx", *BARE, "--source-out", "-", status=1, text=False).stderr
    )
    assert len(list(map(json.loads, Path("f").open()))) > 4000


@pytest.mark.parametrize("transfer", [False, True])
def test_the_rest_keeps_its_place_whatever_size_the_readers_link_gives_packets(command, transfer):
    samples = on_air(DATA[:300], BEACON.replace(packet_bytes=32), transfer=transfer)
    np.delete(samples, slice(900 * FRAME, 920 * FRAME)).tofile("x.cf32")
    command("rx", *BARE, "--source-out", "s", status=1)
    got = np.frombuffer(Path("s").read_bytes(), np.uint8)
    wrong = np.flatnonzero(got != list(DATA[:300]))
    assert 0 < len(wrong) <= 64 and not got[wrong].any()


def test_a_gap_too_long_to_fill_is_told():
    file = dfrc.ReceivedFile(BEACON, "s")
    file(dfrc.Packet(b"s" * 256, 0, 0, False))
    file(dfrc.Packet(b"end", 262_146, 262_145, True))
    assert not file.whole and "not filled with zeros" in " ".join(file.remarks())


def packets_of(data, **how):
    """As a ReceivedFile would get them."""

    def keep(packet):
        packets.append(packet)

    graph, sink, packets, keep.wants_repairs = gr.top_block(), blocks.vector_sink_i(), [], True
    graph.connect(blocks.vector_source_b(list(data)), dfrc.packet_encoder(LINK, **how), sink)
    graph.run()
    soft = 1 - 2.0 * (np.array(sink.data())[:, None] >> np.arange(3, -1, -1) & 1)
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_f(soft.ravel(), False, 4), dfrc.packet_decoder(LINK, "tag", keep)
    )
    graph.run()
    return packets


FILES = [DATA[:40], OTHER[:40], DATA[:39] + b"!", DATA[:41], b""]


@pytest.fixture(scope="module")
def rounds():
    return [packets_of(data, repair=40) for data in FILES]


@settings(max_examples=150)
@given(
    st.booleans(),
    st.lists(st.tuples(st.integers(0, 4), st.lists(st.integers(0, 8), max_size=12)), max_size=8),
)
def test_however_transfers_are_spliced_each_file_is_one_that_was_sent_or_is_marked(
    tmp_path_factory, rounds, has_old, splices
):
    path = tmp_path_factory.mktemp("spliced") / "out"
    if has_old:
        path.write_bytes(b"old")
    file, heard = dfrc.ReceivedFile(LINK, path), [set() for _ in FILES]
    for which, places in splices:
        for place in places:
            heard[which].add(place % len(rounds[which]))
            file(rounds[which][place % len(rounds[which])])
    file.close()
    due = [data for data, got in zip(FILES, heard) if len(got) >= max(1, -(-len(data) // 8))]
    unmarked = [
        each.read_bytes()
        for each in path.parent.iterdir()
        if each.suffix != ".incomplete" and not Path(f"{each}.incomplete").exists()
    ]
    assert sorted(unmarked) == sorted(due or [b"old"] * has_old)
    assert file.whole == bool(due) and (not due or path.read_bytes() in due)


def test_a_handler_that_does_not_ask_gets_plain_tuples_and_no_repair_packet():
    graph, heard = gr.top_block(), []
    station = dfrc.transmitter(LINK, repair=100)
    graph.connect(
        blocks.vector_source_b([7] * 9), station, dfrc.reader(LINK, on_source=heard.append)
    )
    graph.run()
    assert heard == [(b"\7" * 8, 0, 0, False), (b"\7", 1, 0, True)]
    assert heard[0].label[1:] == (9, False, False) and station.encoder.packets() == 4


@pytest.mark.parametrize("repeat", [False, True])
def test_a_transfer_arrives_through_a_lock(repeat):
    graph, gate, file = gr.top_block(), Gate(), dfrc.ReceivedFile(LINK, "s")
    station = dfrc.transmitter(LINK, lead_frames=32, transfer=True, repeat=repeat)
    graph.connect(blocks.vector_source_b(list(DATA)), station, gate)
    graph.connect(gate, dfrc.impairments(LINK, noise_var=0.01), dfrc.reader(LINK, on_source=file))
    graph.start()
    gate.let_pass(600 * FRAME)
    graph.lock()
    graph.unlock()
    gate.allowed = 1 << 40
    wait_until(lambda: file.whole)
    graph.stop()
    finish(graph)
    assert Path("s").read_bytes() == DATA


def test_a_file_that_a_stop_may_have_cut_gets_no_checksum(capfd):
    graph, brake = gr.top_block(), blocks.throttle(1, 1e4)
    encoder, head = dfrc.packet_encoder(LINK, transfer=True), blocks.head(1, 10**6)
    graph.connect(blocks.null_source(1), head, brake, encoder, blocks.null_sink(4))
    graph.start(100)
    wait_until(lambda: brake.nitems_written(0))
    graph.stop()
    graph.wait()
    brake.set_sample_rate(1e9)
    graph.run()
    assert encoder.packets() == 0 and "a file was not sent: stop()" in capfd.readouterr().err


def test_a_second_run_sends_the_new_bytes_and_nothing_if_there_are_none():
    graph, source, file = gr.top_block(), blocks.vector_source_b([1]), dfrc.ReceivedFile(LINK, "s")
    station = dfrc.transmitter(LINK, lead_frames=32, transfer=True)
    graph.connect(source, station, dfrc.reader(LINK, on_source=file))
    graph.run()
    graph.run()
    source.set_data([2])
    graph.run()
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"s": b"\1", "s.2": b"\2"}
