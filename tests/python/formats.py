"""Writes samples in each format that `dfrc rx` reads, without any of its code."""

import json
import struct
import tarfile
from pathlib import Path

import h5py
import numpy as np
import scipy.io
from gnuradio import blocks, gr


def pairs(samples, dtype):
    """I and Q as two columns, at the type's full scale."""
    dtype, columns = np.dtype(dtype), np.asarray(samples, np.complex64).view(np.float32).reshape(
        -1, 2
    ).astype(float)
    half = 2 ** (8 * dtype.itemsize - 1)
    return (
        columns
        if dtype.kind == "f"
        else np.round(columns * half + (half - 0.5) * (dtype.kind == "u"))
    ).astype(dtype)


def write(name, data):
    Path(name).write_bytes(data)
    return name


def sigmf(data, datatype, rate, captures=(), **fields):
    fields = (
        {"datatype": datatype, "version": "1.0.0"}
        | ({"sample_rate": rate} if rate else {})
        | fields
    )
    core = [{f"core:{key}": value for key, value in each.items()} for each in (fields, *captures)]
    write(fields.get("dataset", "s.sigmf-data"), data)
    return write(
        "s.sigmf-meta",
        json.dumps({"global": core[0], "captures": core[1:], "annotations": []}).encode(),
    )


def sigmf_with_headers(samples, rate):
    both = np.stack([0 * pairs(samples, "<i2"), pairs(samples, "<i2")], axis=1)
    captures = [{"sample_start": 0, "header_bytes": 5}, {"sample_start": 1000, "header_bytes": 3}]
    return sigmf(
        b"HEAD!" + both[:1000].tobytes() + b"MID" + both[1000:].tobytes() + b"END",
        "ci16_le",
        rate,
        captures,
        trailing_bytes=3,
        num_channels=2,
        dataset="other.bin",
    )


def archive(samples, rate):
    sigmf(pairs(samples, "<f4").tobytes(), "cf32_le", rate)
    with tarfile.open("packed.sigmf", "w") as tar:
        for suffix in ("data", "meta"):
            tar.add(f"s.sigmf-{suffix}", f"../../x/x.sigmf-{suffix}")
    return "packed.sigmf"


def chunk(name, data, size=None):
    return (
        name + struct.pack("<I", len(data) if size is None else size) + data + bytes(len(data) % 2)
    )


def wav(data, bits, rate, encoding=1, channels=2, size=None, pieces=1, rf64=False):
    fields = struct.pack("<HHIIHH", encoding, channels, int(rate), 0, channels * bits // 8, bits)
    body = (
        chunk(b"ds64", struct.pack("<QQQI", 0, len(data), 0, 0)) * rf64
        + chunk(b"JUNK", b"odd")
        + chunk(b"fmt ", fields)
        + chunk(b"auxi", bytes(36))
    )
    step = len(data) // (4 * pieces) * 4 + 4
    body += chunk(b"kiwi", bytes(10)).join(
        chunk(b"data", data[n : n + step], 0xFFFFFFFF if rf64 else size)
        for n in range(0, len(data), step)
    )
    return write("w.wav", (b"RF64" if rf64 else b"RIFF") + struct.pack("<I", 0) + b"WAVE" + body)


def file_meta(samples, rate, detached, tags=()):
    graph, sink = gr.top_block(), blocks.file_meta_sink(
        8, "m.dat", rate, 1, blocks.GR_FILE_FLOAT, True, 100_000, detached_header=detached
    )
    graph.connect(blocks.vector_source_c(samples, False, 1, list(tags)), sink)
    graph.run()
    sink.close()
    return "m.dat"


def npy(array):
    np.save("n.npy", array)
    return "n.npy"


def mat(array, **keywords):
    scipy.io.savemat("m.mat", {"fs": 1.0, "iq": array}, **keywords)
    return "m.mat"


def mat73(samples):
    with h5py.File("h.mat", "w", userblock_size=512) as file:
        file.create_dataset(
            "iq",
            data=pairs(samples, "<f8").view([("real", "<f8"), ("imag", "<f8")]).T,
            compression="gzip",
        )
    with open("h.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    return "h.mat"


# Each takes samples and their rate, and returns the file's name and open_recording's keywords.
RATE = "sample_rate"
WRITERS = {
    "file sink": lambda x, rate: (
        write("x.bin", x.tobytes()),
        {"sample_format": "cf32", RATE: rate},
    ),
    "rx_samples_to_file": lambda x, rate: (
        write("x.dat", pairs(x, "<i2").tobytes()),
        {"sample_format": "ci16", RATE: rate},
    ),
    "hackrf": lambda x, rate: (
        write("x.raw", pairs(x, "i1").tobytes()),
        {"sample_format": "ci8", RATE: rate},
    ),
    "rtl_sdr": lambda x, rate: (write("x.cu8", pairs(x, "u1").tobytes()), {RATE: rate}),
    "gqrx": lambda x, rate: (
        write(f"gqrx_20260101_120000_2450000000_{rate:.0f}_fc.raw", x.tobytes()),
        {},
    ),
    **{
        f"sigmf {name}": lambda x, rate, name=name, dtype=dtype: (
            sigmf(pairs(x, dtype).tobytes(), name, rate),
            {},
        )
        for name, dtype in {
            "cf32_be": ">f4",
            "cf64_le": "<f8",
            "ci32_le": "<i4",
            "ci16_be": ">i2",
            "cu32_be": ">u4",
            "cu16_le": "<u2",
            "ci8": "i1",
            "cu8": "u1",
        }.items()
    },
    "sigmf by its bare name": lambda x, rate: (
        sigmf(x.tobytes(), "cf32_le", None)[:1],
        {RATE: rate},
    ),
    "sigmf by its data file": lambda x, rate: (
        sigmf(x.tobytes(), "cf32_le", rate).replace("meta", "data"),
        {},
    ),
    "sigmf with headers": lambda x, rate: (sigmf_with_headers(x, rate), {"channel": 1}),
    "sigmf archive": lambda x, rate: (archive(x, rate), {}),
    "meta sink inline": lambda x, rate: (file_meta(x, rate, False), {}),
    "meta sink detached": lambda x, rate: (file_meta(x, rate, True), {}),
    "wav 8": lambda x, rate: (wav(pairs(x, "u1").tobytes(), 8, rate), {}),
    "wav 16 in chunks": lambda x, rate: (wav(pairs(x, "<i2").tobytes(), 16, rate, pieces=50), {}),
    "wav 24": lambda x, rate: (
        wav(pairs(x, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes(), 24, rate),
        {},
    ),
    "wav float, size 0": lambda x, rate: (wav(x.tobytes(), 32, rate, 3, size=0), {}),
    "wav short size": lambda x, rate: (wav(pairs(x, "<i2").tobytes(), 16, rate, size=400), {}),
    "rf64, swapped": lambda x, rate: (
        wav(pairs(x, "<i2")[:, ::-1].tobytes(), 16, rate, rf64=True),
        {"swap_iq": True},
    ),
    "npy": lambda x, rate: (npy(x.astype(">c16")), {RATE: rate}),
    "npy columns": lambda x, rate: (npy(pairs(x, "<i2")), {RATE: rate}),
    "npy fortran": lambda x, rate: (npy(np.asfortranarray(pairs(x, "<f4"))), {RATE: rate}),
    "mat": lambda x, rate: (mat(x), {RATE: rate}),
    "mat compressed": lambda x, rate: (
        mat(x.astype(complex)[:, None], do_compression=True),
        {RATE: rate},
    ),
    "mat 7.3": lambda x, rate: (mat73(x), {RATE: rate}),
}
