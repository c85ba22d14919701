"""The blind aligner, on signals that plain NumPy makes."""

import numpy as np
import plain
import pmt
import pytest
from gnuradio import blocks, dfrc, gr

both_schemes = pytest.mark.parametrize(
    "link",
    [dfrc.Link.builtin(name) for name in ("paper", "paper-pilot-aided")],
    ids=lambda link: link.scheme,
)


@both_schemes
@pytest.mark.parametrize("start, cycles", [(0, 0), (1234, 8), (77_777, -7.6), (149, 5)])
def test_every_frame_is_found_with_a_weak_tag_behind_offsets(link, start, cycles):
    sent = plain.Transmission(link, 300, 42, -30, start)
    read = plain.Reading(link, sent.received(start, cycles, 10j))
    assert np.array_equal(read.info["sample"], start + 1500 * np.arange(300))
    assert np.array_equal(read.source, sent.source) and np.array_equal(read.tag, sent.tag)
    status = read.status
    assert (
        status.carrier_offset * 30e-6 == pytest.approx(cycles, abs=1e-3)
        and abs(status.clock_ppm) < 0.5
    )
    assert (status.snr_sr_db, status.rho_db, status.noise_var) == pytest.approx(
        (42, -30, 1), abs=0.6
    ) and status.taps_needed == 3


@both_schemes
@pytest.mark.parametrize("count", [3, 9, 40])
def test_a_short_noiseless_recording_is_read_whole(link, count):
    sent = plain.Transmission(link, count)
    read = plain.Reading(link, sent.clean.astype(np.complex64) * 1e-6)
    assert np.array_equal(read.source, sent.source) and np.array_equal(read.tag, sent.tag)


@both_schemes
def test_the_papers_channels_drawn_for_each_frame_are_followed(link):
    sent = dfrc.draw_trials(link, 1000, 10, noiseless=True)
    signal = np.pad(plain.waveform(link, sent.frames), (500, 3000))
    read = plain.Reading(
        link, (signal + plain.noise(np.random.default_rng(0), len(signal))).astype(np.complex64)
    )
    assert np.array_equal(read.info["sample"], 500 + 1500 * np.arange(1000))
    assert np.sum(read.source != sent.source) <= 1 and np.sum(read.tag != sent.tag) <= 6


@both_schemes
@pytest.mark.parametrize("gap", [1, 7, 150, 750, 1350, 1499, 4567])
def test_at_5_db_lock_is_back_within_100_frames_of_an_unmarked_gap(link, gap):
    sent, place = plain.Transmission(link, 420, 5, -5, gap), 300_321
    read = plain.Reading(link, sent.received(900, 3.3, 10, slice(place, place + gap)))
    true = 900 + 1500 * np.arange(420)
    assert set(true[true < place - 1500 * 17]) <= set(read.info["sample"])
    late = read.info["sample"] > place + 100 * 1500
    assert list(read.info["sample"][late]) == [
        sample - gap for sample in true if sample - gap > place + 100 * 1500
    ]


@pytest.mark.parametrize("marked", [False, True])
def test_a_gap_costs_only_the_frames_that_it_cuts(paper, marked):
    sent, place, gap = plain.Transmission(paper, 300, 30), 200_000, 10_321
    stamps = [
        gr.python_to_tag(
            {
                "offset": offset,
                "key": pmt.intern("rx_time"),
                "srcid": pmt.PMT_F,
                "value": pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(time / 50e6)),
            }
        )
        for offset, time in ((0, 0), (place, place + gap))
    ]
    read = plain.Reading(
        paper, sent.received(0, 2, 3, slice(place, place + gap)), stamps if marked else ()
    )
    whole = np.flatnonzero(
        (1500 * np.arange(1, 301) <= place) | (1500 * np.arange(300) >= place + gap)
    )
    right = np.isin(read.info["sample"], 1500 * whole - gap * (whole > 135))
    assert (
        np.array_equal(read.source[right], sent.source[whole])
        and np.array_equal(read.tag[right], sent.tag[whole])
        and np.sum(~right) <= 2 * (not marked)
    )
    assert (read.status.locks, read.status.gaps, read.status.missing_samples) == (
        (1, 1, gap) if marked else (2, 0, 0)
    )


@both_schemes
def test_a_tag_that_comes_and_goes_is_reported_frame_by_frame(link):
    on = np.arange(900) // 300 == 1
    sent = plain.Transmission(link, 900, 30, -20, tag_on=on)
    read = plain.Reading(link, sent.received(100, 1.5))
    assert np.array_equal(read.source, sent.source) and np.array_equal(
        read.tag, np.where(on, sent.tag, -1)
    )
    assert [
        (tag.offset, pmt.to_bool(tag.value)) for tag in read.tags if str(tag.key) == "tag_heard"
    ] == [(0, False), (300, True), (600, False)]


def test_the_tags_false_alarm_rate_is_no_more_than_was_set(paper):
    samples = plain.Transmission(paper, 8000, tag_on=False).received()
    alarms = [
        np.sum(np.diff(plain.Reading(paper, samples, false_alarm=rate).tag >= 0, prepend=False) > 0)
        // 2
        for rate in (1e-2, 1e-6)
    ]
    assert 0 < alarms[0] <= 1e-2 * 8000 and alarms[1] == 0


def test_phase_noise_on_a_strong_direct_path_is_not_a_tag(paper):
    samples = plain.output(
        plain.Transmission(paper, 600, 45, tag_on=False).received(),
        dfrc.impairments(paper, phase_noise=5),
    )
    read = plain.Reading(paper, samples)
    assert len(read.tag) == 600 and np.all(read.tag == -1)


def test_a_source_that_starts_and_stops_gives_only_its_own_frames(paper):
    sent = plain.Transmission(paper, 50)
    sent.clean = np.concatenate([sent.clean, np.zeros(300_123), sent.clean, np.zeros(200_000)])
    read = plain.Reading(paper, sent.received(400_000))
    assert np.array_equal(read.source, np.tile(sent.source, 2)) and not read.status.locked
    assert [pmt.to_python(message)["locked"] for message in read.messages] == [
        True,
        False,
        True,
        False,
    ]


def test_samples_that_are_not_finite_spoil_only_their_own_frames(paper):
    sent = plain.Transmission(paper, 300)
    samples = sent.received(0, 1)
    samples[[1500 * 5 + 10, 1500 * 100 + 160, 1500 * 200 + 80]] = np.nan, np.inf, np.nan
    read = plain.Reading(paper, samples)
    assert np.array_equal(read.source, np.where(np.isin(np.arange(300), [5, 100]), -1, sent.source))


def test_the_window_is_placed_to_hold_the_tags_echo_too(paper):
    rng, link = np.random.default_rng(0), paper.replace(first_tap=20)
    source, tag = rng.integers(16, size=(2, 200))
    for echo, direct in (([0, 0, 0.4], [3, 0, 0]), ([0.4, 0, 0], [0, 0, 3])):
        signal = plain.waveform(link, plain.frames(link, source, tag, echo, direct))
        read = plain.Reading(
            link, (signal + 0.3 * plain.noise(rng, len(signal))).astype(np.complex64)
        )
        assert np.array_equal(read.tag, tag) and read.info["sample"][0] == 20 + np.argmax(direct)


@pytest.mark.parametrize("kind", ["noise", "tone"])
def test_a_hundred_million_samples_without_the_source_give_nothing(paper, kind):
    graph, reader = gr.top_block(), dfrc.reader(paper)
    source = blocks.vector_source_c(np.exp(0.25j * np.pi * np.arange(8)) * (kind == "tone"), True)
    graph.connect(
        source,
        blocks.head(8, 10**8),
        dfrc.impairments(paper, noise_var=1e-3, carrier_offset=1234.5, dc=0.3),
        reader,
    )
    graph.run()
    assert (
        reader.aligner.status().samples,
        reader.aligner.status().frames,
        reader.source.counts().packets,
        reader.tag.counts().packets,
    ) == (10**8, 0, 0, 0)


@pytest.mark.parametrize("cycles", [1e-3, 0.02, 0.13, -0.31])
def test_a_keyed_tone_is_turned_down_even_with_many_taps(cycles):
    link, rng, n = dfrc.Link.builtin("paper-sparse"), np.random.default_rng(0), np.arange(600_000)
    tone = np.where(n % 12001 < 1200, 15, 100) * np.exp(2j * np.pi * cycles * n)
    assert plain.Reading(link, tone + plain.noise(rng, len(n))).status.frames == 0


def test_another_radar_at_the_same_pri_is_turned_down(paper):
    other = paper.replace(source={"codebook": np.random.default_rng(1).choice([-1, 1], (16, 31))})
    read = plain.Reading(paper, plain.Transmission(other, 500, 30).received(50, 1))
    assert read.status.frames == 0 and read.status.rejected > 0


def test_a_given_offset_builds_the_matrices_exactly(paper):
    link = paper.replace(first_tap=5)
    frames = dfrc.draw_trials(link, 20).frames
    found = plain.output(
        np.pad(plain.waveform(link, frames), (333, 0)),
        dfrc.frame_aligner(link, "given", offset=333),
        vlen=330,
    )
    assert np.array_equal(found, frames.ravel())


@pytest.mark.parametrize("name", ["paper", "paper-pilot-aided"])
@pytest.mark.parametrize("ppm, cycles", [(20, 8), (-20, -8)])
def test_blind_reading_is_within_1_db_of_being_told(name, ppm, cycles):
    link, sent = dfrc.Link.builtin(name), np.random.default_rng(0).integers(16, size=(2, 6000))
    offsets = {"clock_ppm": ppm, "carrier_offset": cycles / 30e-6, "dc": 10}

    def tag_errors(snr, **aligner):
        graph, world = gr.top_block(), dfrc.scene(
            link, snr, -30, fading="smooth", doppler=50, receiver=offsets | {"start_offset": 700.4}
        )
        graph.connect(
            blocks.vector_source_i(sent[0].tolist()),
            dfrc.pulse_train_source(link, mark_frames=False),
            world,
        )
        graph.connect(blocks.vector_source_i(sent[1].tolist()), (world, 1))
        read = plain.Reading(link, world, graph=graph, **aligner)
        assert np.array_equal(read.source, sent[0])
        return np.sum(read.tag != sent[1])

    assert 50 < tag_errors(2) < tag_errors(1, timing="given", offset=700.4, **offsets)
