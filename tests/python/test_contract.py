"""The contract in docs/blocks.md, for every block in grc/."""

import gc
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pytest
import rigs
import yaml
from gnuradio import blocks, dfrc, gr
from rigs import FRAMES, LINK, PIECES, SAMPLES, Rig


class Case(NamedTuple):
    make: Callable[..., Rig]
    whole: Callable[[list], bool]  # whether a run's result has lost nothing
    setters: dict = {}  # a setter's name, and the keyword and value that it must equal


def has(items, size, spare=0):
    return lambda result: abs(len(result[0]) / size - items) <= spare


def gives(*expected):
    return lambda result: result == list(expected)


FRAME_BYTES = 8 * LINK.frame_vlen
CASES = {
    "dashboard": Case(lambda: rigs.display(lambda: dfrc.dashboard(LINK), 5), gives(4)),
    "emulated_tag": Case(
        lambda **keywords: Rig(
            dfrc.emulated_tag(LINK, **keywords), rigs.pulses(), rigs.messages("tag")
        ),
        has(SAMPLES, 8),
        {"set_rho_db": ("rho_db", -7), "set_tag_on": ("tag_on", False)},
    ),
    "error_meter": Case(rigs.error_meter, gives(FRAMES)),
    "frame_aligner": Case(
        lambda: Rig(dfrc.frame_aligner(LINK, range_bins=16), rigs.air(), outputs=3),
        has(FRAMES, FRAME_BYTES),
    ),
    "frame_sync": Case(
        lambda: Rig(dfrc.frame_sync(LINK), rigs.air(), outputs=3), has(FRAMES, FRAME_BYTES)
    ),
    "impairments": Case(
        lambda **keywords: Rig(
            dfrc.impairments(LINK, noise_var=1, clock_ppm=50, phase_noise=10, **keywords),
            rigs.pulses(),
        ),
        has(SAMPLES * 1.00005, 8, spare=32),
        {"set_carrier_offset": ("carrier_offset", 1e4), "set_full_scale": ("full_scale", 0.5)},
    ),
    "learning_decoder": Case(
        lambda: Rig(dfrc.learning_decoder(LINK), *rigs.synced(), outputs=8), has(FRAMES, 16)
    ),
    "multipath_channel": Case(
        lambda **keywords: Rig(dfrc.multipath_channel(LINK, **keywords), rigs.pulses()),
        has(SAMPLES, 8),
        {"set_gain": ("gain", 0.25)},
    ),
    "packet_decoder": Case(
        lambda: Rig(dfrc.packet_decoder(LINK), rigs.decoded()[0], outputs=0, ports=["packets"]),
        gives(PIECES["source"]),
    ),
    "packet_encoder": Case(
        lambda: rigs.encoder().reading(rigs.payloads_of_messages), gives(PIECES["source"])
    ),
    "pilot_aided_decoder": Case(rigs.pilot_aided_decoder, has(FRAMES, 16)),
    "pilot_free_decoder": Case(
        lambda: Rig(dfrc.frame_decoder(LINK, "tracking"), rigs.aligned()[0], outputs=7),
        has(FRAMES, 16),
    ),
    "pulse_train_source": Case(
        lambda: Rig(dfrc.pulse_train_source(LINK), rigs.messages("source")), has(SAMPLES, 8)
    ),
    "radar": Case(rigs.radar, has(FRAMES // 32, 4 * 16 * 32)),
    "radar_display": Case(rigs.radar_display, lambda result: result[0].startswith("tag ")),
    "reader": Case(lambda: rigs.reader(rigs.air()), gives(PIECES["source"], PIECES["tag"])),
    "recording_source": Case(
        rigs.recording_source, lambda result: result == [rigs.air()[0].tobytes()]
    ),
    "room": Case(
        lambda **keywords: Rig(
            dfrc.room(LINK, antennas=2, **keywords), rigs.pulses(), rigs.messages("tag"), outputs=2
        ),
        has(SAMPLES, 8, spare=32),
        {
            "set_distance": ("distance", 0.3),
            "set_tag_on": ("tag_on", False),
            "set_layout": ("layout", 3),
        },
    ),
    "scene": Case(
        rigs.scene,
        has(SAMPLES, 8, spare=LINK.frame_samples),
        {
            "set_snr_str_db": ("snr_str_db", 40),
            "set_rho_db": ("rho_db", -27),
            "set_carrier_offset": ("carrier_offset", -3e4),
            "set_tag_on": ("tag_on", False),
            "set_tag_levels_db": ("tag_levels_db", [-6]),
        },
    ),
    "sigmf_sink": Case(rigs.sigmf_sink, lambda result: result == [rigs.air()[0].tobytes()]),
    "status_panel": Case(lambda: rigs.display(lambda: dfrc.status_panel(), 0), gives(4)),
    "tag_modulator": Case(
        lambda **keywords: Rig(
            dfrc.tag_modulator(LINK, **keywords), rigs.pulses(), rigs.messages("tag")
        ),
        has(SAMPLES, 8),
        {"set_enabled": ("enabled", False)},
    ),
    "throttle": Case(
        lambda: Rig(blocks.throttle(8, LINK.sample_rate), rigs.air()), has(SAMPLES, 8)
    ),
    "transmitter": Case(
        lambda: Rig(dfrc.transmitter(LINK, lead_frames=32), rigs.text("source")).reading(
            rigs.payloads_of_pulses
        ),
        gives(PIECES["source"]),
    ),
}
each_block = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def test_every_block_with_ports_has_a_case_and_every_callback_is_in_it(root):
    listed = {}
    for path in (root / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        if block.get("inputs") or block.get("outputs"):
            calls = " ".join(block["templates"].get("callbacks", ()))
            listed[block["id"].removeprefix("dfrc_")] = set(re.findall(r"set_\w+", calls))
    assert set(listed) == set(CASES)
    assert all(calls <= set(CASES[name].setters) for name, calls in listed.items())


@each_block
def test_finite_input_ends_by_itself_with_nothing_lost_and_a_second_run_is_the_same(case):
    rig = case.make()
    first = rig.run().take()
    assert case.whole(first)
    assert rig.run().take() == first


def stop_and_start(rig):
    rig.graph.stop()
    rig.graph.wait()
    rig.graph.start()


def lock_and_rewire(rig):
    rig.graph.lock()
    tapped = (rig.block, 0) if rig.sinks else (rig.feeds[0], 0)
    size = rig.sizes[0] if rig.sinks else rig.feeds[0].rows.shape[1]
    rig.graph.connect(tapped, blocks.null_sink(size))
    rig.graph.unlock()


each_interruption = pytest.mark.parametrize("interrupt", [stop_and_start, lock_and_rewire])


@pytest.mark.parametrize("name", sorted(set(CASES) - {"recording_source"}))
@each_interruption
def test_after_an_interruption_a_block_is_as_good_as_new(name, interrupt):
    expected, rig = CASES[name].make().run().take(), CASES[name].make()
    rig.graph.start()
    for share in (0.1, 0.23):
        rig.let_through(share)
        rigs.wait_until(lambda: rig.feeds[0].position == rig.feeds[0].limit())
        interrupt(rig)
    rig.take()
    rig.let_through(1)
    rigs.finish(rig.graph)
    assert rig.take() == expected


@each_interruption
def test_after_an_interruption_the_one_block_with_no_input_goes_on_where_it_was(interrupt):
    rig, brake = rigs.recording_source(), blocks.throttle(8, 1e4)
    rig.graph.connect(rig.block, brake, blocks.null_sink(8))
    rig.graph.start()
    rigs.wait_until(lambda: rig.block.position)
    interrupt(rig)
    brake.set_sample_rate(1e9)
    rigs.finish(rig.graph)
    (played,), whole = rig.take(), rigs.air()[0].tobytes()
    assert len(played) <= len(whole) and played.endswith(whole[-len(whole) // 4 :])


@each_block
@pytest.mark.parametrize("pieces, chunk", [(173, 10_000_000), (1, 97)])
def test_any_cut_of_the_stream_gives_the_same(case, pieces, chunk):
    rig = case.make()
    for feed in rig.feeds:
        feed.piece = max(1, len(feed.rows) // pieces)
    assert rig.run(chunk).take() == case.make().run().take()


@pytest.mark.parametrize(
    "name, setter", [(name, setter) for name, case in CASES.items() for setter in case.setters]
)
def test_a_setter_equals_building_with_that_value(name, setter):
    case = CASES[name]
    (keyword, value), rig = case.setters[setter], case.make()
    before = rig.run().take()
    getattr(rig.block, setter)(value)
    assert before != rig.run().take() == case.make(**{keyword: value}).run().take()


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_flowgraph_that_is_dropped_frees_its_stations(antennas):
    """Else a sweep of some hundred flowgraphs runs out of buffers."""

    def run():
        graph, reader = gr.top_block(), dfrc.reader(LINK, antennas=antennas, on_tag=print)
        head = blocks.head(gr.sizeof_gr_complex, 1000)
        graph.connect(dfrc.transmitter(LINK, pdus=True), head)
        for antenna in range(antennas):
            graph.connect(head, (reader, antenna))
        graph.start()
        graph.stop()
        graph.wait()

    def buffers():
        gc.collect()
        return len(re.findall(r"(?m)^\S+ rw-s ", Path("/proc/self/maps").read_text()))

    before = buffers()
    run()
    assert buffers() <= before
