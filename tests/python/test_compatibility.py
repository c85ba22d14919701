"""The two promises: released names keep working, and stored files keep opening.

Nothing in tests/compatibility may be changed or removed; a new format version adds a folder.
"""

import csv
import importlib
import json
import lzma
import pickle
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pmt
import public_names
import pytest
from gnuradio import blocks, dfrc, gr


@pytest.fixture
def saved(root):
    shutil.copytree(root / "tests" / "compatibility" / "version-1", ".", dirs_exist_ok=True)


def test_no_public_name_has_gone_and_none_is_unlisted(root):
    listed, present = (
        set((root / "tests/compatibility/names.txt").read_text().splitlines()),
        public_names.names(),
    )
    assert not listed - present, "released names must stay"
    assert not present - listed, "add new names to names.txt; public_names.py says how"


def test_libdfrc_exports_exactly_what_its_headers_declare(root):
    declared = {
        name
        for header in (root / "include/dfrc").iterdir()
        for name in re.findall(r"DFRC_API[^;(#]*?(dfrc_\w+)\s*\(", header.read_text())
    }
    assert set(public_names.exported("libdfrc.so")) == declared


def run_c(source, headers):
    libraries = subprocess.check_output(["pkg-config", "--libs", "dfrc"], text=True).split()
    subprocess.run(["cc", source, "-I", headers, *libraries, "-lm", "-o", "program"], check=True)
    return subprocess.check_output("./program", text=True)


def test_a_program_built_against_the_released_headers_runs(saved):
    assert run_c("program.c", "include").splitlines() == [
        "locks 1, carrier 20 kHz, tag heard",
        "the stronger path is SR",
        "source: radar",
        "tag: echo",
    ]


def test_released_structs_constants_and_signatures_are_as_they_were(saved, root):
    code = "".join(header.read_text() for header in Path("include/dfrc").iterdir())
    code = re.sub(r"(?s)/\*.*?\*/", "", code)
    values = re.findall(r"\bDFRC_\w+", "".join(re.findall(r"enum \{[^}]*\}", code)))
    for body, name in re.findall(r"typedef struct \{([^}]*)\} (\w+);", code):
        values.append(f"sizeof({name})")
        for field in re.findall(r"(\w+)(?:\[\w+\])?[,;]", body):
            values += [f"offsetof({name}, {field})", f"sizeof((({name} *)0)->{field})"]
    # To declare a function again with another type is an error.
    declarations = re.findall(r"(?m)^DFRC_API [^;]*;", code)
    assert len(values) > 400 and len(declarations) > 80
    Path("layout.c").write_text(
        "#include <dfrc/dfrc.h>\n#include <stdio.h>\n"
        + "\n".join(declarations)
        + "int main(void) {"
        + "".join(f'printf("{value} %ld\\n", (long){value});' for value in values)
        + "}"
    )
    assert run_c("layout.c", root / "include") == run_c("layout.c", "include")


def test_released_import_paths_give_the_same_modules():
    names = """blocks decoder design errors flow layout link matrices messages options outputs
        plumbing radio received resampling scenes stations text values virtual_usrp""".split()
    for name in names:
        module = importlib.import_module(f"gnuradio.dfrc.{name}")
        assert module is getattr(dfrc, name) is sys.modules[module.__name__]
    assert pickle.loads(b"cgnuradio.dfrc.link\nLink\n.") is dfrc.Link


def test_the_built_in_links_are_as_they_were(saved):
    for name, keys in json.loads(Path("builtin-links.json").read_text()).items():
        assert dfrc.Link.builtin(name) == dfrc.Link(**keys)


def test_so_are_those_that_came_later(root):
    first = json.loads((root / "tests/compatibility/version-1/builtin-links.json").read_text())
    for name in set(dfrc.Link.builtin_names()) - set(first):
        assert dfrc.Link.builtin(name) == dfrc.Link.load(
            root / f"tests/compatibility/links/{name}.yml"
        )


def test_a_link_file_opens_with_the_same_seeded_words(saved):
    assert dfrc.Link.load("named.yml") == dfrc.Link.load("written-out.yml")


def test_a_recording_opens_with_its_link_and_gives_its_packet(saved, command):
    assert command("rx", "tiny", "--source-out", "-").stdout == "v1"


def test_a_checkpoint_resumes(saved, command):
    """Its first 4096 trials hold 1000 made-up tag errors, which only resuming can count."""
    command(
        "ber",
        "--snr-str",
        30,
        "--frames",
        8192,
        "--checkpoint",
        "run.checkpoint",
        "--out",
        "out.csv",
    )
    row = next(csv.DictReader(Path("out.csv").open()))
    assert (row["frames"], row["tag_errors"]) == ("8192", "1000")


def test_a_flowgraph_compiles_and_runs(saved):
    subprocess.run(["grcc", "-o", ".", "loopback.grc"], check=True, capture_output=True)
    assert (
        subprocess.run(
            [sys.executable, "loopback.py"], capture_output=True, text=True, check=True
        ).stdout.count("whole")
        == 2
    )


def on_air(payload, sequence, last, fec, kind=0, version=None):
    """docs/on-air-format.md, step by step."""

    def section(data, seed):
        bits = np.unpackbits(np.frombuffer(data, np.uint8))
        if fec:
            bits = np.stack(
                [np.convolve(bits, [mask >> n & 1 for n in range(7)]) % 2 for mask in (0x6D, 0x4F)],
                axis=1,
            ).ravel()
        stride = next(
            step
            for step in range(len(bits) * 12516 >> 15, len(bits))
            if np.gcd(step, len(bits)) == 1
        )
        state, sent = 0x8000 | (0x2CE1 + seed * 0x3D09) & 0xFFFF, []
        for n in range(len(bits)):
            sent.append(bits[n * stride % len(bits)] ^ state & 1)
            state = state >> 1 ^ 0xB400 * (state & 1)
        return "".join(map(str, sent))

    fields = (
        bytes([(version or 1 + bool(kind)) << 4 | kind << 1 | last])
        + len(payload).to_bytes(2, "big")
        + sequence.to_bytes(4, "big")
    )
    return (
        f"{0x6B1D38E50FA64C97:064b}"
        + section(fields + zlib.crc32(fields).to_bytes(4, "big")[2:], 0)
        + section(payload + zlib.crc32(fields + payload).to_bytes(4, "big"), sequence)
    )


@pytest.mark.parametrize("fec", [True, False])
def test_packets_on_the_air_are_as_documented_and_as_saved(saved, paper, fec):
    link, bits = (
        paper.replace(packet_fec=fec, packet_bytes=5),
        json.loads(Path("packets.json").read_text())["fec" if fec else "plain"],
    )
    assert bits == on_air(b"on th", 0, 0, fec) + on_air(b"e ai", 1, 1, fec)
    graph, sink, packets = gr.top_block(), blocks.vector_sink_i(), []
    graph.connect(blocks.vector_source_b(list(b"on the ai")), dfrc.packet_encoder(link), sink)
    graph.connect(
        blocks.vector_source_f([1 - 2 * int(bit) for bit in bits], False, 4),
        dfrc.packet_decoder(link, handler=packets.append),
    )
    graph.run()
    assert "".join(f"{message:04b}" for message in sink.data()).startswith(bits)
    assert packets == [(b"on th", 0, 0, False), (b"e ai", 1, 0, True)]


def test_a_datagram_on_the_air_is_as_documented_and_as_saved(root, paper):
    link, data = paper.replace(packet_bytes=4), b"a datagram"
    bits = json.loads((root / "tests/compatibility/version-2/packets.json").read_text())["datagram"]
    pieces = [data[:4], data[4:8], data[8:] + zlib.crc32(data).to_bytes(4, "big")]
    assert bits == "".join(on_air(piece, n, 0, True, n + 1) for n, piece in enumerate(pieces))
    graph, sink, store = gr.top_block(), blocks.vector_sink_i(), blocks.message_debug()
    encoder, decoder = dfrc.packet_encoder(link), dfrc.packet_decoder(link)
    encoder._post(pmt.intern("packets"), pmt.intern(data.decode()))
    graph.connect(encoder, blocks.head(4, len(bits) // 4), sink)
    graph.connect(blocks.vector_source_f([1 - 2 * int(bit) for bit in bits], False, 4), decoder)
    graph.msg_connect(decoder, "packets", store, "store")
    graph.run()
    assert "".join(f"{message:04b}" for message in sink.data()) == bits
    assert bytes(pmt.to_python(store.get_message(0))[1]) == data


def test_a_transfer_on_the_air_is_as_documented_and_as_saved(root, paper):
    link, data = paper.replace(packet_bytes=4), b"a file"
    bits = json.loads((root / "tests/compatibility/version-3/packets.json").read_text())["transfer"]
    # An xz file of one short block has its CRC-64 before an index of 8 bytes and a footer of 12.
    label = lzma.compress(data)[-28:-20][::-1] + len(data).to_bytes(5, "big")
    powers = [1]
    while len(powers) < 255:
        powers.append(powers[-1] << 1 ^ 0x11D * (powers[-1] >> 7))

    def over(a, b):
        return a and powers[powers.index(a) - powers.index(b)]

    repair = bytes(over(a, 128) ^ over(b, 129) for a, b in zip(data, data[4:] + bytes(2)))
    packets = [(data[:4], 0, 0, 0), (repair, 0, 0, 1), (data[4:], 1, 1, 0)]
    assert bits == "".join(
        on_air(payload + label, sequence, last, True, kind, 3)
        for payload, sequence, last, kind in packets
    )
    graph, sink, file = gr.top_block(), blocks.vector_sink_i(), dfrc.ReceivedFile(link, "out")
    graph.connect(blocks.vector_source_b(list(data)), dfrc.packet_encoder(link, repair=50), sink)
    late = blocks.vector_source_f([1 - 2 * int(bit) for bit in bits[100:]], False, 4)
    graph.connect(late, dfrc.packet_decoder(link, handler=file))
    graph.run()
    assert "".join(f"{message:04b}" for message in sink.data()).startswith(bits)
    assert file.whole and Path("out").read_bytes() == data
