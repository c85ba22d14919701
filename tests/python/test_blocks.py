"""The sending and simulating blocks, against their formulas."""

import numpy as np
import plain
import pmt
import pytest
from gnuradio import blocks, dfrc, gr

RNG = np.random.default_rng(0)
TONE = np.exp(0.2j * np.arange(20_000))


def pulses(link, messages, **keywords):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_i(messages), dfrc.pulse_train_source(link, **keywords), sink)
    graph.run()
    return np.array(sink.data()), [tag.offset for tag in sink.tags()]


def test_the_pulse_train_is_the_papers_waveform_with_a_tag_on_each_frame(paper):
    signal, marks = pulses(paper, [3, 0, 15], amplitude=0.5)
    assert np.array_equal(
        signal,
        plain.waveform(paper, plain.frames(paper, [3, 0, 15], [0] * 3, np.zeros(3), [0.5, 0, 0])),
    )
    assert marks == [0, 1500, 3000]


def test_a_beacon_is_barker_13_in_the_middle_of_the_last_pri(paper):
    beacon = pulses(dfrc.Link.builtin("beacon"), [3])[0] - pulses(paper, [3])[0]
    assert (
        list(np.flatnonzero(beacon)) == list(range(1425, 1438))
        and np.abs(np.correlate(beacon, beacon, "same")).round().tolist().count(13) == 1
    )


def test_shaped_chips_keep_to_their_band():
    signal = pulses(dfrc.Link.builtin("usb"), RNG.integers(16, size=20).tolist())[0]
    power = np.abs(np.fft.fft(signal)) ** 2
    assert power[np.abs(np.fft.fftfreq(len(signal))) > 1.35 / 4].sum() < 1e-3 * power.sum()
    assert np.sum(np.abs(signal) ** 2) == pytest.approx(2 * 20 * (310 + 13), rel=0.01)


def modulate(link, signal, messages, tags=(), **keywords):
    graph, sink, tag = gr.top_block(), blocks.vector_sink_c(), dfrc.tag_modulator(link, **keywords)
    graph.connect(blocks.vector_source_c(signal, False, 1, list(tags)), tag, sink)
    graph.connect(blocks.vector_source_i(messages), (tag, 1))
    graph.run()
    return np.array(sink.data())


def test_the_tag_flips_once_a_pri_and_follows_frame_tags(paper):
    mark = gr.python_to_tag(
        {"offset": 1700, "key": pmt.intern("frame_start"), "value": pmt.PMT_T, "srcid": pmt.PMT_F}
    )
    words = np.repeat(paper.words("tag", [4, 9, 2]), 150, axis=1)
    assert np.array_equal(
        modulate(paper, np.ones(3200), [4, 9, 2], [mark]),
        np.concatenate([words[0], words[1, :200], words[2]]),
    )


@pytest.mark.parametrize(
    "name, ppm", [("beacon", 100), ("beacon", -100), ("usb", 100), ("usb", -5000)]
)
def test_a_self_timed_tag_finds_the_frames_in_an_echoing_signal(name, ppm):
    link, messages = dfrc.Link.builtin(name), RNG.integers(16, size=200).tolist()
    incident = np.convolve(pulses(link, messages)[0], [3e-3, 1e-3j, -1e-3])[777:]
    reflected = modulate(link, incident, messages, self_timed=True, clock_ppm=ppm)
    products = np.pad(reflected * incident.conj(), (777, 0))[: 200 * link.frame_samples].reshape(
        200, 10, -1
    )
    words = np.sign(products[:, :, : link.pri_samples // 2].sum(axis=2).real)
    first = np.flatnonzero(words.sum(axis=1) == 0)[0]
    assert first <= 4 and np.array_equal(
        words[first:], link.words("tag", messages[: 200 - first]).real
    )


def test_given_taps_convolve(paper):
    signal, link = plain.noise(RNG, 5000), paper.replace(first_tap=2)
    assert np.allclose(
        plain.output(signal, dfrc.multipath_channel(link, [1, 0, 0.5j], gain=2)),
        np.convolve(signal, [0, 0, 2, 0, 1j])[:5000],
        atol=1e-5,
    )


def test_a_path_has_its_fractional_delay_and_doppler(paper):
    channel = dfrc.multipath_channel(paper, paths=[(40.3, 0.5, 1000)])
    ratio = plain.output(TONE, channel)[150::150] / (
        0.5 * TONE[150::150] * np.exp(-0.2j * (40.3 + channel.latency()))
    )
    assert np.allclose(
        ratio, np.exp(2j * np.pi * 1000 * 3e-6 * np.arange(1, len(ratio) + 1)), atol=2e-3
    )


def impulse_responses(link, count, **keywords):
    impulses = np.tile(np.eye(1, link.pri)[0], count * link.pulses)
    return plain.output(impulses, dfrc.multipath_channel(link, **keywords)).reshape(
        count, link.pulses, -1
    )[:, :, : link.taps]


def test_sparse_rician_taps_hold_for_a_frame():
    taps = impulse_responses(dfrc.Link.builtin("paper-sparse"), 1000)
    assert np.all(taps == taps[:, :1]) and np.all(np.count_nonzero(taps, axis=2) == 3)
    assert (
        np.mean(np.abs(taps[taps != 0]) ** 2) == pytest.approx(1, abs=0.07)
        and abs(np.mean(taps[1:] * taps[:-1].conj())) < 0.02
    )


def test_smooth_fading_keeps_to_its_doppler(paper):
    taps = impulse_responses(paper, 1000, fading="smooth", doppler=2000).reshape(-1, 3)
    power, hertz = np.sum(
        np.abs(np.fft.fft(taps.T * np.hanning(len(taps)))) ** 2, axis=0
    ), np.fft.fftfreq(len(taps), 3e-6)
    assert power[np.abs(hertz) > 2100].sum() < 1e-3 * power.sum() and np.sqrt(
        power @ hertz**2 / power.sum()
    ) == pytest.approx(2000 / 2**0.5, rel=0.15)


N = np.arange(20_000)


@pytest.mark.parametrize(
    "keywords, expected",
    [
        ({}, TONE),
        ({"start_offset": 100.25}, np.exp(0.2j * (N - 100.25))),
        ({"start_offset": -30}, np.exp(0.2j * (N + 30))),
        ({"clock_ppm": 50}, np.exp(0.2j * N / 1.00005)),
        ({"carrier_offset": 1e5}, TONE * np.exp(2j * np.pi * 2e-3 * N)),
        ({"carrier_drift": 1e6}, TONE * np.exp(1j * np.pi * 1e6 * (N / 50e6) ** 2)),
        ({"dc": 1 - 2j}, TONE + 1 - 2j),
        (
            {"iq_gain_db": 1, "iq_phase_deg": 3},
            np.cos(0.2 * N) + 1j * 10**0.05 * np.sin(0.2 * N - np.radians(3)),
        ),
        ({"full_scale": 0.5}, TONE.real.clip(-0.5, 0.5) + 1j * TONE.imag.clip(-0.5, 0.5)),
        ({"full_scale": 2, "adc_bits": 3}, np.round(2 * TONE) / 2),
        ({"drop_every": 5000, "drop_length": 70}, TONE[N % 5070 < 5000]),
    ],
)
def test_each_impairment_does_what_it_says(paper, keywords, expected):
    assert np.allclose(
        plain.output(TONE, dfrc.impairments(paper, **keywords))[200:19_000],
        expected[200:19_000],
        atol=3e-3,
    )


def test_noise_and_phase_noise_have_their_set_variances(paper):
    assert np.var(
        plain.output(np.zeros(200_000), dfrc.impairments(paper, noise_var=4))
    ) == pytest.approx(4, rel=0.02)
    phase = np.unwrap(
        np.angle(plain.output(np.ones(1 << 20), dfrc.impairments(paper, phase_noise=100)))
    )
    assert np.var(np.diff(phase[::256])) == pytest.approx(2 * np.pi * 100 * 256 / 50e6, rel=0.1)


@pytest.mark.parametrize("realistic, timing", [(False, "tags"), (True, "blind")])
def test_no_output_depends_on_the_schedulers_chunk_size(realistic, timing):
    link, sent = dfrc.Link.builtin("beacon"), RNG.integers(16, size=(2, 220)).tolist()

    def read(chunk):
        graph, world = gr.top_block(), dfrc.scene(
            link,
            15,
            realistic=realistic,
            receiver={"drop_every": 200_000, "drop_length": 777},
            mark_drops=True,
        )
        graph.connect(blocks.vector_source_i(sent[0]), dfrc.pulse_train_source(link), world)
        graph.connect(blocks.vector_source_i(sent[1]), (world, 1))
        return plain.Reading(link, world, chunk=chunk, graph=graph, timing=timing)

    first, *others = map(read, (10_000_000, 1500, 61))
    assert (
        len(first.source) >= 216
        and list(first.source[:100]) == sent[0][:100]
        and list(first.source[-50:]) == sent[0][-50:]
    )
    assert all(
        np.array_equal(other.soft, first.soft) and other.info.tobytes() == first.info.tobytes()
        for other in others
    )


def test_the_scene_has_the_snr_and_rho_that_were_set(paper):
    graph, world, sink = gr.top_block(), dfrc.scene(paper, 10, -8), blocks.vector_sink_c(330)
    graph.connect(
        blocks.vector_source_i([1] * 2000),
        dfrc.pulse_train_source(paper),
        world,
        dfrc.frame_aligner(paper, "tags"),
        sink,
    )
    graph.connect(blocks.vector_source_i([2] * 2000), (world, 1))
    graph.run()
    result = dfrc.Decoder(paper).decode(np.reshape(sink.data(), (2000, 10, 33)))
    assert [
        10 * np.log10(31 * np.mean(np.abs(gamma) ** 2))
        for gamma in (result.gamma_str, result.gamma_sr)
    ] == pytest.approx([10, 18], abs=0.3)
    assert result.noise_var.mean() == pytest.approx(1, rel=0.02)


def test_pdus_cross_from_transmitter_to_reader_between_idle_frames(paper):
    link, graph, store = paper.replace(packet_bytes=10), gr.top_block(), blocks.message_debug()
    station, reader = dfrc.transmitter(link, pdus=True, lead_frames=30), dfrc.reader(link)
    graph.connect(
        station, dfrc.impairments(link, noise_var=0.01), blocks.head(8, 1500 * 700), reader
    )
    graph.msg_connect(reader, "source", store, "store")
    for payload, meta in ((b"one", {}), (b"more than ten bytes", {"last": True})):
        station.encoder._post(
            pmt.intern("packets"),
            pmt.cons(pmt.to_pmt(meta), pmt.init_u8vector(len(payload), list(payload))),
        )
    graph.run()
    pdus = [pmt.to_python(store.get_message(n)) for n in range(store.num_messages())]
    assert [(meta["sequence"], meta["last"], bytes(data)) for meta, data in pdus] == [
        (0, False, b"one"),
        (1, True, b"more than ten bytes"),
    ]


@pytest.mark.parametrize("payload", [[], [0] * 2000])
def test_idle_frames_and_files_of_zeros_vary_their_words(paper, payload):
    graph, sink = gr.top_block(), blocks.vector_sink_i()
    graph.connect(
        blocks.vector_source_b(payload), dfrc.packet_encoder(paper, min_frames=8000), sink
    )
    graph.run()
    assert np.allclose(np.bincount(sink.data()) / len(sink.data()), 1 / 16, atol=0.015)


def test_the_meter_counts_frame_for_frame(paper):
    graph, meter, sent = (
        gr.top_block(),
        dfrc.error_meter(paper, search=False),
        RNG.integers(16, size=300_000),
    )
    graph.connect(blocks.vector_source_i(sent.tolist()), meter)
    graph.connect(
        blocks.vector_source_i((sent ^ (np.arange(len(sent)) % 1000 == 0) * 7).tolist()), (meter, 1)
    )
    graph.run()
    assert meter.counts() == (300_000, 300, 1_200_000, 900, 0)


def test_the_decoder_block_gives_what_the_decoder_does_with_any_threads(aided):
    frames = dfrc.draw_trials(aided, 3000, 0).frames
    frames[7] = np.nan
    graph, block, expected = (
        gr.top_block(),
        dfrc.frame_decoder(aided, "relaxed", threads=2),
        dfrc.Decoder(aided, "relaxed").decode(frames),
    )
    expected.source[7] = expected.tag[7] = -1
    sinks = dict(
        source_soft=blocks.vector_sink_f(4),
        tag_soft=blocks.vector_sink_f(4),
        source=blocks.vector_sink_i(),
        tag=blocks.vector_sink_i(),
        gamma_str=blocks.vector_sink_c(3),
        gamma_sr=blocks.vector_sink_c(3),
        flags=blocks.vector_sink_b(),
    )
    graph.connect(blocks.vector_source_c(frames.ravel(), False, 330), block)
    for port, sink in enumerate(sinks.values()):
        graph.connect((block, port), sink)
    graph.run()
    assert all(
        np.array_equal(sink.data(), getattr(expected, name).ravel()) for name, sink in sinks.items()
    )
