"""Links with several tags: their file, their decoders, and their error rates."""

import csv
import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import dfrc

FOUR = dfrc.Link.builtin("four-tags")
PILOTS = ["+-+-+-+-", "++--++--", "+--++--+"]


def save(keys, name="link.yml"):
    Path(name).write_text(yaml.safe_dump(keys))
    return name


def aided(data_symbols, alphabet="bpsk", pilots=PILOTS):
    tags = [{"pilot": p, "data_symbols": data_symbols, "alphabet": alphabet} for p in pilots]
    return dfrc.Link.builtin("paper-pilot-aided").replace(pulses=8 + data_symbols, tags=tags)


def complex_link():
    """Each word has seven random phases and their negatives."""
    rng = np.random.default_rng(1)
    halves = np.exp(2j * np.pi * rng.random((12, 7)))
    words = rng.permuted(np.hstack([halves, -halves]), axis=1)
    return FOUR.replace(pulses=14, tags=[{"codebook": each} for each in np.split(words, 3)])


def test_a_list_of_one_tag_is_the_link_with_that_tag():
    paper = dfrc.Link.builtin("paper")
    keys = paper.to_dict()
    keys["tags"] = [keys.pop("tag")]
    listed = dfrc.Link.load(save(keys))
    assert listed == paper and listed.senders == ("source", "tag") and "tag" in listed.to_dict()


@pytest.mark.parametrize("make", [lambda: FOUR, lambda: aided(4), complex_link])
def test_several_tags_survive_saving_and_pickling(make):
    link = make()
    link.save("link.yml")
    assert dfrc.Link.load("link.yml") == link == pickle.loads(pickle.dumps(link))
    assert np.array_equal(link.alone("tag 2").words("tag"), link.words("Tag2"))


def test_each_tag_may_have_its_own_rate_and_its_own_file():
    np.savetxt("second.csv", FOUR.words("tag 2").real[:4], delimiter=",")
    tags = [FOUR.to_dict()["tags"][0], {"codebook": "second.csv"}]
    link = dfrc.Link.load(save(FOUR.to_dict() | {"tags": tags}))
    assert [link.bits(sender) for sender in link.senders] == [4, 4, 2]
    sent = dfrc.draw_trials(link, 50, 20)
    found = dfrc.Decoder(link).decode(sent.frames)
    assert np.array_equal(found.tags, sent.tags)
    assert [soft.shape for soft in found.tags_soft] == [(50, 4), (50, 2)]


def test_bad_lists_of_tags_are_refused_with_the_cause_and_the_cure(refused):
    keys = FOUR.to_dict()
    tags = keys["tags"]

    def check(**changes):
        return refused("check", save(keys | changes))

    assert "both 'tag:' and 'tags:' are given; move" in check(tag=tags[0])
    assert "tag 1 word 0 and tag 2 word 0 are the same" in check(tags=[tags[0], tags[0]])
    negative = tags[1]["codebook"][5].translate(str.maketrans("+-", "-+"))
    message = check(tags=[*tags[:2], {"codebook": [tags[2]["codebook"][0], negative]}])
    assert "tag 2 word 5 and tag 3 word 1" in message and "dfrc design --tags 3" in message
    assert "lists 9 tags" in check(tags=[tags[0]] * 9) and "lists 0 tags" in check(tags=[])
    assert "takes a list" in check(tags=4) and "takes a list" in check(tags=tags[0])
    assert "tag 2: codebook" in check(tags=[tags[0], {"codebook": ["+x"]}])
    few = dfrc.Link.builtin().replace(pulses=6, tag={"codebook": "balanced"}).words("tag").real
    crowd = [{"codebook": pair.tolist()} for pair in np.split(few, 5)]
    assert "5 tags are more than 6 pulses can carry" in check(pulses=6, tags=crowd)
    assert "write 'tags:'" in refused("check", save(dfrc.Link.builtin().to_dict() | {"tag": tags}))
    assert "use more pulses" in refused("design", "--tags", 4, "--pulses", 10)
    assert "from 1 to 8" in refused("design", "--tags", 9)
    assert "multi-tag" in refused("ber", "--link", "four-tags", "--decoder", "joint")
    with pytest.raises(dfrc.InputError, match="pilots of tag 1 and tag 3"):
        aided(4, pilots=[*PILOTS[:2], "-+-+-+-+"])
    with pytest.raises(dfrc.InputError, match="pilot of tag 3 can look like a mix"):
        aided(4, pilots=["++++++--", "++++--++", "++++----"])
    with pytest.raises(dfrc.InputError, match="no tag 5"):
        FOUR.bits("tag 5")


def test_check_names_words_that_are_a_mix_of_each_other(command):
    words = ["++++----", "++--++--", "+++-+---", "+-+-+-+-", "++-+-+--", "+--+-++-"]
    tags = [{"codebook": words[n : n + 2]} for n in (0, 2, 4)]
    report = command("check", save(FOUR.to_dict() | {"pulses": 8, "tags": tags})).stdout
    assert "tag 1 word 0, tag 2 word 0, tag 3 word 0 and tag 1 word 1 are a mix" in report


def test_design_gives_four_tags_four_bits_in_sixteen_pulses(command):
    done = command("design", "--tags", 4, "--source-bits", 4, "--tag-bits", 4, "--out", "l.yml")
    keys = yaml.safe_load(Path("l.yml").read_text())
    assert keys["pulses"] <= 16 and "tag" not in keys
    assert [len(tag["codebook"]) for tag in keys["tags"]] == [16] * 4
    assert all(set(word) == {"+", "-"} for tag in keys["tags"] for word in tag["codebook"])
    rate = 4 / (keys["pulses"] * 150 / 50e6) / 1e3
    assert done.stdout.count(f"4 bits a frame, {rate:.4g} kbit/s") == 5
    assert "no word is a mix of others" in done.stdout


def exhaustive(link, frames, sources):
    """The least-squares choice of all the tags' words, and its channels."""
    books = [link.words(sender) for sender in link.senders[1:]]
    choices = list(itertools.product(*(range(len(book)) for book in books)))
    patterns = np.array(
        [[np.ones(link.pulses), *map(np.take, books, choice, [0] * 8)] for choice in choices]
    ).transpose(0, 2, 1)
    inverses = np.linalg.pinv(patterns)
    for frame, source in zip(frames, sources):
        word = link.words("source", [source])[0].astype(complex)
        matrix = np.array([np.convolve(word, tap) for tap in np.eye(link.taps)]).T
        taps = frame @ np.linalg.pinv(matrix).T
        left = (taps - patterns @ inverses @ taps) @ matrix.T
        best = np.argmin(np.sum(np.abs(left) ** 2, axis=(1, 2)))
        yield choices[best], inverses[best] @ taps


SMALL = {
    "two": lambda: dfrc.design_link(2, 3, tags=2),
    "three": lambda: dfrc.design_link(2, 3, tags=3),
    "four": lambda: dfrc.design_link(2, 2, tags=4),
    "pilots": lambda: aided(3),
    "complex": complex_link,
}


@pytest.mark.parametrize("levels", ["equal", "apart"])
@pytest.mark.parametrize("name", SMALL)
def test_multi_tag_decides_as_exhaustive_search_does(name, levels):
    link = SMALL[name]()
    spread = np.linspace(0, 15 * (levels == "apart"), link.tag_count)
    sent = dfrc.draw_trials(link, 400, -1, -20, tag_levels_db=spread, seed=3)
    found = dfrc.Decoder(link, lambda_str=0).decode(sent.frames)
    words, channels = map(np.array, zip(*exhaustive(link, sent.frames, sent.source)))
    same = np.all(found.tags == words, axis=1)
    assert np.array_equal(found.source, sent.source) and np.any(words != sent.tags)
    assert same.mean() >= 0.99
    assert np.allclose(found.gamma_tags[same], channels[same, 1:], atol=2e-3)
    assert np.allclose(found.gamma_sr[same], channels[same, 0], atol=2e-3)


@pytest.mark.parametrize("decoder", ["multi-tag", "learning"])
@pytest.mark.parametrize(
    "make",
    [lambda: FOUR, complex_link, lambda: aided(4), lambda: aided(12), lambda: aided(8, "qpsk")],
    ids=["real", "complex", "pilots", "long", "qpsk"],
)
def test_every_kind_of_tag_is_read_beside_stronger_ones_at_any_scale(decoder, make):
    link = make()
    spread = np.linspace(0, 15, link.tag_count)
    sent = dfrc.draw_trials(link, 300, 15, -20, tag_levels_db=spread, doppler=30)
    for scale in (1e-6, 1e4):
        found = dfrc.Decoder(link, decoder).decode(sent.frames * scale)
        assert np.mean(found.tags == sent.tags, axis=0).min() >= 0.98
        error = np.abs(found.gamma_tags / scale - sent.gamma_tags) ** 2
        assert np.median(error.sum(axis=2) / np.sum(np.abs(sent.gamma_tags) ** 2, axis=2)) < 0.01
        assert np.median(found.noise_var) / scale**2 == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("decoder", ["multi-tag", "learning"])
@pytest.mark.parametrize("tags, pilot, data", [(4, 8, 8), (6, 16, 4), (8, 16, 8), (8, 16, 9)])
def test_many_pilot_aided_tags_are_read(decoder, tags, pilot, data):
    """The pilots are rows of a Hadamard matrix."""
    rows = [[(-1) ** bin(p & tag).count("1") for p in range(pilot)] for tag in range(1, tags + 1)]
    link = dfrc.Link.builtin("paper-pilot-aided").replace(
        pulses=pilot + data, tags=[{"pilot": row, "data_symbols": data} for row in rows]
    )
    for seed in range(5):
        levels = np.linspace(0, 15, tags)
        sent = dfrc.draw_trials(link, 150, 20, -30, tag_levels_db=levels, doppler=20, seed=seed)
        found = dfrc.Decoder(link, decoder).decode(sent.frames)
        assert np.mean(found.tags == sent.tags, axis=0).min() >= 0.98


def test_equal_tags_on_one_tap_are_told_apart():
    """Their echoes then differ in nothing but their words."""
    rng, link = np.random.default_rng(0), FOUR.replace(taps=1)
    sent = rng.integers(16, size=(4, 500))
    slow = 10 + sum(link.words(tag, each) for tag, each in zip(link.senders[1:], sent))
    frames = slow[:, :, np.newaxis] * link.words("source", [3]) * 0.6
    frames = frames + rng.normal(size=(*frames.shape, 2)).view(complex)[..., 0] / np.sqrt(2)
    found = dfrc.Decoder(link, "learning").decode(frames)
    assert np.mean(found.tags[100:] == sent.T[100:]) >= 0.98


def test_each_tags_soft_bits_foretell_its_errors():
    sent = dfrc.draw_trials(FOUR, 6000, -2, -10, doppler=50)
    found = dfrc.Decoder(FOUR, "learning").decode(sent.frames)
    for words, soft in zip(sent.tags.T, found.tags_soft):
        wrong = (soft < 0) != (words[:, np.newaxis] >> np.arange(3, -1, -1) & 1)
        foretold = np.sum(1 / (1 + np.exp(np.minimum(np.abs(soft), 50))))
        assert wrong.sum() > 30 and foretold == pytest.approx(wrong.sum(), rel=0.4)


def test_a_second_antenna_helps_every_tag():
    first = dfrc.draw_trials(FOUR, 1500, -4, -15)
    rng = np.random.default_rng(0)
    clean = dfrc.draw_trials(FOUR, 1500, -4, -15, noiseless=True).frames
    second = 1j * clean + rng.normal(size=(*clean.shape, 2)).view(complex)[..., 0] / np.sqrt(2)
    one = dfrc.Decoder(FOUR).decode(first.frames)
    two = dfrc.Decoder(FOUR, "multi-tag", antennas=2).decode(np.stack([first.frames, second], 1))
    assert two.gamma_tags.shape == (1500, 4, 2, 3)
    assert np.all(np.sum(two.tags != first.tags, 0) < 0.75 * np.sum(one.tags != first.tags, 0))


def test_a_broken_frame_harms_no_other():
    sent = dfrc.draw_trials(FOUR, 40, 20)
    frames = sent.frames.copy()
    frames[10], frames[20, 3, 4], frames[30] = 0, np.nan, 1
    for name in ("multi-tag", "learning"):
        found = dfrc.Decoder(FOUR, name).decode(frames)
        assert np.all(np.isfinite(found.gamma_tags)) and np.all(np.isfinite(found.tags_soft))
        assert set(np.nonzero(found.tags != sent.tags)[0]) <= {10, 20, 30}


def rows(command, *flags):
    command("ber", "--frames", 20000, "--out", "out.csv", "--plot", "out.png", *flags)
    with open("out.csv") as file:
        return list(csv.DictReader(file))


def test_at_a_ber_of_one_in_a_hundred_no_tag_loses_two_db_to_the_others(command):
    together = rows(command, "--link", "four-tags", "--snr-str", 1)
    assert [row["tag"] for row in together] == list("1234")
    for row, sender in zip(together, FOUR.senders[1:]):
        FOUR.alone(sender).save("alone.yml")
        (alone,) = rows(command, "--link", "alone.yml", "--snr-str", -1)
        assert 0.008 < float(alone["tag_ber"]) < 0.013 and "tag" not in alone
        assert float(row["tag_ber"]) < float(alone["tag_ber"])


def test_ber_counts_each_tag_at_its_own_level(command):
    found = rows(command, "--link", "four-tags", "--snr-str", -3, "--tag-levels", "0,off,3,-3")
    assert [(row["tag"], row["tag_level_db"]) for row in found] == [
        ("1", "0"),
        ("3", "3"),
        ("4", "-3"),
    ]
    sent = dfrc.draw_trials(FOUR, 20000, -3, tag_levels_db=[0, "off", 3, -3])
    wrong = dfrc.Decoder(FOUR, noise_var=1).decode(sent.frames).tags ^ sent.tags
    errors = sum(wrong >> bit & 1 for bit in range(4)).sum(axis=0)
    assert [int(row["tag_errors"]) for row in found] == errors[[0, 2, 3]].tolist()
