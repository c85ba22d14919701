"""What the commands do when a radio cannot be set as asked, or fails."""

import fcntl
import json
import re
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

import pytest


def radio(model):
    return ["--radio", "type=dfrc_virtual" + f",model={model}" * bool(model)]


def scene(text):
    return {"DFRC_VIRTUAL_SCENE": text}


REFUSALS = [
    (
        "tx",
        "",
        "--lo-offset 500MHz",
        "",
        "LO offset is 500 MHz; with this link it can make at most 96.62",
    ),
    ("tx", "b210", "--lo-offset -17MHz", "", "at most 16.62 MHz"),
    ("tx", "n210", "--lo-offset 17MHz", "", "at most 16.62 MHz"),
    ("rx", "b210", "--lo-offset 8MHz --channel 0,1", "", "at most 6.625 MHz"),
    ("tx", "x310", "--freq 6GHz --lo-offset 8MHz", "", "does not reach 6.008 GHz"),
    ("tx", "n210", "--freq 5.8GHz", "", "covers 380 MHz to 4.42 GHz"),
    ("tx", "n210", "--freq 4.419GHz", "", "LO offset is -19 MHz"),
    ("bringup", "x310", "--max-tx-gain 60", "", "covers 0 to 31.5 dB"),
    ("bringup", "x310", "--max-tx-gain max--5", "", "such as max-20"),
    ("tx", "x310", "--gain 60", "", "covers 0 dB to 31.5 dB"),
    ("tx", "x310", "--gain max-40", "", "the gain is -8.5 dB"),
    ("tx", "b210", "--gain max+3", "", "such as max-20"),
    ("rx", "n210", "--channel 0,1", "", "no channel 1"),
    ("rx", "b210", "--channel 0,1 --link paper", "", "at most 30.72 MS/s"),
    ("rx", "b210,master_clock_rate=40e6", "--channel 0,1", "", "cannot stream: .* 30.72 MHz"),
    ("tx", "n210", "--link paper", "", "--wire-format sc8"),
    ("rx", "x310", "--wire-format sc8", "", "cannot stream: .* no wire format sc8"),
    ("tx", "n210", "--time-source internal", "", "it has none, external"),
    ("rx", "e320", "", "", "use b210, x310 or n210"),
    ("rx", "", "", "bogus=1", "unknown key 'bogus'"),
    ("rx", "", "", "cable_db=40", "needs a model"),
    ("rx", "b210", "", "headroom_db=3", "follows from the gains"),
    ("rx", "", "", "fault=no_stream", "cannot stream"),
    ("tx", "x310", "", "fault=no_stream", "cannot stream"),
    ("loopback", "b210", "", "fault=no_stream", "cannot stream"),
    ("bringup", "n210", "", "fault=no_stream", "cannot stream"),
    ("tx", "b210", "", "fault=no_lock", "lo_locked is false"),
    ("tx", "b210", "--clock-source external", "fault=no_reference", "ref_locked is false"),
    ("rx", "x310", "--clock-source external", "fault=no_reference", "10 MHz cable"),
    ("rx", "n210", "--clock-source mimo", "fault=no_reference", "mimo_locked is false"),
    ("tx", "n210", "--time-source external", "fault=no_pps", "no PPS"),
]


@pytest.mark.parametrize("name, model, flags, world, cause", REFUSALS)
def test_what_the_radio_cannot_do_is_refused_before_anything_is_sent(
    refused, name, model, flags, world, cause
):
    env = scene(world) | {"DFRC_VIRTUAL_AIR": "air"}
    assert re.search(cause, refused(name, *radio(model), *flags.split(), env=env))
    assert not any(path.stat().st_size for path in Path().iterdir())


def test_a_gain_between_two_steps_is_rounded_down_and_shown(command):
    done = command("tx", *radio("x310"), "--gain", "max-10.1", "--lo-offset", "-6MHz")
    assert "X310 at 2450 MHz, LO offset -6 MHz, gain 21 of 31.5 dB, port TX/RX" in done.stdout


def test_a_time_source_sets_the_time_and_dates_the_recording(command):
    before = time.time()
    command("rx", *radio("b210"), "--time-source", "external", "--duration", 0.05, "--record", "r")
    stated = json.loads(Path("r.sigmf-meta").read_text())["captures"][0]["core:datetime"]
    started = datetime.fromisoformat(stated.replace("Z", "+00:00")).timestamp()
    assert before - 1 < started < time.time() + 1


def test_a_shared_reference_leaves_no_offsets(command):
    words = ["loopback", *radio("x310"), "--rx-radio", "type=dfrc_virtual,model=b210"]
    done = command(*words, "--clock-source", "external")
    assert re.search(
        r"tx: +X310(?s:.*)rx: +B210(?s:.*)carrier \S+ m?Hz, clock 0.0 ppm", done.stdout
    )


@pytest.mark.parametrize("place", [100_000, 1_157_000], ids=["early", "in the last 100 us"])
def test_packets_lost_on_the_way_to_the_radio_are_counted(command, place):
    done = command("tx", *radio("n210"), status=1, env=scene(f"lost_packets={place}+363"))
    assert "1158000 samples" in done.stdout and "1 sequence errors" in done.stdout
    assert "lost on the way to the radio" in done.stderr


FAILURES = [
    ("b210", "unplugged", "has failed: .*USB.*; check its cables"),
    ("n210", "unplugged", "(does not answer|no samples.*); check its cables"),
    ("x310", "no_reference", "not locked to its external reference"),
    ("", "no_lock", "lo_locked is false"),
]


@pytest.mark.parametrize("model, fault, cause", FAILURES)
def test_a_receiver_that_fails_midway_ends_and_keeps_what_came(command, model, fault, cause):
    words = ["--record", "r", "--frames", "f", "--tag-out", "d", "--clock-source", "external"]
    done = command("rx", *radio(model), *words, status=1, env=scene(f"fault={fault},fault_at=3e6"))
    assert re.search(cause, done.stderr.splitlines()[-1])
    assert Path("d").read_bytes() == b"Hello from the tag, riding on the echoes."
    # Also the frames that the reader was holding back.
    samples = Path("r.sigmf-data").stat().st_size // 8
    assert samples >= 3e6 and len(Path("f").read_text().splitlines()) >= samples // 3000 - 2
    assert Path("r.incomplete").exists()


@pytest.mark.parametrize("name", ["tx --repeat", "loopback --repeat --duration 60", "bringup"])
@pytest.mark.parametrize("model", ["b210", "x310"])
def test_a_radio_that_is_unplugged_while_it_sends_ends_the_command(command, model, name):
    env = scene("fault=unplugged,fault_at=4e5")
    done = command(*name.split(), *radio(model), status=1, env=env)
    assert "check its cables" in done.stderr.splitlines()[-1]
    assert name != "bringup" or "check its cables" in Path("bringup.txt").read_text()


def test_a_radio_that_answers_but_sends_no_samples_ends_the_command(command):
    """A transmitter in another program has taken the air, and stands still."""
    with open("air", "wb") as air:
        fcntl.flock(air, fcntl.LOCK_EX)
        done = command("rx", *radio("n210"), status=1, env={"DFRC_VIRTUAL_AIR": "air"})
    assert "no samples come from it" in done.stderr


@pytest.mark.parametrize(
    "flags, said",
    [("--freq 915MHz", "no signal(?s:.*)dfrc bringup"), ("--gain 70", "limit: +clipping")],
)
def test_a_wrong_setting_shows_in_what_is_heard(command, flags, said):
    assert re.search(said, command("rx", *radio("b210"), *flags.split(), "--duration", 0.1).stdout)


def test_an_n210_carries_the_papers_link_in_8_bits_and_its_clipping_is_counted(command):
    words = [*radio("n210"), "--link", "paper", "--wire-format", "sc8"]
    done = command("loopback", *words, "--emulate-tag")
    assert "0 underflows" in done.stdout and "0 overflows (0 samples), 0 clipped" in done.stdout
    loud = command("rx", *words, "--duration", 0.01, "--gain", 38, env=scene("power_dbm=20"))
    # The pulses are on for 31 chips of 150, and clip on either side.
    assert int(re.search(r"(\d+) clipped", loud.stdout)[1]) > 0.2 * 500_000


@pytest.mark.parametrize("model", ["b210", "x310"])
def test_two_receive_channels_work_while_the_same_radio_sends(command, model):
    done = command(
        "loopback",
        *radio(model),
        "--channel",
        "0,1",
        "--lo-offset",
        "6MHz",
        "--frequency",
        "915MHz",
    )
    assert re.search(r"antennas: \d\d.\d dB, \d\d.\d dB", done.stdout)


def test_the_file_waits_for_a_receiver_of_two_channels_which_starts_late(command):
    command("loopback", *radio("x310"), "--channel", "0,1", "--record", "r")
    command("rx", "r", "--channel", "0,1", "--frames", "f")
    assert json.loads(Path("f").read_text().splitlines()[0])["sample"] > 0.1 * 10e6


def test_the_air_file_never_takes_the_place_of_another(refused):
    Path("notes").write_text("mine")
    assert "holds something else" in refused("tx", *radio(""), env={"DFRC_VIRTUAL_AIR": "notes"})
    assert Path("notes").read_text() == "mine"


def test_settings_that_work_badly_get_a_warning(command):
    assert "outer fifth" in command("tx", *radio("b210"), "--lo-offset", "14MHz").stderr
    assert "outer fifth" not in command("tx", *radio("b210"), "--lo-offset", "12MHz").stderr
    assert "cannot listen" in command("loopback", *radio("x310"), "--rx-antenna", "TX/RX").stderr


ORDER = """
from gnuradio import dfrc, uhd
from gnuradio.dfrc.radios.radio import open_radio

class logged(uhd.usrp_source):
    def __getattribute__(self, name):
        if name.startswith("set_"):
            print(name)
        return super().__getattribute__(name)

uhd.usrp_source = logged
sources = {"clock_source": "external", "time_source": "external"}
settings = dfrc.RadioSettings("type=dfrc_virtual,model=x310", transmits=False, **sources)
assert open_radio(dfrc.Link.builtin("usb"), settings)[1] == 10e6
"""


def test_sources_are_chosen_first_and_the_time_is_set_last():
    """A new source resets an N310's tuning and gain, and a new clock rate a B210's time."""
    done = subprocess.run([sys.executable, "-c", ORDER], capture_output=True, text=True, check=True)
    expected = "clock_source time_source samp_rate center_freq gain time_next_pps".split()
    assert re.findall(r"set_(\w+)", done.stdout)[:6] == expected
