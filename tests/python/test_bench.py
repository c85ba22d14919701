"""The benchmark's flowgraphs run and give their rows. No speed is judged here."""

from gnuradio.dfrc.bench import graphs, room, suite
from gnuradio.dfrc.cli import bench


def test_the_command_offers_every_part():
    assert set(bench.PARTS) == set(suite.PARTS)


def test_the_usb_link_and_the_antennas_are_measured(monkeypatch):
    monkeypatch.setattr(graphs, "SAMPLES", 1_000_000)
    monkeypatch.setattr(room, "ROOM_SAMPLES", 4_000_000)
    rows = {row["what"]: row for part in ("usb", "antennas") for row in suite.measure(part, 0.01)}
    assert rows["dfrc rx [usb]"]["to"] == "copy [usb]"
    assert rows["reader, two antennas"]["to"] == "reader, one antenna"
    assert "real time" in rows["transmitter, room and reader"]["note"]
    # No packet can arrive before its last sample, and a faster machine does not change that.
    assert rows["a packet's delay, with a tag"]["rate"] > 0
    assert rows["a packet's delay, with none"]["rate"] > 32 * 0.3
