import itertools
import pickle

import numpy as np
import pytest

import tannerlp as tl


def codewords(code):
    words = np.array(list(itertools.product(range(code.q), repeat=code.length)), np.uint8)
    return words[~code.syndrome(words).any(axis=1)]


def marginals(words, llr, q):
    costs = np.hstack([np.zeros((words.shape[1], 1)), llr.reshape(-1, q - 1)])
    weights = np.exp(-costs[np.arange(words.shape[1]), words].sum(axis=1))
    return np.tensordot(weights / weights.sum(), words[..., None] == np.arange(1, q), 1).ravel()


def textbook(H, llr, iterations):
    """The tanh rule, on a dense matrix."""
    messages = np.zeros(H.shape)
    for _ in range(iterations):
        halves = np.where(H, np.tanh((llr + messages.sum(axis=0) - messages) / 2), 1)
        messages = np.where(H, 2 * np.arctanh(H * halves.prod(axis=1, keepdims=True) / halves), 0)
    return 1 / (1 + np.exp(llr + messages.sum(axis=0)))


@pytest.mark.parametrize("simd", tl.simd_paths())
def test_posteriors_are_those_of_the_tanh_rule(simd, monkeypatch):
    monkeypatch.setenv("TANNERLP_SIMD", simd)
    code = tl.codes.gallager(48, 3, 6, seed=2)
    llr = np.random.default_rng(0).normal(2.6, 2.2, (40, 48))
    decoded = tl.BPDecoder(code, 5).decode(llr)
    assert 0 < decoded.is_codeword.sum() < 40
    for frame, one in zip(llr, decoded.frames(), strict=True):
        expected = textbook(code.matrix.toarray(), frame, one.iterations)
        assert one.pseudocodeword == pytest.approx(expected, abs=1e-8)
        assert one.is_codeword == code.contains(one.word)


@pytest.mark.parametrize(
    ("rows", "alphabet"),
    [
        ([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]], "GF(2)"),
        ([[1, 2, 3, 1]], "GF(4)"),
        ([[1, 2, 0, 1], [0, 1, 1, 1]], "GF(3)"),
        ([[1, 2, 3, 2]], "Z(4)"),
    ],
)
def test_one_node_gives_the_exact_marginals(rows, alphabet):
    n = len(rows[0])
    code = tl.Code.generalized(n, [(tl.LocalCode(rows, alphabet=alphabet), range(n))])
    words = codewords(code)
    for llr in np.random.default_rng(1).normal(0, 2, (10, n * (code.q - 1))):
        decoded = tl.BPDecoder(code).decode(llr)
        assert decoded.pseudocodeword == pytest.approx(marginals(words, llr, code.q))


def test_erasures_are_filled_exactly_when_peeling_fills_them():
    code = tl.codes.gallager(60, 3, 6, seed=3)
    H, random = code.matrix.toarray().astype(int), np.random.default_rng(2)
    words = code.encode(random.integers(0, 2, (200, code.dimension)))
    erased = random.random(words.shape) < 0.38
    decoded = tl.BPDecoder(code).decode(np.where(erased, 0, np.where(words, -np.inf, np.inf)))
    for _ in range(60):
        erased &= (erased @ H.T == 1) @ H == 0
    assert 20 < decoded.decided.sum() < 180
    assert np.array_equal(decoded.decided, ~erased.any(axis=1))
    assert np.array_equal(decoded.word[~erased], words[~erased])


@pytest.mark.parametrize("alphabet", ["GF(2)", "GF(4)", "GF(5)"])
def test_decoding_to_a_syndrome_finds_the_error_pattern(alphabet):
    code = tl.codes.gallager(96, 3, 6, seed=1, alphabet=alphabet)
    patterns = np.zeros((2, 96), np.uint8)
    patterns[0, 5], patterns[1, [7, 70]] = 1, code.q - 1
    llr = np.full((2, 96 * (code.q - 1)), 4.0)
    decoded = tl.BPDecoder(code).decode(llr, syndrome=code.syndrome(patterns))
    assert np.array_equal(decoded.word, patterns)
    assert decoded.cost_upper == pytest.approx([4, 8])


def test_decoders_and_results_survive_pickling():
    decoder = pickle.loads(pickle.dumps(tl.BPDecoder(tl.codes.hamming(), 7)))
    decoded = pickle.loads(pickle.dumps(decoder.decode([-3, -3, 0.5, 3, 3, 3, 3])))
    assert decoded.word.tolist() == [1, 1, 1, 0, 0, 0, 0]
    assert not decoded.word.flags.writeable and "max_iterations=7" in repr(decoder)


@pytest.mark.parametrize(
    ("llr", "cause"),
    [
        ([1] * 6, "7 LLRs, not 6"),
        ([1] * 6 + [np.nan], "LLR 6 of frame 0 is NaN"),
        ([[1] * 7, [1]], "differ in length"),
        (["a"] * 7, "real numbers"),
    ],
)
def test_a_bad_frame_is_refused_with_its_cause(llr, cause):
    with pytest.raises(tl.InputError, match=cause):
        tl.BPDecoder(tl.codes.hamming()).decode(llr)
