"""One test for each way in which users of similar modules have been let down."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import formats
import numpy as np
import plain
import pmt
import pytest
from gnuradio import blocks, dfrc, gr


def test_a_failing_import_is_explained(root):
    shutil.copytree(root / "build" / "stage", "stage", symlinks=True)
    next(Path("stage").rglob("_native*.so")).unlink()
    done = subprocess.run(
        ["stage/bin/dfrc", "doctor"],
        capture_output=True,
        text=True,
        env={"PATH": os.environ["PATH"]},
    )
    assert (
        done.returncode == 2
        and "cannot import gnuradio.dfrc" in done.stderr
        and "build gr-dfrc again" in done.stderr
    )


def test_no_header_hash_can_put_the_bindings_out_of_sync(root):
    texts = [
        path.read_text()
        for path in (root / "python").rglob("*")
        if path.suffix in (".cc", ".h", ".txt")
    ]
    assert texts and not any(re.search("HEADER_FILE_HASH|GrPybind", text) for text in texts)


def test_grc_finds_every_block_that_the_examples_use_without_a_hand_built_one(root):
    installed = {
        path.name.removesuffix(".block.yml")
        for path in Path(os.environ["GRC_BLOCKS_PATH"].split(":")[0]).iterdir()
    }
    used = {
        name
        for path in (root / "examples").glob("*.grc")
        for name in re.findall(r"^  id: (dfrc_\w+)", path.read_text(), re.M)
    }
    assert len(used) > 10 and used <= installed


def test_a_pri_of_100000_samples_fits_the_buffers(command, paper):
    paper.replace(
        pri=100_000,
        pulses=4,
        beacon=True,
        packet_fec=False,
        source={"codebook": "gold"},
        tag={"codebook": ["++--", "+-+-", "+--+"]},
    ).save("link.yml")
    Path("a").write_bytes(b"far")
    assert (
        command(
            "loopback", "--link", "link.yml", "--source-in", "a", "--tag-in", "a", "--snr-str", 35
        ).stdout.count('"far"')
        == 2
    )


def test_large_odd_frames_allocate_without_a_warning(command, paper):
    words = np.random.default_rng(0).choice([-1, 1], (4, 997))
    paper.replace(
        pri=1200,
        pulses=11,
        source={"codebook": words},
        tag={"codebook": np.exp(2j * np.pi * np.outer(range(1, 9), range(11)) / 11)},
    ).save("link.yml")
    done = command("loopback", "--link", "link.yml")
    assert done.stdout.count("whole") == 2 and "warning" not in done.stdout + done.stderr


def test_a_flowgraph_ends_by_itself_with_its_last_packet_delivered(paper):
    for size in range(0, 60, 3):
        graph, reader, store = gr.top_block(), dfrc.reader(paper), blocks.message_debug()
        graph.connect(
            blocks.vector_source_b([7] * size),
            dfrc.transmitter(paper.replace(packet_bytes=20)),
            reader,
        )
        graph.msg_connect(reader, "source", store, "store")
        graph.run()
        assert store.num_messages() == size // 20 + 1


def test_a_stalled_display_neither_slows_the_stream_nor_gathers_a_queue():
    class stalled(gr.basic_block):
        taken = 0

        def take(self, _):
            self.taken += 1
            time.sleep(0 if head.nitems_written(0) == 10**7 else 0.3)

    graph, display, sampler, head = (
        gr.top_block(),
        stalled("stalled", None, None),
        dfrc.snapshot(False, 1, rate=1e6),
        blocks.head(4, 10**7),
    )
    display.message_port_register_in(pmt.intern("in"))
    display.set_msg_handler(pmt.intern("in"), display.take)
    graph.connect(blocks.null_source(4), head, sampler)
    graph.msg_connect(sampler, "out", display, "in")
    graph.run()
    # The stream passed in some thousand calls, each of which was due to publish.
    assert sampler.nitems_read(0) == 10**7 and 0 < display.taken < 100


def test_noise_is_not_decoded_as_a_tag_or_a_source(paper):
    assert np.array_equal(
        plain.Reading(paper, plain.Transmission(paper, 2000, tag_on=False).received()).tag,
        [-1] * 2000,
    )
    assert plain.Reading(paper, plain.Transmission(paper, 2000, -200).received()).status.frames == 0


def test_a_dc_offset_neither_triggers_nor_hides_the_source(paper):
    assert (
        plain.Reading(paper, plain.Transmission(paper, 300, -200).received(dc=1000)).status.frames
        == 0
    )
    sent = plain.Transmission(paper, 300, 25)
    assert np.array_equal(plain.Reading(paper, sent.received(99, 2, dc=1000)).tag, sent.tag)


def test_the_longest_packet_survives_a_sample_clock_offset(paper):
    link, graph, packets, payload = (
        paper.replace(packet_bytes=8192),
        gr.top_block(),
        [],
        np.random.default_rng(0).bytes(8191),
    )
    graph.connect(
        blocks.vector_source_b(list(payload)),
        dfrc.transmitter(link),
        dfrc.impairments(link, clock_ppm=-50, noise_var=0.1),
        dfrc.reader(link, on_source=packets.append),
    )
    graph.run()
    assert [packet.payload for packet in packets] == [payload]


def test_timing_is_right_again_after_each_of_many_drops(paper):
    sent = plain.Transmission(paper, 1000, 25)
    read = plain.Reading(
        paper,
        plain.output(
            sent.received(), dfrc.impairments(paper, drop_every=200_000, drop_length=1234)
        ),
    )
    # The last drop ends 61 frames before the signal does.
    assert (
        read.status.locks == 8
        and np.array_equal(read.tag[-55:], sent.tag[-55:])
        and len(read.tag) > 980
    )


def test_a_radio_at_another_rate_is_resampled_or_refused(command):
    dfrc.Link.builtin("usb").replace(chip_rate=3.3e6).save("link.yml")
    assert (
        "resampling"
        in command("loopback", "--radio", "type=dfrc_virtual", "--link", "link.yml").stderr
    )
    dfrc.Link.builtin("paper").replace(chip_rate=1e9).save("link.yml")
    done = command("rx", "--radio", "type=dfrc_virtual", "--link", "link.yml", status=2)
    assert "200 MS/s is too low" in done.stderr


@pytest.mark.parametrize("start", [0, 777.6, 12345.3])
def test_range_counts_from_the_direct_path_at_any_start(command, paper, start):
    graph, world = gr.top_block(), dfrc.scene(
        paper,
        targets=[(12, 0.2, 4000)],
        direct={"taps": [1]},
        echo={"taps": [0, 1]},
        receiver={"start_offset": start},
    )
    graph.connect(
        blocks.vector_source_b([]),
        dfrc.transmitter(paper, min_frames=300),
        world,
        dfrc.sigmf_sink(paper, "seen"),
    )
    graph.connect(
        blocks.vector_source_b([]), dfrc.packet_encoder(paper, "tag", stop_at_end=False), (world, 1)
    )
    graph.run()
    shown = command("radar", "seen").stdout
    assert "target:   72 m" in shown and "tag:      6 m" in shown


def test_a_burst_starts_and_ends_with_no_late_packet_or_underflow_and_one_is_counted(command):
    assert "0 underflows, 0 late packets" in command("tx", "--radio", "type=dfrc_virtual").stdout
    assert (
        "1 underflows"
        in command(
            "tx",
            "--radio",
            "type=dfrc_virtual",
            status=1,
            env={"DFRC_VIRTUAL_SCENE": "underflows=1000+10"},
        ).stdout
    )


def test_a_raw_type_is_never_guessed_and_a_large_wav_is_not_read_short(refused):
    assert "--format" in refused("rx", formats.write("capture.raw", bytes(80)), "--rate", "50e6")
    # Past 4 GB the size in the header has wrapped around. The file is sparse.
    with open(formats.wav(bytes(400), 16, 50e6, size=400), "ab") as file:
        file.truncate(file.tell() + 2**32)
    assert dfrc.open_recording("w.wav").samples == 100 + 2**30
