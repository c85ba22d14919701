"""The Python readers on damaged files: each gives a result or an InputError, and nothing else.

For a long run, add --hypothesis-profile=long and set DFRC_TEST_EXAMPLES.
"""

import json
from pathlib import Path

import formats
import numpy as np
import pytest
import scipy.io
from gnuradio import dfrc
from hypothesis import given
from hypothesis import strategies as st

ODD = st.sampled_from(
    [
        b"\0" * 4,
        b"\xff" * 4,
        b"\xff\xff\xff\x7f",
        b"-1",
        b"1e999",
        b"nan",
        b"[",
        b"{",
        b'"',
        b"\n",
        b"*a",
        b"&a ",
        b": ",
        b"9" * 30,
    ]
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 8), st.binary(max_size=4) | ODD, st.booleans()),
    min_size=1,
    max_size=4,
)
KEYS = (
    "scheme chip_rate pri pulses taps source tag codebook pilot data_symbols alphabet words length"
    " seed beacon version variable".split()
)
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("+-1e. gold", max_size=8),
    lambda inner: st.lists(inner, max_size=3)
    | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=6,
)


def damage(data, edits, reach=1200):
    for place, length, new, same_size in edits:
        start = int(place * min(len(data), reach))
        data = data[:start] + new + data[start + (len(new) if same_size else length) :]
    return data


def survives(action):
    try:
        return action() is not None
    except (dfrc.InputError, FileNotFoundError):
        return True


def read_all(path, keywords):
    with dfrc.open_recording(path, **keywords) as recording:
        return recording.read(10_000)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    made = {}
    with pytest.MonkeyPatch.context() as patch:
        for name, write in formats.WRITERS.items():
            patch.chdir(tmp_path_factory.mktemp("format"))
            made[name] = write(np.exp(0.3j * np.arange(1100)).astype(np.complex64) / 2, 50e6), {
                path.name: path.read_bytes() for path in Path().iterdir()
            }
    return made


@given(
    st.sampled_from(sorted(formats.WRITERS)),
    st.integers(0, 2),
    EDITS,
    st.sampled_from([200, 1200, 20_000]),
    st.none() | st.floats(0, 1),
)
def test_damaged_recordings(recordings, name, which, edits, reach, kept):
    (path, keywords), files = recordings[name]
    for stale in Path().iterdir():
        stale.unlink()
    for index, (file, data) in enumerate(sorted(files.items())):
        if index == which % len(files):
            data = damage(data, edits, reach)[: None if kept is None else int(kept * len(data))]
        Path(file).write_bytes(data)
    assert survives(lambda: read_all(path, keywords))


@given(
    st.dictionaries(
        st.sampled_from(
            "datatype sample_rate num_channels trailing_bytes offset dataset extensions".split()
        ),
        ANYTHING,
        max_size=2,
    ),
    st.lists(
        st.dictionaries(
            st.sampled_from("sample_start header_bytes global_index frequency".split()),
            st.integers(0, 200) | ANYTHING,
        ),
        max_size=3,
    ),
)
def test_any_sigmf_fields(fields, captures):
    core = [
        {f"core:{key}": value for key, value in each.items()}
        for each in ({"datatype": "ci16_le"} | fields, *captures)
    ]
    formats.write("s.sigmf-data", bytes(400))
    assert survives(
        lambda: read_all(
            formats.write(
                "s.sigmf-meta", json.dumps({"global": core[0], "captures": core[1:]}).encode()
            ),
            {},
        )
    )


@given(st.sampled_from(["link.yml", "aided.yml", "words.csv", "words.npy", "words.mat"]), EDITS)
def test_damaged_link_and_codebook_files(paper, aided, name, edits):
    words = paper.words("tag").real
    np.savetxt("words.csv", words, "%d", ",")
    np.save("words.npy", words)
    scipy.io.savemat("words.mat", {"words": words})
    aided.save("aided.yml")
    Path("link.yml").write_text(
        "scheme: pilot-free\nchip_rate: 5 MHz\npri: 150\npulses: 10\ntaps: 3\nsource: {codebook:"
        f" gold}}\ntag:\n  codebook: {name if 'words' in name else 'balanced'}\n"
    )
    Path(name).write_bytes(damage(Path(name).read_bytes(), edits, 300))
    assert survives(lambda: dfrc.Link.load(name if name.endswith("yml") else "link.yml"))


@given(
    st.booleans(),
    st.sampled_from([None, "source", "tag"]),
    st.dictionaries(st.sampled_from(KEYS), ANYTHING, min_size=1, max_size=2),
)
def test_any_link_values(paper, aided, pilots, sender, changes):
    keys = (aided if pilots else paper).to_dict()
    (keys[sender] if sender else keys).update(changes)
    assert survives(lambda: dfrc.Link.from_dict(keys))
