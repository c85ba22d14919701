"""What the paper does not have: designed codebooks, tracking and the radar."""

import json
from pathlib import Path

import numpy as np
import plain
import pytest
import yaml
from gnuradio import blocks, dfrc, gr
from gnuradio.dfrc.lab.experiment import Point
from gnuradio.dfrc.lab.runner import Runner

LIGHT = 299_792_458


def test_eight_designed_bits_meet_their_sidelobe_and_error_goals(command):
    command("design", "--source-bits", 8, "--tag-bits", 4, "--out", "link.yml")
    words = np.array(
        [
            [1 if sign == "+" else -1 for sign in word]
            for word in yaml.safe_load(Path("link.yml").read_text())["source"]["codebook"]
        ]
    )
    assert (
        words.shape == (256, 31)
        and max(np.abs(np.correlate(word, word, "full")[:30]).max() for word in words) <= 4
    )
    assert (
        Runner(400_000).run([Point((dfrc.Link.load("link.yml"),), ("joint",), -5)])[0][0][
            "source_ber"
        ]
        <= 0.03
    )
    assert command("loopback", "--link", "link.yml").stdout.count("whole") == 2


def test_design_is_seeded_and_takes_other_sizes(refused):
    links = [dfrc.design_link(4, 5, chips=16, pulses=12, taps=4, seed=seed) for seed in (1, 1, 2)]
    assert links[0] == links[1] != links[2] and (
        links[0].window,
        links[0].frame_size,
        links[0].tag_bits,
    ) == (19, 228, 5)
    xis = [
        np.array([np.convolve(word, tap) for tap in np.eye(4)]).T
        for word in links[0].words("source")
    ]
    shares = [
        np.linalg.norm(np.linalg.qr(xis[a])[0].conj().T @ xis[b]) ** 2 / 64
        for b in range(16)
        for a in range(b)
    ]
    assert links[0].overlap("source") == pytest.approx((max(shares), np.mean(shares)), rel=1e-4)
    assert "even number of pulses" in refused("design", "--pulses", 9)
    assert "found only" in refused("design", "--chips", 8, "--source-bits", 6, "--max-sidelobe", 1)


def ber(link, name, sender, snr, doppler):
    return Runner(200_000).run([Point((link,), (name,), snr, doppler=doppler)])[0][0][
        f"{sender}_ber"
    ]


@pytest.mark.parametrize("sender, snr, gain", [("source", -5, 2), ("tag", 1.5, 1)])
def test_tracking_gains_at_walking_speed_and_loses_nothing_without_memory(paper, sender, snr, gain):
    assert ber(paper, "tracking", sender, snr - gain, 120) < ber(paper, "joint", sender, snr, 120)
    assert ber(paper, "tracking", sender, snr + 0.2, None) < ber(paper, "joint", sender, snr, None)


def test_tracking_gains_over_iterative_too(aided):
    assert ber(aided, "tracking", "tag", 2.5, 120) < ber(aided, "iterative", "tag", 3.5, 120)


@pytest.mark.parametrize("name", ["paper", "paper-pilot-aided"])
@pytest.mark.parametrize("change", [-1, 1j, 30])
def test_tracking_recovers_at_once_from_a_jump_or_a_flipped_sign(name, change):
    link, rng = dfrc.Link.builtin(name), np.random.default_rng(0)
    source, tag = rng.integers(16, size=(2, 400))
    jump = np.where(np.arange(400) < 200, 1, change)[:, None]
    frames = plain.frames(
        link,
        source,
        tag,
        jump * [0.5, 0.3j, -0.4],
        (jump if change != -1 else 1) * np.array([1, -0.7j, 0.6]),
    )
    result = dfrc.Decoder(link, "tracking").decode(frames + plain.noise(rng, *frames.shape))
    assert np.sum(result.tag != tag) <= 1 and np.sum(result.source != source) <= 1


def light_up(graph, link, frames, targets, **scene):
    rng = np.random.default_rng(0)
    world = dfrc.scene(
        link,
        15,
        -15,
        targets=targets,
        direct={"paths": [(0, 1), (3, 0.5j), (9, 1), (14, -0.8)]},
        echo={"paths": [(6, 1)]},
        **scene,
    )
    sent = blocks.vector_source_i(rng.integers(16, size=frames).tolist())
    graph.connect(sent, dfrc.pulse_train_source(link), world)
    graph.connect(blocks.vector_source_i(rng.integers(16, size=frames).tolist()), (world, 1))
    return sent, world


def maps(link, count, targets, realistic=False, known_words=False, **keywords):
    graph, found = gr.top_block(), []
    sent, world = light_up(graph, link, 256 * count + 10, targets, realistic=realistic)
    aligner, decoder = dfrc.frame_aligner(
        link, "blind" if realistic else "tags", range_bins=32
    ), dfrc.frame_decoder(link)
    radar = dfrc.radar(link, found.append, **keywords)
    graph.connect(world, aligner, decoder)
    for port, stream in enumerate(
        [(aligner, 1), (aligner, 2), *([sent] if known_words else [(decoder, 2), (decoder, 3)])]
    ):
        graph.connect(stream, (radar, port))
    for port in range(2):
        graph.connect((decoder, port), blocks.null_sink(16))
    graph.run()
    assert len(found) == count
    return found


# The second is 30 dB under the clutter at its own range.
TARGETS = [(20.4, 0.3, -5200), (9, 10**-1.5, 3100)]


@pytest.mark.parametrize(
    "name, realistic",
    [("paper", False), ("paper-pilot-aided", False), ("paper-pilot-aided", True), ("usb", True)],
)
def test_two_targets_and_the_tag_are_found_within_one_bin(name, realistic):
    link = dfrc.Link.builtin(name).replace(taps=15, chip_rate=50e6)
    if realistic:  # With unequal clocks, unshaped chips alias; see docs/radar.md.
        link = link.replace(samples_per_chip=2, pulse_shape="rrc")
    for found in maps(link, 3, TARGETS, realistic):
        assert (found.range_step, found.speed_step) == pytest.approx(
            (LIGHT / 50e6, LIGHT / 24e9 / (256 * 30e-6))
        )
        for delay, _, doppler in TARGETS:
            assert any(
                abs(each.range - delay * LIGHT / 50e6) <= found.range_step
                and abs(each.speed - doppler * LIGHT / 24e9) <= found.speed_step
                for each in found.detections[:2]
            ), found.detections
        assert abs(found.tag_range - 6 * LIGHT / 50e6) <= found.range_step


def test_the_transmitter_sees_the_targets_with_its_known_words(paper):
    found = maps(paper, 1, TARGETS, known_words=True)[0]
    assert [each.range_bin for each in found.detections] == [20, 9] and np.isnan(found.tag_range)


@pytest.mark.parametrize("rate", [1e-3, 1e-4])
def test_the_false_alarm_rate_is_within_a_factor_of_two_of_the_one_set(rate):
    found = maps(dfrc.Link.builtin("paper-sparse"), 150, [], false_alarm=rate)
    assert (
        0.5
        < sum(len(each.detections) for each in found)
        / sum(each.cells_tested for each in found)
        / rate
        < 2
    )


def test_the_command_maps_a_recording(command):
    link, graph = dfrc.Link.builtin("paper-sparse"), gr.top_block()
    graph.connect(
        light_up(graph, link, 600, TARGETS, realistic=True)[1],
        dfrc.sigmf_sink(link, "seen", frequency=12e9),
    )
    graph.run()
    assert (
        "tag:      36 m" in command("radar", "seen", "--detections", "found.jsonl").stdout
        and Path("seen-map.png").exists()
    )
    first = json.loads(Path("found.jsonl").read_text().splitlines()[0])["detections"][0]
    assert (first["range"], first["speed"]) == pytest.approx(
        (20.4 * LIGHT / 50e6, -5200 * LIGHT / 12e9), abs=4
    )
