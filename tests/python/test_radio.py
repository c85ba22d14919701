"""The radio path, through the stock gr-uhd blocks and the virtual USRP."""

import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import dfrc

VIRTUAL = ["--radio", "type=dfrc_virtual"]
FILES = "--source-in a --tag-in b --source-out c --tag-out d".split()


@pytest.fixture
def sent():
    files = np.random.default_rng(0).bytes(2000), np.random.default_rng(1).bytes(1800)
    for name, data in zip("ab", files):
        Path(name).write_bytes(data)
    return files


def received():
    return Path("c").read_bytes(), Path("d").read_bytes()


def test_both_files_cross_the_radio_on_a_loaded_machine(command, sent):
    hogs = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(3)]
    try:
        done = command(
            "loopback",
            *VIRTUAL,
            *FILES,
            "--freq",
            "915 MHz",
            "--tx-gain",
            10,
            "--rx-gain",
            20,
            "--rx-antenna",
            "RX2",
            "--lo-offset",
            "6e6",
            "--clock-source",
            "external",
            "--time-source",
            "external",
        )
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()
    assert (
        received() == sent
        and "0 underflows, 0 late packets, 0 clipped" in done.stdout
        and "0 overflows" in done.stdout
    )


@pytest.mark.parametrize(
    "name, changes",
    [("paper", {}), ("beacon-pilot-aided", {}), ("usb", {"chip_rate": 6e6})],
    ids=["no beacon", "pilots", "coerced"],
)
def test_other_links_and_a_coerced_rate_cross_the_radio(command, sent, name, changes):
    dfrc.Link.builtin(name).replace(**changes).save("link.yml")
    done = command("loopback", *VIRTUAL, *FILES, "--link", "link.yml")
    assert received() == sent and ("11764705.9 S/s" in done.stderr) == bool(changes)


def test_overflows_and_underflows_cost_exactly_the_packets_reported(command, sent):
    # A packet takes 1150 frames of 3000 samples, so these fall in packets 1, 3 and 5. Only the
    # first is more than its code can bridge.
    scene = {"DFRC_VIRTUAL_SCENE": "overflows=4.5e6+2100000;12e6+20001,underflows=18e6+123457"}
    done = command("loopback", *VIRTUAL, *FILES, "--record", "heard", status=1, env=scene)
    assert (
        "1 underflows" in done.stdout
        and "2 overflows (2120001 samples)" in done.stdout
        and "found 2 times" in done.stdout
    )
    for sender, ours, theirs in zip(("source", "tag"), sent, received()):
        wrong = [
            n for n in range(8) if ours[256 * n : 256 * n + 256] != theirs[256 * n : 256 * n + 256]
        ]
        # An underflow only delays the samples, so the code may mend the frames that it cuts.
        assert wrong in ([1], [1, 5])
        listed = ", ".join(map(str, wrong))
        assert re.search(rf"{sender}: .*LOST {len(wrong)} \(packets? {listed}\)", done.stdout)
    captures = json.loads(Path("heard.sigmf-meta").read_text())["captures"]
    assert [(each["core:sample_start"], each["core:global_index"]) for each in captures] == [
        (0, 0),
        (4_500_000, 6_600_000),
        (9_900_000, 12_020_001),
    ]


def test_clipping_is_counted(command):
    done = command("rx", *VIRTUAL, "--duration", 0.1, env={"DFRC_VIRTUAL_SCENE": "noise_db=-20"})
    assert int(re.search(r"(\d+) clipped", done.stdout)[1]) > 1000


def test_rx_works_alone_and_ctrl_c_keeps_what_was_received(command):
    words = [
        "dfrc",
        "rx",
        *VIRTUAL,
        "--record",
        "heard",
        "--tag-out",
        "d",
        "--frames",
        "live.jsonl",
    ]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        while not (Path("d").exists() and Path("d").stat().st_size) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "virtual USRP's own source" in process.stdout.read() and process.wait() == 0
    assert Path("d").read_bytes() == b"Hello from the tag, riding on the echoes."
    command("rx", "heard", "--frames", "replayed.jsonl")
    assert Path("live.jsonl").read_text() == Path("replayed.jsonl").read_text() != ""


def test_tx_works_alone(command):
    assert (
        "3000000 samples at 10 MS/s; 0 underflows"
        in command("tx", *VIRTUAL, "--duration", 0.3, "--gain", 5).stdout
    )


def test_bad_radio_settings_name_what_the_radio_can_do(refused):
    assert "24 GHz; this radio covers 0 Hz to 6.1 GHz" in refused("rx", *VIRTUAL, "--freq", "24e9")
    assert "it has RX2, TX/RX" in refused("rx", *VIRTUAL, "--antenna", "RX9")


@pytest.mark.parametrize("frequency, gain", [(None, None), (915e6, None), (None, 0)])
def test_nothing_stands_for_a_real_transmitter_without_frequency_and_gain(frequency, gain):
    """RadioSettings opens nothing, and every path to a radio goes through it."""
    with pytest.raises(dfrc.InputError, match="explicit frequency and gain"):
        dfrc.RadioSettings("type=b200", frequency, gain)
    with pytest.raises(dfrc.InputError, match="name the radio"):
        dfrc.RadioSettings(" ", 915e6, 0)


DEVICE = """
import time, numpy as np, pmt
from gnuradio import blocks, gr, uhd
from gnuradio.dfrc.radios.radio import transmit_events
source = uhd.usrp_source("type=dfrc_virtual", uhd.stream_args("sc16", channels=[0]))
sink = uhd.usrp_sink("type=dfrc_virtual", uhd.stream_args("fc32", channels=[0]), "")
source.set_samp_rate(9e6)
assert source.get_samp_rate() == 200e6 / 22
for side in (source, sink):
    side.set_samp_rate(10e6)
source.set_time_unknown_pps(uhd.time_spec(100))
assert 100 <= source.get_time_now().get_real_secs() < 110

def run(delay):
    start = source.get_time_now().get_full_secs() + 3
    source.set_start_time(uhd.time_spec(start))
    sink.set_start_time(uhd.time_spec(start + delay))
    graph, heard, events = gr.top_block(), blocks.vector_sink_s(2), transmit_events()
    graph.connect(blocks.vector_source_c([0.5] * 20000, delay < 0), sink)
    graph.connect(source, blocks.head(4, 60000), heard)
    graph.msg_connect(sink, "async_msgs", events, "in")
    graph.start()
    while len(heard.data()) < 120000 or delay < 0 and not events.late_packets:
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    tags = {str(tag.key): pmt.to_python(tag.value) for tag in heard.tags()}
    assert abs(sum(tags["rx_time"]) - start) < 1e-9 and tags["rx_rate"] == 10e6
    samples = np.reshape(heard.data(), (-1, 2)) @ [1, 1j]
    smooth = np.convolve(samples - samples[:1000].mean(), np.ones(16) / 16, "same")
    return np.flatnonzero(abs(smooth) > 80)  # six times the noise

loud = run(0.002)
assert 21100 < loud[0] < 21200 and 41100 < loud[-1] < 41200, loud
assert len(run(-50)) == 0
"""


def test_the_device_coerces_rates_keeps_time_and_honours_timed_starts():
    done = subprocess.run(
        [sys.executable, "-c", DEVICE], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr


LATE_EVENTS = """
import threading, pmt
from gnuradio.dfrc.radios.radio import transmit_events
events = transmit_events()

def post(code):
    fields = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), pmt.list1(pmt.intern(code)))
    events.to_basic_block()._post(pmt.intern("in"), pmt.cons(pmt.intern("uhd_async_msg"), fields))

post("underflow")
threading.Timer(0.05, lambda: [post(code) for code in ("time_error", "burst_ack")]).start()
events.wait_for_burst_end()
assert (events.underflows, events.late_packets) == (1, 1)
"""


def test_events_that_come_after_the_flowgraph_has_ended_are_counted():
    subprocess.run([sys.executable, "-c", LATE_EVENTS], check=True, timeout=120)


def test_doctor_passes_here_and_names_the_cure_for_a_lost_path(command):
    assert command("doctor").stdout.count("ok  ") == 8
    broken = command("doctor", status=2, env={"GRC_BLOCKS_PATH": "", "PYTHONPATH": ""}).stdout
    assert "export GRC_BLOCKS_PATH=" in broken and "export PYTHONPATH=" in broken
