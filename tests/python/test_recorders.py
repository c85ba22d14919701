"""What the files of other SDR programs say of themselves is used, and a flag overrides it."""

import bz2
import gzip
import json
import lzma
import os
import struct
import tarfile
import zipfile
import zlib
from pathlib import Path

import formats
import numpy as np
import pmt
import pytest
from gnuradio import blocks, dfrc, gr
from gnuradio.dfrc.recordings.excerpts import tunings

SAMPLES = (0.9 * np.exp(0.3j * np.arange(3000))).astype(np.complex64)
SHORTS = formats.pairs(SAMPLES, "<i2").tobytes()
RATE, CARRIER = 2e6, 433.92e6


def opened(path, *arguments, scale=1):
    with dfrc.open_recording(path, *arguments) as recording:
        assert np.allclose(scale * recording.read(10**6), SAMPLES, rtol=0, atol=1e-2)
    return recording


def wav_with(auxi, name="w.wav"):
    data = Path(formats.wav(SHORTS, 16, RATE)).read_bytes()
    return formats.write(name, data.replace(formats.chunk(b"auxi", bytes(36)), auxi))


def sdriq(bits, data, crc=None):
    head = struct.pack("<IQQII", int(RATE), int(CARRIER), 1_700_000_000_000, bits, 0)
    return formats.write("x.sdriq", head + struct.pack("<I", crc or zlib.crc32(head)) + data)


def file_meta_of_shorts(vlen, detached=False):
    tag = gr.tag_utils.python_to_tag((0, pmt.intern("rx_freq"), pmt.from_double(CARRIER)))
    graph, sink = gr.top_block(), blocks.file_meta_sink(
        2 * vlen, "m.dat", RATE, 1, blocks.GR_FILE_SHORT, False, detached_header=detached
    )
    shorts = np.frombuffer(SHORTS, "<i2").tolist()
    graph.connect(blocks.vector_source_s(shorts, False, vlen, [tag]), sink)
    graph.run()
    sink.close()
    return "m.dat"


def sigmf(datatype="ci16_le", **fields):
    return formats.sigmf(
        SHORTS, datatype, RATE, [{"sample_start": 0, "frequency": CARRIER}], **fields
    )


def packed(name, mode):
    sigmf()
    with tarfile.open(name, mode) if mode else zipfile.ZipFile(
        name, "w", zipfile.ZIP_DEFLATED
    ) as archive:
        for part in "s.sigmf-data", "s.sigmf-meta":
            (archive.add if mode else archive.write)(part, f"s/{part}")
    return name


def with_packed_data():
    sigmf()
    os.remove("s.sigmf-data")
    return formats.write("s.sigmf-data.gz", gzip.compress(SHORTS))


def collection(*names):
    sigmf()
    streams = [{"name": name, "hash": ""} for name in names]
    return formats.write(
        "c.sigmf-collection", json.dumps({"collection": {"core:streams": streams}}).encode()
    )


def portapack():
    Path("BBD_0001.TXT").write_bytes(b"center_frequency=433920000\r\nsample_rate=2000000\r\n")
    return formats.write("BBD_0001.C16", SHORTS)


def bare(name, dtype):
    return lambda: formats.write(name, formats.pairs(SAMPLES, dtype).tobytes())


XML = '<?xml version="1.0"?><Definition RadioCenterFreq="433920000"/>'
STATING = {
    "auxi": lambda: wav_with(formats.chunk(b"auxi", struct.pack("<32xI128x", int(CARRIER)))),
    "SDR Console": lambda: wav_with(formats.chunk(b"auxi", XML.encode("utf-16-le"))),
    "SDR#": lambda: wav_with(b"", "SDRSharp_20240101_120000Z_433920000Hz_IQ.wav"),
    "SDR++": lambda: wav_with(b"", "baseband_433920000Hz_12-00-00_01-01-2024.wav"),
    "HDSDR": lambda: wav_with(b"", "HDSDR_20240101_120000Z_433920kHz_RF.wav"),
    "SDRangel": lambda: sdriq(16, SHORTS),
    "pairs of shorts": lambda: file_meta_of_shorts(2),
    "the same, detached": lambda: file_meta_of_shorts(2, True),
    "two real channels": lambda: sigmf("ri16_le", num_channels=2),
    "sigmf.gz": lambda: packed("s.sigmf.gz", "w:gz"),
    "sigmf.xz": lambda: packed("s.sigmf.xz", "w:xz"),
    "sigmf.zip": lambda: packed("s.sigmf.zip", None),
    "sigmf-data.gz": with_packed_data,
    "a capture's rate": lambda: formats.sigmf(
        SHORTS, "ci16_le", None, [{"sample_rate": RATE, "frequency": CARRIER}]
    ),
    "collection": lambda: collection("s"),
    "PortaPack": portapack,
    "gqrx": bare("gqrx_20240101_120000_433920000_2000000_fc.raw", "<f4"),
    "SigDigger": bare("sigdigger_20240101_120000Z_2000000_433920000_float32_iq.raw", "<f4"),
    "URH": bare("HackRF-20240101_120000-433_920MHz-2MSps-1MHz.complex16s", "i1"),
    "rtl_433": bare("g001_433.92M_2000k.cu8", "u1"),
    "osmocom_fft": bare("name-f4.339200e+08-s2.000000e+06-t20240101120000.cfile", "<f4"),
    "SatDump": bare("2024-01-01_12-00-00_2000000SPS_433920000Hz.s16", "<i2"),
    "cs16.bz2": lambda: formats.write("g_433.92M_2000k.cs16.bz2", bz2.compress(SHORTS)),
    "wav.xz": lambda: formats.write("w.xz", lzma.compress(Path(STATING["auxi"]()).read_bytes())),
}


@pytest.mark.parametrize("name", STATING)
def test_type_rate_and_carrier_come_from_the_file(name):
    recording = opened(STATING[name]())
    assert (recording.sample_rate, recording.frequency) == pytest.approx((RATE, CARRIER))
    assert bool(recording.warnings) == (name == "two real channels")


def test_24_bit_sdriq_is_read_and_a_bad_header_is_told():
    wide = (formats.pairs(SAMPLES, "<i4") >> 8).tobytes()
    assert "checksum" in opened(sdriq(24, wide, crc=1), scale=256).warnings[0]
    with pytest.raises(dfrc.InputError, match="--format"):
        dfrc.open_recording(sdriq(7, SHORTS))


@pytest.mark.parametrize(
    "make",
    [
        lambda: formats.wav(SHORTS, 8, RATE),
        lambda: formats.wav(SHORTS, 16, RATE, channels=1),
        lambda: sigmf("cf32_le"),
        lambda: sigmf("nonsense"),
        lambda: sdriq(24, SHORTS),
        lambda: file_meta_of_shorts(1),
        lambda: formats.write("x.cu8", SHORTS),
        lambda: formats.npy(np.frombuffer(SHORTS, "<i2")),
    ],
)
def test_a_format_that_is_asked_for_wins_with_a_warning(make):
    assert "using the ci16 that was asked for" in opened(make(), "ci16").warnings[0]


def test_a_name_that_only_might_hold_a_rate_or_a_carrier_says_nothing():
    recording = opened(formats.write("capture_20MHz_wide_2024.cs16", SHORTS))
    assert recording.sample_rate is recording.frequency is None


def test_each_capture_has_its_own_carrier():
    captures = [{"sample_start": 0, "frequency": 1e9}, {"sample_start": 500}]
    captures.append({"sample_start": 1000, "frequency": 2e9})
    recording = opened(formats.sigmf(SHORTS, "ci16_le", RATE, captures))
    assert tunings(recording) == [(0, 1000, 1e9), (1000, 2000, 2e9)]


@pytest.mark.parametrize("trailer", [b"", formats.chunk(b"LIST", bytes(20))])
@pytest.mark.parametrize("lookalike", [b"abcd\x10\0\0\0", b"wxyzwxyz", b"\x80" * 8])
def test_a_wav_past_4_gib_is_read_to_its_end_whatever_its_samples_spell(lookalike, trailer):
    with open(formats.wav(bytes(400) + lookalike, 8, RATE, size=400), "r+b") as file:
        file.seek(2**32 - len(lookalike), os.SEEK_END)
        file.truncate()
        file.write(trailer)
    assert dfrc.open_recording("w.wav").samples == 200 + 2**31


def test_a_cut_off_compressed_file_is_read_up_to_the_cut():
    noise = np.random.default_rng(0).bytes(400_000)
    recording = dfrc.open_recording(formats.write("x.cs8.gz", gzip.compress(noise)[:200_000]))
    assert 90_000 < recording.samples <= 100_000 and "cut off" in recording.warnings[-1]


def test_what_names_no_one_recording_says_what_to_give(refused):
    assert "name one: 's.sigmf-meta', 't.sigmf-meta'" in refused("rx", collection("s", "t"))
    assert "are ci16" in refused("rx", formats.write("x", SHORTS), "--format", "int16")
    assert "damaged" in refused("rx", formats.write("x.zip", b"PK\3\4" + bytes(99)))
