"""Maximum-likelihood decoding, against enumeration and HiGHS's integer program."""

import functools
import pickle
import time
from fractions import Fraction

import highs
import numpy as np
import programs
import pytest
import random_codes

import tannerlp as tl

TANNER = tl.codes.tanner155()
FAMILIES = ["binary", "quasi_cyclic", "merged", "generalized", "nonbinary", "over_a_ring"]


def gaussian(code, decibels, frames, seed=0):
    rng, variance = np.random.default_rng(seed), code.length / code.dimension / 2
    variance /= 10 ** (decibels / 10)
    sent = code.encode(rng.integers(0, 2, (frames, code.dimension)))
    return sent, rng.normal(1 - 2.0 * sent, variance**0.5) * 2 / variance


def awkward_frames(rng, code):
    """Real, tied, erased, known, and of sizes far apart."""
    draw = functools.partial(rng.choice, size=(code.length, code.q - 1))
    symbols = functools.partial(rng.choice, size=(code.length, 1))
    real = rng.normal(0.3, 1, (code.length, code.q - 1))
    known = np.where(symbols(code.q) == np.arange(1, code.q), -np.inf, np.inf)
    frames = [real, draw([-1.1, 1.1]), draw([-2, -1, 0, 1, 3]), real * symbols([0, 1])]
    frames += [np.where(symbols(3) == 0, known, other) for other in (real, 0)]
    frames += [real * symbols([1e-200, 1e-9, 1, 1, 1e6, 1e300]), draw([-1e30, 1e30, 0.5, -0.25])]
    frames += [draw([-1.7e308, 1.7e308, 1e308]), draw([-5e-324, 1e-323]), 0 * real]
    return np.reshape(frames, (len(frames), -1))


def most_likely(words, q, llr):
    """The least exact cost, and the words that have it."""
    ones = highs.embed(words, q)
    fits = (ones[:, np.isinf(llr)] == (llr[np.isinf(llr)] < 0)).all(axis=1)
    exact = [int(Fraction(x) * 2**1074) if np.isfinite(x) else 0 for x in llr]
    costs = ones[fits].astype(object) @ np.array(exact, object)
    if not len(costs):
        return np.inf, []
    return Fraction(costs.min(), 2**1074), words[fits][costs == costs.min()].tolist()


@pytest.mark.filterwarnings("ignore::tannerlp.InputWarning")
@pytest.mark.parametrize("family", FAMILIES)
def test_every_kind_of_frame_gets_the_word_of_enumeration(family, seeds=range(8)):
    searched = 0
    for seed in seeds:
        code, rng = getattr(random_codes, family)(seed), np.random.default_rng(seed)
        words, frames = highs.codewords(code), awkward_frames(rng, code)
        searched += (~tl.LPDecoder(code).decode(frames).unique).sum()
        for llr, frame in zip(frames, tl.MLDecoder(code).decode(frames).frames(), strict=True):
            cost, best = most_likely(words, code.q, llr)
            assert frame.cost_lower <= cost <= frame.cost_upper, (seed, llr)
            assert frame.ml_certified == frame.is_codeword == bool(best), (seed, llr)
            assert frame.unique == (len(best) == 1), (seed, llr)
            assert frame.word.tolist() in best if best else frame.cost_lower == np.inf, (seed, llr)
    assert searched > 10


@pytest.mark.parametrize("is_discrete", [False, True])
def test_frames_that_the_lp_leaves_get_the_cost_of_highs(is_discrete):
    code = tl.codes.gallager(48, 3, 6, seed=3)
    llr = gaussian(code, 0.5, 40)[1]
    llr = np.sign(llr) if is_discrete else llr
    llr = llr[~tl.LPDecoder(code).decode(llr).ml_certified][:5]
    decoded = tl.MLDecoder(code).decode(llr)
    assert len(llr) == 5 and decoded.ml_certified.all() and not code.syndrome(decoded.word).any()
    costs = pytest.approx([programs.least_cost(code, frame)[1] for frame in llr], abs=1e-5)
    assert (decoded.word * llr).sum(axis=1) == costs and decoded.cost_lower == costs


def test_a_syndrome_gets_the_cheapest_word_of_its_coset():
    code, rng = tl.codes.hamming(3), np.random.default_rng(0)
    llr, shifts = rng.normal(0.5, 1, (60, 7)), rng.integers(0, 2, (60, 7))
    decoded = tl.MLDecoder(code).decode(llr, code.syndrome(shifts))
    for frame, shift, word in zip(llr, shifts, decoded.word, strict=True):
        assert [word.tolist()] == most_likely(highs.codewords(code) ^ shift, 2, frame)[1]


def test_known_bits_may_have_any_large_size():
    sent, llr = gaussian(TANNER, 0.5, 30)
    known, decoder = np.random.default_rng(1).random(llr.shape) < 0.15, tl.MLDecoder(TANNER)
    exact = decoder.decode(np.where(known, (1 - 2.0 * sent) * np.inf, llr))
    assert exact.unique.all()
    for size in (32767, 1e300):
        decoded = decoder.decode(np.where(known, (1 - 2.0 * sent) * size, llr))
        assert decoded.unique.all() and (decoded.word == exact.word).all()


@pytest.mark.parametrize("size", [np.inf, 20.0])
def test_erasures_are_filled_exactly_when_their_columns_are_independent(size):
    code, rng = tl.codes.gallager(504, 3, 6, seed=1), np.random.default_rng(0)
    sent = gaussian(code, 0, 12)[0]
    erased = rng.random(sent.shape) < 0.48
    llr = np.where(erased, 0, (1 - 2.0 * sent) * size)
    decoded = tl.MLDecoder(code, max_nodes=10).decode(llr)
    assert decoded.ml_certified.all() and 2 < decoded.unique.sum() < 12
    for frame, word, lost in zip(decoded.frames(), sent, erased, strict=True):
        rest = tl.Code(code.matrix[:, lost])
        assert frame.unique == (rest.dimension == 0)
        if not frame.unique:
            word = word.astype(float)
            word[np.flatnonzero(lost)[rest.encode(np.eye(rest.dimension, dtype=int)).any(0)]] = 0.5
        assert (frame.pseudocodeword == word).all()


def test_a_node_limit_leaves_an_uncertified_codeword_whatever_the_threads():
    llr = gaussian(TANNER, 1, 24)[1]
    decoder = pickle.loads(pickle.dumps(tl.MLDecoder(TANNER, max_nodes=300)))
    cut, again = decoder.decode(llr, threads=2), decoder.decode(llr[::-1], threads=1)
    assert cut.complete and cut.ended.all() and cut.is_codeword.all()
    assert tl.LPDecoder(TANNER).decode(llr).unique.sum() < cut.ml_certified.sum() < 24
    assert (cut.cost_lower < cut.cost_upper - 1e-3).tolist() == (~cut.ml_certified).tolist()
    assert cut.cost_upper == pytest.approx((cut.word * llr).sum(axis=1))
    assert (cut.word == again.word[::-1]).all() and (cut.iterations == again.iterations[::-1]).all()
    with pytest.raises(tl.InputError, match="max_nodes"):
        tl.MLDecoder(TANNER, max_nodes=0)


def test_a_time_limit_stops_a_hopeless_frame():
    code, begun = tl.codes.gallager(504, 3, 6, seed=1), time.monotonic()
    decoded = tl.MLDecoder(code).decode(gaussian(code, -2, 3)[1], time_limit=0.2)
    assert time.monotonic() - begun < 3
    assert not (decoded.complete or decoded.ended.any() or decoded.ml_certified.any())


def test_the_commands_decode_and_simulate(cli, saved):
    command = ["decode", "hamming:r=3", saved("1 1 1 1 1 1 -1.75\n"), "--json"]
    assert not cli(*command).json["frames"][0]["ml_certified"]
    (frame,) = cli(*command, "--decoder", "ml", "--max-nodes", 50).json["frames"]
    assert frame["unique"] and frame["cost"] == {"lower": 0, "upper": 0}
    assert "only to --decoder ml" in cli(*command, "--max-nodes", 50).err

    options = "--channel bsc -p 0.1 --decoder lp,ml --max-nodes 99 --errors 0 --frames 3000 --json"
    lp, ml = cli("simulate", "hamming:r=3", *options.split()).json["rows"]
    assert ml["decoder"] == "ml:max_nodes=99" and ml["ml_share"] == 1
    assert ml["fer_lower"] < 1 - 0.9**7 - 7 * 0.1 * 0.9**6 < ml["fer_upper"] < lp["fer_lower"]
