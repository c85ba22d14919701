"""The link description: its rules, and its files as people save them."""

import codecs
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio import dfrc

CLEAN = """\
scheme: pilot-free
chip_rate: 50e6
pri: 40
pulses: 4
first_tap: 0
taps: 2
source:
  codebook:
    - "+++--+-"
    - "-+----+"
tag:
  codebook: ["++--", "+-+-"]
"""
WORDS = np.array([[1, 1, 1, -1, -1, 1, -1], [-1, 1, -1, -1, -1, -1, 1]])


def load(content):
    path = Path("link é.yml")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return dfrc.Link.load(path)


def test_a_clean_file_gives_what_it_says():
    link = load(CLEAN)
    assert (link.chip_rate, link.window, link.frame_samples, link.source_bits) == (50e6, 8, 160, 1)
    assert np.array_equal(link.words("source"), WORDS)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.upper(),
        CLEAN.replace('"', ""),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("50e6", "50 MHz"),
        CLEAN.replace("50e6", "50_000_000"),
        CLEAN.replace("50e6", "0.05GHz"),
        CLEAN.replace("pri: 40", "pri: 040"),
        CLEAN.replace("pri: 40", "PRI:\u00a040.0"),
        CLEAN.replace("chip_rate", "Chip Rate"),
        CLEAN.replace("pilot-free", "Pilot_Free"),
        CLEAN.replace("+++--+-", "+++\u2212\u2212+\u2212"),
        CLEAN.replace('"++--"', "\u201c++--\u201d"),
        CLEAN.replace('"++--"', "[1, +1, \u22121, [-1, 0]]"),
        "# 30 \u00b5s\n".encode("cp1252") + CLEAN.encode(),
        "---\nversion: 1\n" + CLEAN + "...\n\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_same_link(content):
    assert load(content) == load(CLEAN)


def write_codebook(name):
    writers = {
        "plain.csv": lambda: np.savetxt(name, WORDS, "%d", ","),
        "excel.csv": lambda: Path(name).write_bytes(
            "Words;;\r\na;b;c\r\n1,0;1;1;-1;-1;1;-1\r\n-1;1;-1;-1;-1;-1;1\r\n;;\r\n".encode(
                "utf-8-sig"
            )
        ),
        "pandas.csv": lambda: Path(name).write_text(
            ",0,1,2,3,4,5,6\n0,1,1,1,-1,-1,1,-1\n1,-1,1,-1,-1,-1,-1,1\n"
        ),
        "matlab.csv": lambda: Path(name).write_text("1+0i,1,1,-1,-1,1,-1\n-1,1,-1,-1,-1,-1,1\n"),
        "signs.txt": lambda: Path(name).write_text("+++--+-\n-+----+\n"),
        "spaces.txt": lambda: np.savetxt(name, WORDS),
        "fortran.npy": lambda: np.save(name, np.asfortranarray(WORDS.astype(">f8"))),
        "plain.mat": lambda: scipy.io.savemat(name, {"words": WORDS + 0j, "n": 7, "note": "text"}),
        "packed.MAT": lambda: scipy.io.savemat(
            name, {"words": WORDS.astype("i1")}, do_compression=True, appendmat=False
        ),
    }
    writers[name]()


@pytest.mark.parametrize(
    "name",
    "plain.csv excel.csv pandas.csv matlab.csv signs.txt spaces.txt fortran.npy plain.mat"
    " packed.MAT".split(),
)
def test_a_codebook_may_come_from_a_file(name):
    write_codebook(name)
    link = load(CLEAN.replace('\n    - "+++--+-"\n    - "-+----+"', f" {name}"))
    assert link == load(CLEAN) and Path(name) in link.files


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("pulses", "pulse", "unknown key 'pulse'; did you mean 'pulses'?"),
        ("  codebook: [", "  codbook: [", "tag: unknown key 'codbook'; did you mean 'codebook'?"),
        ("taps: 2\n", "", "missing 'taps'"),
        ("pri: 40", "pri: 40\nPRI: 41", "'pri' is given twice"),
        ("pri: 40", "pri: 8", "raise pri to 9"),
        ("pri: 40", "pri: 40.5", "pri: '40.5' is not a whole number"),
        ("50e6", "50,5 MHz", "use a point"),
        ("50e6", ".nan", "not a finite number"),
        ('"+-+-"', '"+-++"', "tag word 1 sums to 2"),
        ('"+-+-"', '"--++"', "tag words 0 and 1"),
        ('"+-+-"', "[1, -1, 2, -2]", "tag word 1 has magnitude 2 at symbol 2"),
        ('"+-+-"', '"+-+"', "word 1 has 3 symbols, but word 0 has 4"),
        ('"+-+-"', '"+-0-"', "word 1: symbol 2 is '0'"),
        ("-+----+", "---++-+", "source words 0 and 1"),
        ("pulses: 4", "pulses: 6", "tag words have 4 symbols but pulses is 6"),
        ("taps: 2", "taps: 7", "more chips than taps"),
        ("pri: 40", "pri: 20\nbeacon: yes", "no room for a beacon"),
        ("pri: 40", "pri: 40\npulse_shape: rrc", "samples_per_chip"),
        ("pri: 40", "pri: [40", "not valid YAML"),
        ("pri: 40", "version: 2\nlater: 1", "upgrade"),
        ("pri: 40", "pri: !!python/object/apply:os.getcwd []", "has no meaning"),
        ("pilot-free", "pilot-aided", "'codebook' does not belong in a pilot-aided link"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(dfrc.InputError) as error:
        load(CLEAN.replace(old, new))
    assert cause in str(error.value) and str(error.value).startswith("link é.yml: ")


@pytest.mark.parametrize(
    "cell", ["#DIV/0!", "#N/A", "#WERT!", "#¡VALOR!", "Err:502", "NaN", "", "x"]
)
@pytest.mark.parametrize("row, column", [(0, 0), (2, 0), (3, 6), (1, 3)])
def test_a_bad_cell_is_refused_by_its_row(paper, cell, row, column):
    table = np.random.default_rng(0).choice(["1", "-1"], (4, 7)).tolist()
    table[row][column] = cell
    Path("words.csv").write_text("# my words\n#1,1,1\n" + "\n".join(map(",".join, table)))
    with pytest.raises(dfrc.InputError, match=f"row {row + 3} "):
        paper.replace(source={"codebook": "words.csv"})


@pytest.mark.parametrize("line", ["#NAME?", "#REF!,#REF!,#REF!", "+-x--+-", "x+-++--"])
@pytest.mark.parametrize("row", [0, 1])
def test_a_bad_row_is_never_taken_for_a_comment_or_a_heading(paper, line, row):
    lines = ["+++--+-", "-+----+"]
    lines.insert(row, line)
    Path("words.csv").write_text("\n".join(lines))
    with pytest.raises(dfrc.InputError, match=f"row {row + 1} "):
        paper.replace(source={"codebook": "words.csv"})


@pytest.mark.parametrize(
    "line", ["#WARNING! do not edit", "#TODO?", "#size 2 7", "########", "# 1"]
)
def test_a_comment_stays_one(paper, line):
    Path("words.csv").write_text(f"{line}\n1,1,1,-1,-1,1,-1\n{line}\n-1,1,-1,-1,-1,-1,1\n")
    assert np.array_equal(paper.replace(source={"codebook": "words.csv"}).words("source"), WORDS)


@pytest.mark.parametrize(
    "rows, cause",
    [("1,(1),1\n(1),1,1\n", "as negative"), ("-,-,-\n1,-1,1\n-1,1,1\n", "all dashes")],
)
def test_an_ambiguous_spreadsheet_is_refused(paper, rows, cause):
    Path("words.csv").write_text(rows)
    with pytest.raises(dfrc.InputError, match=cause):
        paper.replace(source={"codebook": "words.csv"})


def test_proposition_2_is_checked(aided):
    with pytest.raises(dfrc.InputError, match="two different symbols"):
        aided.replace(tag={"pilot": "++++++", "data_symbols": 4})
    with pytest.raises(dfrc.InputError, match="at least as many as taps"):
        aided.replace(source={"pilot": "+-", "data_symbols": 29})
    with pytest.raises(dfrc.InputError, match="resolves only 2 of 3"):
        aided.replace(source={"pilot": [0, 1, 1], "data_symbols": 28})


@pytest.mark.parametrize("name", dfrc.Link.builtin_names())
def test_links_survive_saving_and_pickling(name):
    link = dfrc.Link.builtin(name)
    link.save("saved.yml")
    assert dfrc.Link.load("saved.yml") == link == pickle.loads(pickle.dumps(link))


def test_complex_words_survive_saving_exactly(paper):
    words = np.exp(2j * np.pi * np.random.default_rng(0).random((3, 31))).astype(np.complex64)
    paper.replace(source={"codebook": words}).save("saved.yml")
    assert np.array_equal(dfrc.Link.load("saved.yml").words("source"), words)


def test_named_codebooks_have_their_full_sizes(paper):
    for length in (31, 63, 127):
        link = paper.replace(
            source={"codebook": "gold", "length": length}, tag={"codebook": "balanced"}
        )
        assert (
            link.words("source").shape == (length + 2, length) and link.message_count("tag") == 126
        )


def test_check_prints_the_figures_that_follow_from_the_link(command, refused, paper):
    lobes = (
        np.array([np.correlate(word, word, "full")[:30] for word in paper.words("source").real])
        / 31
    )
    psl, islr = 20 * np.log10(np.abs(lobes).max()), 10 * np.log10(
        2 * (lobes**2).sum(axis=1).max()
    )
    paper.save("paper.yml")
    shown = command("check", "paper.yml").stdout
    for expected in (
        "valid",
        "30 us",
        "133.3 kbit/s",
        "333.3 Hz",
        f"PSL {psl:.1f} dB, ISLR {islr:.1f} dB",
    ):
        assert expected in shown
    assert "no such file" in refused("check", "absent.yml")
    assert "did you mean '--link'" in refused("check", "--lnk", "paper")
