"""dfrc.Decoder. The C tests check the rules against brute force; these check what users see."""

import numpy as np
import plain
import pytest
from gnuradio import dfrc

CASES = [
    (link, name, penalty)
    for link in map(dfrc.Link.builtin, ("paper", "paper-pilot-aided"))
    for name, kind in dfrc.DECODERS.items()
    if link.scheme in kind.schemes and not kind.needs_channels
    for penalty in ("l2", "l1")[: 1 + kind.takes_l1]
]
every_decoder = pytest.mark.parametrize(
    "link, name, penalty",
    CASES,
    ids=[f"{link.scheme}-{name}-{penalty}" for link, name, penalty in CASES],
)


def arrays(result):
    found = {key: value for key, value in vars(result).items() if value is not None}
    return found | {key: np.hstack(found[key]) for key in found.keys() & {"tags_soft"}}


@pytest.mark.parametrize("simd", dfrc.simd_variants())
def test_without_noise_all_256_pairs_and_both_channels_are_exact(paper, simd):
    source, tag = np.divmod(np.arange(256), 16)
    gammas = plain.noise(np.random.default_rng(0), 2, 256, 3)
    result = dfrc.Decoder(paper, "joint", lambda_str=0, lambda_sr=0, simd=simd).decode(
        plain.frames(paper, source, tag, *gammas)
    )
    assert (
        np.array_equal(result.source, source)
        and np.array_equal(result.tag, tag)
        and not result.flags.any()
    )
    assert np.allclose([result.gamma_str, result.gamma_sr], gammas, rtol=0, atol=2e-6)


@pytest.mark.parametrize("simd", dfrc.simd_variants())
@pytest.mark.parametrize("snr", [-30, 0])
def test_joint_matches_the_formula_in_double_precision(paper, simd, snr):
    y = dfrc.draw_trials(paper, 300, snr).frames.astype(complex)
    xis = np.array(
        [[np.convolve(word, tap) for tap in np.eye(3)] for word in paper.words("source")]
    )

    def solve(u, ridge):
        b = np.einsum("ctk,n...k->nc...t", xis.conj(), u)
        gamma = np.einsum(
            "cst,nc...t->nc...s",
            np.linalg.inv(10 * xis.conj() @ xis.transpose(0, 2, 1) + ridge * np.eye(3)),
            b,
        )
        return gamma, (b.conj() * gamma).real.sum(axis=-1)

    (echo, echo_fit), (direct, direct_fit) = solve(
        np.einsum("xp,npk->nxk", paper.words("tag").conj(), y), 7
    ), solve(y.sum(axis=1), 0.1)
    scores, n = echo_fit + direct_fit[..., None], np.arange(300)
    source, tag = np.divmod(scores.reshape(300, -1).argmax(axis=1), 16)
    result = dfrc.Decoder(paper, "joint", lambda_str=7, noise_var=2, simd=simd).decode(y)
    assert np.array_equal(result.source, source) and np.array_equal(result.tag, tag)
    assert np.allclose(result.gamma_str, echo[n, source, tag], atol=1e-5) and np.allclose(
        result.gamma_sr, direct[n, source], atol=1e-5
    )
    for soft, rivals in (
        (result.source_soft, scores[n, :, tag]),
        (result.tag_soft, scores[n, source]),
    ):
        ones = [np.arange(16) >> bit & 1 == 1 for bit in (3, 2, 1, 0)]
        assert np.allclose(
            soft.T,
            [(rivals[:, ~one].max(axis=1) - rivals[:, one].max(axis=1)) / 2 for one in ones],
            atol=1e-3,
        )


@every_decoder
def test_scale_changes_no_decision(link, name, penalty):
    frames = dfrc.draw_trials(link, 300, -2).frames
    results = [dfrc.Decoder(link, name, penalty).decode(frames * scale) for scale in (1, 1e-6, 1e4)]
    for result in results[1:]:
        for sender in set(dfrc.DECODERS[name].gives) & {"source", "tag"}:
            assert np.sum(getattr(result, sender) != getattr(results[0], sender)) <= 1
            assert (
                np.median(
                    np.abs(
                        getattr(result, f"{sender}_soft")
                        / (getattr(results[0], f"{sender}_soft") + 1e-9)
                        - 1
                    )
                )
                < 1e-2
            )


@every_decoder
def test_bad_frames_are_flagged_and_harm_no_other(link, name, penalty):
    good = dfrc.draw_trials(link, 8, 10).frames
    bad = np.stack([0 * good[0], good[1], good[2], 1e30 * good[3]])
    bad[1, 3, 5], bad[2, 9, 32] = np.nan, np.inf
    mixed = dfrc.Decoder(link, name, penalty).decode(np.concatenate([good[:4], bad, good[4:]]))
    assert list(mixed.flags[4:8]) == [dfrc.Flag.EMPTY] + 3 * [dfrc.Flag.NOT_FINITE]
    for key, value in arrays(dfrc.Decoder(link, name, penalty).decode(good)).items():
        assert np.array_equal(np.delete(arrays(mixed)[key], slice(4, 8), axis=0), value)
        assert np.isfinite(arrays(mixed)[key]).all()


@every_decoder
def test_an_absent_tag_gives_a_finite_flagged_result(link, name, penalty):
    result = dfrc.Decoder(link, name, penalty).decode(
        plain.frames(link, [5], [3], np.zeros(3), [1, 0.5j, -0.2])
    )
    assert all(np.isfinite(value).all() for value in arrays(result).values())
    assert result.tag is None or result.flags[0] & dfrc.Flag.NO_TAG
    assert result.source is None or result.source[0] == 5


@pytest.mark.parametrize("name", ["non-iterative", "iterative", "relaxed", "exhaustive"])
def test_a_zero_first_tap_is_decoded_and_flagged(aided, name):
    result = dfrc.Decoder(aided, name).decode(
        plain.frames(aided, [9], [6], [0, 1j, 0.3], [0, 2, -1])
    )
    assert (result.source[0], result.tag[0]) == (9, 6) and result.flags[
        0
    ] & dfrc.Flag.ZERO_FIRST_TAP


@pytest.mark.parametrize("alphabet, bits", [("bpsk", 28), ("qpsk", 56), ("8psk", 84)])
@pytest.mark.parametrize("name", ["non-iterative", "iterative", "relaxed"])
def test_the_widest_messages_need_no_codebook(aided, alphabet, bits, name):
    link = aided.replace(
        source={"pilot": "++-", "data_symbols": 28, "alphabet": alphabet},
        tag={"pilot": "+-", "data_symbols": 8, "alphabet": alphabet},
    )
    source, tag = [0, 2**bits - 1, 0x123456789ABCDEF012345 % 2**bits], [
        1,
        2,
        2**link.tag_bits - 1,
    ]
    result = dfrc.Decoder(link, name, lambda_str=0, lambda_sr=0).decode(
        plain.frames(link, source, tag, [1, 0.4j, 0.1], [2j, -1, 0.5])
    )
    assert list(result.source) == source and list(result.tag) == tag


def test_in_bpsk_bit_0_is_plus_and_the_first_symbol_is_highest(aided):
    assert list(aided.words("source", [0b1000])[0, -4:]) == [-1, 1, 1, 1]


def test_what_a_decoder_does_not_estimate_is_none(paper, aided):
    assert set(arrays(dfrc.Decoder(paper, "source-only").decode(np.ones((1, 10, 33))))) == {
        "source",
        "source_soft",
        "gamma_sr",
        "noise_var",
        "flags",
    }
    assert set(arrays(dfrc.Decoder(aided, "asce").decode(np.ones((0, 10, 33))))) == {
        "tag",
        "tag_soft",
        "tags",
        "tags_soft",
        "noise_var",
        "flags",
        "iterations",
    }


@every_decoder
def test_the_noise_variance_is_estimated(link, name, penalty):
    assert np.mean(
        dfrc.Decoder(link, name, penalty)
        .decode(3 * dfrc.draw_trials(link, 400, 10).frames)
        .noise_var
    ) == pytest.approx(9, rel=0.04)


@pytest.mark.parametrize("name", ["iterative", "relaxed", "non-iterative", "asce"])
def test_pilot_aided_soft_values_rank_the_errors(aided, name):
    sent = dfrc.draw_trials(aided, 4000, 0)
    soft = dfrc.Decoder(aided, name).decode(sent.frames).tag_soft
    wrong = (soft < 0) != (sent.tag[:, None] >> np.arange(3, -1, -1) & 1)
    sure = np.abs(soft) > np.median(np.abs(soft))
    assert wrong[sure].mean() < wrong[~sure].mean() / 3


def test_starts_cap_and_objective(aided):
    sent = dfrc.draw_trials(aided, 50, 0)
    given = dfrc.Decoder(aided, "iterative", start="given").decode(
        sent.frames, start_source=sent.source, start_tag=sent.tag, objective=True
    )
    random = dfrc.Decoder(aided, "iterative", start="random", max_iterations=1).decode(
        sent.frames, objective=True
    )
    model = plain.frames(aided, given.source, given.tag, given.gamma_str, given.gamma_sr)
    penalty = 0.1 * np.sum(np.abs([given.gamma_str, given.gamma_sr]) ** 2, axis=(0, 2))
    assert np.allclose(
        given.objective[:, -1],
        np.sum(np.abs(sent.frames - model) ** 2, axis=(1, 2)) + penalty,
        rtol=1e-5,
    )
    assert (
        random.objective.shape == (50, 2)
        and random.objective[:, 0].mean() > given.objective[:, 0].mean() + 10
    )
    assert np.all(random.iterations == 1) and np.mean(random.flags & dfrc.Flag.CAPPED > 0) > 0.9


def test_known_support_leaves_the_other_taps_at_zero_and_beats_joint():
    link = dfrc.Link.builtin("paper-sparse")
    sent = dfrc.draw_trials(link, 2000, -3)
    told = dfrc.Decoder(link, "known-support").decode(
        sent.frames, gamma_str=sent.gamma_str, gamma_sr=sent.gamma_sr
    )
    assert np.array_equal(told.gamma_sr != 0, sent.gamma_sr != 0)
    assert np.sum(told.tag != sent.tag) < 0.7 * np.sum(
        dfrc.Decoder(link).decode(sent.frames).tag != sent.tag
    )


def test_perfect_csi_takes_the_nearest_pilot_aided_pair(aided):
    sent, (source, tag) = dfrc.draw_trials(aided, 20, -8), np.divmod(np.arange(256), 16)
    result = dfrc.Decoder(aided, "perfect-csi").decode(
        sent.frames, gamma_str=sent.gamma_str, gamma_sr=sent.gamma_sr
    )
    for n, frame in enumerate(sent.frames):
        distances = np.linalg.norm(
            frame - plain.frames(aided, source, tag, sent.gamma_str[n], sent.gamma_sr[n]),
            axis=(1, 2),
        )
        assert 16 * result.source[n] + result.tag[n] == distances.argmin()


def test_bad_input_names_its_cause(paper, aided):
    wide = aided.replace(
        taps=14, source={"pilot": "+++-++-+--+-+-", "data_symbols": 17, "alphabet": "8psk"}
    )
    for cause, action in {
        "use one of joint, disjoint, source-only, tag-only": lambda: dfrc.Decoder(
            paper, "iterative"
        ),
        "has no l1 form": lambda: dfrc.Decoder(paper, "tag-only", "l1"),
        r"2\^55 candidates.*'iterative'": lambda: dfrc.Decoder(wide, "exhaustive"),
        r"2\^39 states.*'relaxed'": lambda: dfrc.Decoder(wide, "iterative"),
        "did you mean 'lambda_str'": lambda: dfrc.Decoder(paper, lamda_str=1),
        "lambda_sr is -1": lambda: dfrc.Decoder(paper, lambda_sr=-1),
        r"shape \(4, 33, 10\); this link needs \(n, 10, 33\)": lambda: dfrc.Decoder(paper).decode(
            np.zeros((4, 33, 10))
        ),
        "must hold numbers": lambda: dfrc.Decoder(paper).decode("frames"),
        "needs the true gamma_str": lambda: dfrc.Decoder(paper, "perfect-csi").decode(
            np.ones((1, 10, 33))
        ),
        "needs start_source": lambda: dfrc.Decoder(aided, start="given").decode(
            np.ones((1, 10, 33))
        ),
    }.items():
        with pytest.raises(ValueError, match=cause):
            action()
