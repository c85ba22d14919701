"""The paper's model in plain NumPy, and ways to push arrays through blocks."""

import numpy as np
from gnuradio import blocks, dfrc, gr


def noise(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def frames(link, source, tag, gamma_str, gamma_sr):
    """Y = x (c * gamma_STR)^T + 1 (c * gamma_SR)^T for each pair of messages."""
    gammas = [np.broadcast_to(gamma, (len(source), link.taps)) for gamma in (gamma_str, gamma_sr)]
    return np.array(
        [
            np.outer(x, np.convolve(c, echo)) + np.convolve(c, direct)
            for c, x, echo, direct in zip(
                link.words("source", source), link.words("tag", tag), *gammas
            )
        ]
    )


def waveform(link, matrices):
    """The paper's exact waveform: each frame's rows, a PRI apart."""
    signal = np.zeros((len(matrices), link.pulses, link.pri), complex)
    signal[:, :, link.first_tap : link.first_tap + link.window] = matrices
    return signal.ravel()


class Transmission:
    """Random messages over fixed channels, at the paper's SNRs for noise of variance 1."""

    def __init__(self, link, count, snr_sr=20, rho=-10, seed=0, tag_on=True):
        self.link, self.rng = link, np.random.default_rng(seed)
        self.source, self.tag = (
            self.rng.integers(link.message_count(sender), size=count)
            for sender in ("source", "tag")
        )
        taps = (
            np.exp(2j * np.pi * self.rng.random((2, link.taps)))
            * (np.arange(link.taps) < 3)
            * np.sqrt(10 ** (snr_sr / 10) / link.chips)
        )
        echo = taps[0] * 10 ** (rho / 20) * np.broadcast_to(tag_on, count)[:, None]
        self.clean = waveform(link, frames(link, self.source, self.tag, echo, taps[1]))

    def received(self, start=0, cycles=0, dc=0, cut=slice(0)):
        """`cycles` is the carrier offset in one frame; `cut` are samples to lose."""
        signal = np.concatenate([np.zeros(start), self.clean])
        signal = signal * np.exp(
            2j * np.pi * cycles / self.link.frame_samples * np.arange(len(signal))
        )
        return np.delete(signal + noise(self.rng, len(signal)) + dc, cut).astype(np.complex64)


def through(samples, *chain, tags=(), chunk=10_000_000, vlen=1):
    """Returns the sink after complex samples have passed the blocks."""
    graph, sink = gr.top_block(), blocks.vector_sink_c(vlen)
    graph.connect(
        blocks.vector_source_c(np.asarray(samples, np.complex64), False, 1, list(tags)),
        *chain,
        sink,
    )
    graph.run(chunk)
    return sink


def output(samples, *chain, **keywords):
    return np.array(through(samples, *chain, **keywords).data(), np.complex64)


class Reading:
    """What the aligner and the default decoder make of samples, or of a source block."""

    def __init__(self, link, samples, tags=(), chunk=10_000_000, graph=None, **keywords):
        graph, aligner, decoder = (
            graph or gr.top_block(),
            dfrc.frame_aligner(link, **keywords),
            dfrc.frame_decoder(link),
        )
        source = (
            blocks.vector_source_c(samples, False, 1, list(tags))
            if isinstance(samples, np.ndarray)
            else samples
        )
        sinks = [
            blocks.vector_sink_f(link.source_bits),
            blocks.vector_sink_f(link.tag_bits),
            blocks.vector_sink_i(),
            blocks.vector_sink_i(),
        ]
        infos, messages = blocks.vector_sink_b(dfrc.FRAME_INFO.itemsize), blocks.message_debug()
        graph.connect(source, aligner, decoder)
        graph.connect((aligner, 1), infos)
        graph.msg_connect(aligner, "status", messages, "store")
        for port, sink in enumerate(sinks):
            graph.connect((decoder, port), sink)
        graph.run(chunk)
        self.soft, _, self.source, self.tag = (np.array(sink.data()) for sink in sinks)
        self.info, self.status = (
            np.array(infos.data(), np.uint8).view(dfrc.FRAME_INFO),
            aligner.status(),
        )
        self.tags = sinks[2].tags()
        self.messages = [messages.get_message(n) for n in range(messages.num_messages())]
