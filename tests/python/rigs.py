"""Each block of grc/ between sources that a test can hold back, and sinks that it can read."""

import functools
import os
import threading
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, dfrc, gr

LINK = dfrc.Link.builtin("beacon").replace(packet_bytes=8)
FRAMES, SAMPLES = 400, 400 * LINK.frame_samples
TEXTS = {"source": b"from the radar", "tag": b"from a tag"}
PIECES = {sender: [text[:8], text[8:]] for sender, text in TEXTS.items()}
PATIENCE = float(os.environ.get("DFRC_TEST_PATIENCE", 120))
_KEPT = []


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


def finish(graph):
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE)
    if waiter.is_alive():
        graph.stop()
        raise AssertionError("the flowgraph did not end by itself")


class Feed(gr.sync_block):
    """Gives rows of bytes up to `share` of them, at most `piece` at a time, with their tags.

    Each start rewinds it, and holds it back until `share` is set.
    """

    def __init__(self, rows, tags=()):
        super().__init__("feed", None, [(np.uint8, (rows.shape[1],))])
        self.rows, self.tags = rows, tags
        self.position, self.share, self.piece = 0, 0, len(rows)
        _KEPT.append(self)

    def start(self):
        self.position = self.share = 0
        return True

    def limit(self):
        return int(self.share * len(self.rows))

    def work(self, _, outputs):
        first = self.position
        if first == len(self.rows):
            return -1
        count = min(len(outputs[0]), self.limit() - first, self.piece)
        outputs[0][:count] = self.rows[first : first + count]
        for offset, key, value in self.tags:
            if first <= offset < first + count:
                self.add_item_tag(0, self.nitems_written(0) + offset - first, key, value)
        self.position += count
        time.sleep(0 if count else 0.001)
        return count


class Gate(gr.sync_block):
    """Lets samples pass until `allowed` have."""

    def __init__(self):
        super().__init__("gate", [np.complex64], [np.complex64])
        self.passed = self.allowed = 0
        _KEPT.append(self)

    def let_pass(self, count):
        self.allowed += count
        wait_until(lambda: self.passed == self.allowed)

    def work(self, inputs, outputs):
        count = min(len(outputs[0]), self.allowed - self.passed)
        outputs[0][:count] = inputs[0][:count]
        self.passed += count
        time.sleep(0 if count else 0.001)
        return count


class Rig:
    """`streams` are what earlier rigs gave."""

    def __init__(self, block, *streams, outputs=1, ports=()):
        self.graph, self.block = gr.top_block(), block
        self.feeds = [Feed(*stream) for stream in streams]
        self.sizes = [block.output_signature().sizeof_stream_item(n) for n in range(outputs)]
        self.sinks = [blocks.vector_sink_b(size) for size in self.sizes]
        self.stores = [blocks.message_debug() for _ in ports]
        self._seen = [0] * len(ports)
        for port, feed in enumerate(self.feeds):
            self.graph.connect(feed, (block, port))
        for port, sink in enumerate(self.sinks):
            self.graph.connect((block, port), sink)
        for port, store in zip(ports, self.stores):
            self.graph.msg_connect(block, port, store, "store")

    def let_through(self, share):
        for feed in self.feeds:
            feed.share = share

    def stream(self, port=0):
        rows = np.array(self.sinks[port].data(), np.uint8).reshape(-1, self.sizes[port])
        return rows, [(tag.offset, tag.key, tag.value) for tag in self.sinks[port].tags()]

    def take(self):
        """What has come out since the last call: each stream's bytes, then each port's payloads."""
        result = [bytes(sink.data()) for sink in self.sinks]
        for sink in self.sinks:
            sink.reset()
        for n, store in enumerate(self.stores):
            first, self._seen[n] = self._seen[n], store.num_messages()
            pdus = [store.get_message(i) for i in range(first, self._seen[n])]
            result.append([bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus])
        return result

    def run(self, chunk=10_000_000):
        self.graph.start(chunk)
        self.let_through(1)
        finish(self.graph)
        return self

    def reading(self, take):
        """Puts another way of taking in the place of the usual one, whose result it is given."""
        usual = self.take
        self.take = lambda: take(usual())
        return self


def text(sender):
    return (np.frombuffer(TEXTS[sender], np.uint8)[:, None],)


def as_stream(data, size):
    return (np.frombuffer(data, np.uint8).reshape(-1, size),)


def encoder(sender="source"):
    return Rig(dfrc.packet_encoder(LINK, sender, min_frames=FRAMES, lead_frames=32), text(sender))


@functools.cache
def messages(sender):
    return encoder(sender).run().stream()


@functools.cache
def pulses():
    return Rig(dfrc.pulse_train_source(LINK), messages("source")).run().stream()


def scene(**keywords):
    keywords = {"snr_str_db": 25, "realistic": True} | keywords
    if "carrier_offset" in keywords:
        keywords["receiver"] = {"carrier_offset": keywords.pop("carrier_offset")}
    return Rig(dfrc.scene(LINK, **keywords), pulses(), messages("tag"))


@functools.cache
def air():
    return scene(realistic=False).run().stream()[:1]


@functools.cache
def synced():
    rig = Rig(dfrc.frame_sync(LINK), air(), outputs=3).run()
    return [rig.stream(port) for port in range(3)]


@functools.cache
def aligned():
    rig = Rig(dfrc.frame_aligner(LINK, range_bins=16), air(), outputs=3).run()
    return [rig.stream(port) for port in range(3)]


@functools.cache
def decoded():
    rig = Rig(dfrc.frame_decoder(LINK), aligned()[0], outputs=4).run()
    return [rig.stream(port) for port in range(4)]


def reader(stream, **keywords):
    return Rig(dfrc.reader(LINK, **keywords), stream, outputs=0, ports=("source", "tag"))


def payloads_of_messages(result):
    soft = 1 - 2.0 * (np.frombuffer(result[0], np.int32)[:, None] >> np.arange(3, -1, -1) & 1)
    stream = as_stream(soft.astype(np.float32).tobytes(), 16)
    return Rig(dfrc.packet_decoder(LINK), stream, outputs=0, ports=["packets"]).run().take()


def payloads_of_pulses(result):
    noisy = Rig(dfrc.impairments(LINK, noise_var=0.01), as_stream(result[0], 8)).run()
    return reader(noisy.stream()).run().take()[:1]


def since_last(count):
    """For a count that goes on from run to run."""
    last = [0]

    def take(_):
        before, last[0] = last[0], count()
        return [last[0] - before]

    return take


def error_meter():
    meter = dfrc.error_meter(LINK, search=False)
    rig = Rig(meter, messages("source"), messages("source"), outputs=0)
    return rig.reading(since_last(lambda: meter.counts().frames - meter.counts().frame_errors))


def pilot_aided_decoder():
    link = dfrc.Link.builtin("paper-pilot-aided")
    frames = dfrc.draw_trials(link, FRAMES, 0).frames.astype(np.complex64)
    stream = as_stream(frames.tobytes(), 8 * link.frame_vlen)
    return Rig(dfrc.frame_decoder(link, "tracking"), stream, outputs=7)


def radar():
    block = dfrc.radar(LINK, range_bins=16, frames=32)
    return Rig(block, *aligned()[1:], *decoded()[2:])


def sigmf_sink():
    block, data = dfrc.sigmf_sink(LINK, f"made-{len(_KEPT)}"), Path(f"made-{len(_KEPT)}.sigmf-data")
    size = since_last(lambda: data.stat().st_size)
    return Rig(block, air(), outputs=0).reading(lambda _: [data.read_bytes()[-size(_)[0] :]])


def recording_source():
    if not Path("air.cf32").exists():
        air()[0].tofile("air.cf32")
    source = dfrc.recording_source(LINK, "air.cf32", sample_rate=LINK.sample_rate)
    return Rig(source)


@functools.cache
def application():
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication(["test", "-platform", "offscreen"])


def display(make, streams):
    application()
    shown, rig = make(), Rig(dfrc.reader(LINK, monitor=True), air(), outputs=0)
    _KEPT.append(shown)
    for port in range(streams):
        rig.graph.connect((rig.block, port), (shown, port))
    for port in ("status", "source", "tag"):
        rig.graph.msg_connect(rig.block, port, shown, port)

    def packets():
        lines = getattr(shown, "status", shown).text().replace(",", " ").splitlines()
        return sum(int(line.split()[1]) for line in lines if line.startswith("  packets"))

    return rig.reading(since_last(packets))


def radar_display():
    application()
    block, shown = dfrc.radar(LINK, range_bins=16, frames=32), dfrc.radar_display(LINK, 16, 32)
    rig = Rig(block, *aligned()[1:], *decoded()[2:], outputs=0)
    _KEPT.append(shown)
    rig.graph.connect(block, shown)
    rig.graph.msg_connect(block, "detections", shown, "detections")
    return rig.reading(lambda _: [shown.text()])
