"""The virtual USRP's models, through the stock gr-uhd blocks and nothing of ours.

Ranges and habits are those in UHD's source. Levels follow from the table in docs/virtual-usrp.md.
"""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

PRELUDE = """
import json, time, numpy as np, pmt
from gnuradio import blocks, gr, uhd

def side(kind, model, channels=(0,), wire="", rate=10e6):
    stream = uhd.stream_args("fc32", wire, channels=list(channels))
    arguments = "type=dfrc_virtual,model=" + model
    if kind == "tx":
        block = uhd.usrp_sink(arguments, stream, "")
    else:
        block = uhd.usrp_source(arguments, stream)
    block.set_samp_rate(rate)
    return block

def span(values):
    return [values.start(), values.stop()]

def error_of(action):
    try:
        action()
    except (RuntimeError, ValueError) as error:
        return str(error)

def listen(source, count, *more):
    graph, heard = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, *more, blocks.head(8, count), heard)
    graph.run()
    return np.array(heard.data()), heard.tags()
"""


def ask(script, scene=""):
    """Each device lives in a process of its own. The script leaves its findings in `answer`."""
    done = subprocess.run(
        [sys.executable, "-c", f"{PRELUDE}{script}\nprint(json.dumps(answer))"],
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | {"DFRC_VIRTUAL_SCENE": scene},
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


RANGES = """
rx, tx = side("rx", MODEL), side("tx", MODEL)
answer = {
    "rx gain": span(rx.get_gain_range(0)),
    "tx gain": span(tx.get_gain_range(0)),
    "clock": rx.get_clock_rate(0),
    "band": rx.get_bandwidth(0),
    "channels": len(rx.get_subdev_spec(0).split()),
    "locked on its own clock": rx.get_mboard_sensor("ref_locked", 0).to_bool(),
}
tunings = [rx.set_center_freq(uhd.tune_request(2e9, off), 0) for off in (-2e9, 9e9)]
answer["oscillator"] = [tuned.actual_rf_freq for tuned in tunings]
rx.set_center_freq(uhd.tune_request(2e9, 0.75 * answer["clock"]), 0)
answer["wraps to"] = rx.get_center_freq(0)
tx.set_samp_rate(rx.get_clock_rate(0) / 131.2)
answer["factor for 131.2"] = round(tx.get_clock_rate(0) / tx.get_samp_rate())
answer["sc8"] = error_of(side("rx", MODEL, wire="sc8").start) is None
"""
NAMES = "rx gain,tx gain,clock,band,channels,locked on its own clock,oscillator,sc8".split(",")
FACTS = {
    "b210": ([0, 76], [0, 89.75], 40e6, 56e6, 2, False, [50e6, 6e9], True),
    "x310": ([0, 37.5], [0, 31.5], 200e6, 160e6, 2, True, [10e6, 6e9], False),
    "n210": ([0, 38], [0, 31.5], 100e6, 40e6, 1, True, [400e6, 4.4e9], True),
}


@pytest.mark.parametrize("model", FACTS)
def test_a_model_has_its_radios_ranges_and_wraps_an_lo_offset(model):
    found, facts = ask(f"MODEL = {model!r}{RANGES}"), dict(zip(NAMES, FACTS[model]))
    assert {name: found[name] for name in facts} == facts
    assert found["wraps to"] == 2e9 + facts["clock"]
    assert found["factor for 131.2"] == (131 if model == "x310" else 132)


B210 = """
rx = side("rx", "b210", (0, 1))
rx.set_center_freq(uhd.tune_request(2e9, 8e6), 0)
answer = {"before": [rx.get_clock_rate(0), rx.get_center_freq(0)]}
rx.start()
rx.stop()
answer["after"] = [rx.get_clock_rate(0), rx.get_center_freq(0)]
answer["one out"] = error_of(side("tx", "b210").start)
answer["fast"] = error_of(lambda: rx.set_samp_rate(50e6))
"""


def test_a_b210_lowers_its_clock_for_two_channels_and_refuses_two_with_one():
    found = ask(B210)
    assert (found["before"], found["after"]) == ([40e6, 2e9], [10e6, 2.01e9])
    assert "two channels one way" in found["one out"] and "30.72 MHz" in found["fast"]


TONE = """
tx, rx = side("tx", "b210"), side("rx", "b210")
def measure(tx_gain=70, rx_gain=20, frequency=2.45e9, lo_offset=6e6):
    tx.set_center_freq(uhd.tune_request(2.45e9, 6e6), 0)
    rx.set_center_freq(uhd.tune_request(frequency, lo_offset), 0)
    tx.set_gain(tx_gain, 0)
    rx.set_gain(rx_gain, 0)
    sending = gr.top_block()
    sending.connect(blocks.vector_source_c(0.5 * np.exp(2j * np.pi * np.arange(8) / 8), True), tx)
    sending.start()
    while not tx.nitems_read(0):
        time.sleep(0.01)
    samples = listen(rx, 1 << 18)[0][-1 << 16 :]
    sending.stop()
    sending.wait()
    spectrum = 20 * np.log10(abs(np.fft.fft(samples)) / len(samples) + 1e-12)
    peak = int(np.argmax(spectrum))
    return {
        "power": 10 * np.log10(np.mean(abs(samples) ** 2)),
        "at": peak / len(samples) * 10e6,
        "dc": spectrum[0] - spectrum[peak],
        "image": spectrum[-peak] - spectrum[peak],
        "largest": float(abs(samples.real).max()),
    }
answer = {
    "usual": measure(),
    "louder": measure(tx_gain=76, rx_gain=23),
    "too loud": measure(rx_gain=70),
    "near": measure(frequency=2.45e9 - 625e3),
    "far": measure(frequency=2.47e9),
    "no offset": measure(lo_offset=0),
}
"""


def test_gain_frequency_and_lo_offset_act_on_the_air():
    found = ask(TONE, "cable_db=40,carrier_offset=0,clock_ppm=0,compression=0")
    level = 10 - (89.75 - 70) - 6.02 - 40 + 20
    noise = 10 * np.log10(10 ** ((-173.98 + 8 + 20) / 10) + 10**-14.5) + 70
    powers = [found[name]["power"] for name in ("usual", "louder", "far")]
    assert powers == pytest.approx([level, level + 9, noise], abs=0.2)
    assert (found["usual"]["at"], found["near"]["at"]) == (1.25e6, 1.875e6)
    assert found["too loud"]["largest"] == pytest.approx(1, abs=1e-3)
    assert max(found["usual"]["dc"], found["usual"]["image"]) < -65
    assert [found["no offset"][name] for name in ("dc", "image")] == pytest.approx(
        [-40, -35], abs=0.5
    )


GAPS = """
class dawdler(gr.sync_block):
    def __init__(self):
        super().__init__("dawdler", [np.complex64], [np.complex64])
        self.pause = PAUSE
    def work(self, inputs, outputs):
        time.sleep(self.pause)
        self.pause = 0
        outputs[0][:] = inputs[0]
        return len(inputs[0])
slow = dawdler()
samples, tags = listen(side("rx", "n210", wire=WIRE, rate=RATE), 1_500_000, slow)
times = [(tag.offset, sum(pmt.to_python(tag.value))) for tag in tags if str(tag.key) == "rx_time"]
answer = [times[-1][0] / RATE, times[-1][1] - times[0][1]]
"""


def seconds_lost(scene="", pause=0, rate=2e6, wire="sc16"):
    """Also gives the seconds that were not, up to the last gap."""
    kept, passed = ask(f"PAUSE, RATE, WIRE = {pause}, {rate}, {wire!r}{GAPS}", scene)
    return passed - kept, kept


def test_only_in_real_time_does_a_slow_host_lose_samples():
    assert seconds_lost(pause=0.5)[0] == 0
    assert seconds_lost("real_time=1", pause=0.5)[0] > 0.35


def test_an_n210_loses_what_its_ethernet_cannot_carry():
    lost, kept = seconds_lost(rate=50e6)
    assert kept / (kept + lost) == pytest.approx(125 / 200, abs=0.001)
    assert seconds_lost(rate=50e6, wire="sc8")[0] == 0


STARVED = """
from gnuradio.dfrc.radios.events import transmit_events
tx, events, graph = side("tx", "x310"), transmit_events(), gr.top_block()
graph.connect(blocks.null_source(8), blocks.throttle(8, 2e6), blocks.head(8, 1_000_000), tx)
events.listen_to(tx)
graph.run()
events.wait_for_burst_end()
answer = events.underflows
"""


def test_only_in_real_time_does_a_starved_transmitter_underflow():
    assert ask(STARVED) == 0 and ask(STARVED, "real_time=1") > 0


CHECK = """
from gnuradio import dfrc
def check(frequency=2.45e9, lo_offset=6e6, gain=10, link="usb"):
    settings = dfrc.RadioSettings("type=dfrc_virtual,model=n210", frequency, gain)
    tx = side("tx", "n210")
    tx.set_center_freq(uhd.tune_request(frequency, lo_offset), 0)
    tx.set_gain(gain, 0)
    return error_of(lambda: dfrc.check_radio(tx, settings, dfrc.Link.builtin(link)))
answer = [check(), check(lo_offset=500e6), check(frequency=5.8e9), check(gain=60)]
answer.append(check(link="paper"))
"""


def test_check_radio_names_what_a_stock_block_has_silently_changed():
    fine, offset, frequency, gain, rate = ask(CHECK)
    assert fine is None and "tuned to 2950.000 MHz" in offset and "not to 5800.000" in frequency
    assert "gain is 31.5 dB, and not 60" in gain and "and not at 50000000" in rate
