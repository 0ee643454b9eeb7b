"""LP decoding does not depend on the scale or the spread of the LLRs."""

import itertools
from fractions import Fraction

import highs
import numpy as np
import pytest
import random_codes

import tannerlp as tl

CODE = tl.codes.gallager(96, 3, 4, seed=5)


def received(known_share, frames=30):
    """Signs of the sent words, noisy LLRs, and the bits that are known."""
    rng = np.random.default_rng(0)
    signs = 1 - 2.0 * CODE.encode(rng.integers(0, 2, (frames, CODE.dimension)))
    noise = 0.9 + 1.5 * known_share
    return signs, signs + rng.normal(0, noise, signs.shape), rng.random(signs.shape) < known_share


@pytest.mark.parametrize("share", [0.1, 0.3, 0.6, 0.85])
def test_known_bits_may_have_any_large_size(share):
    signs, noisy, known = received(share)
    decoder = tl.LPDecoder(CODE)
    exact = decoder.decode(np.where(known, signs * np.inf, noisy))
    assert exact.unique.sum() > 10
    for size in (1e3, 32767, 1e6, 1e30, 1e300):
        decoded = decoder.decode(np.where(known, signs * size, noisy))
        assert (decoded.unique == exact.unique).all(), size
        assert (decoded.word == exact.word)[exact.unique].all(), size


@pytest.mark.parametrize("size", [1e-3, 1e-9, 1e-200])
def test_erasures_may_have_any_small_size(size):
    signs, _, erased = received(0.4)
    rng, decoder = np.random.default_rng(1), tl.LPDecoder(CODE)
    noisy = signs + rng.normal(0, 0.4, signs.shape)
    exact = decoder.decode(np.where(erased, 0, noisy))
    decoded = decoder.decode(np.where(erased, rng.normal(0, size, signs.shape), noisy))
    assert exact.unique.sum() > 20 and decoded.unique[exact.unique].all()
    assert (decoded.word == exact.word)[exact.unique].all()


@pytest.mark.parametrize("family", ["quasi_cyclic", "generalized", "nonbinary"])
def test_llrs_of_mixed_sizes_get_the_optimum_of_highs(family):
    integral = found = 0
    for seed in range(10):
        code, rng = random_codes.FAMILIES[family][0](seed), np.random.default_rng(seed)
        shape = 6, code.length * (code.q - 1)
        llr = rng.normal(0.7, 2, shape) * rng.choice([1, 1, 1e2, 1e5], shape)
        oracle, points = highs.Polytope(code), highs.embed(highs.codewords(code), code.q)
        for frame, costs in zip(tl.LPDecoder(code).decode(llr).frames(), llr, strict=True):
            oracle.set_costs(costs)
            optimum, cheapest = oracle.minimum(), (points @ costs).min()
            assert frame.cost_lower - 1e-6 <= optimum <= frame.cost_upper + 1e-6
            if frame.ml_certified:
                assert highs.embed(frame.word, code.q) @ costs <= cheapest + 2e-6
            integral, found = integral + (cheapest < optimum + 1e-6), found + frame.ml_certified
    assert integral > 15 and found == integral


def test_an_erased_bit_that_nothing_fills_is_a_half():
    code = tl.codes.hamming(3)
    H, word = code.matrix.toarray().astype(int), code.encode([1, 0, 1, 1])
    erased = np.array(list(itertools.product([False, True], repeat=7)))
    decoded = tl.LPDecoder(code).decode(np.where(erased, 0, np.where(word, -np.inf, np.inf)))
    for _ in range(3):
        erased &= (erased @ H.T == 1) @ H == 0
    assert decoded.pseudocodeword == pytest.approx(np.where(erased, 0.5, word))
    assert (decoded.unique == ~erased.any(axis=1)).all()


@pytest.mark.parametrize("alphabet", ["GF(2)", "GF(3)"])
def test_the_cost_of_a_word_with_a_syndrome_is_bracketed_exactly(alphabet):
    code, rng = tl.Code([[1, 1, 1, 0, 0], [0, 0, 1, 1, 1]], alphabet), np.random.default_rng(2)
    llr = rng.normal(0, 1, (40, 5 * (code.q - 1))) * rng.choice([1e-3, 1, 1e3], (40, 1))
    decoded = tl.LPDecoder(code).decode(llr, rng.integers(0, code.q, (40, 2)))
    assert decoded.unique.all()
    for frame, costs in zip(decoded.frames(), llr, strict=True):
        cost = sum(map(Fraction, costs[highs.embed(frame.word, code.q) == 1]))
        assert frame.cost_lower <= cost <= frame.cost_upper
        assert frame.cost_upper - frame.cost_lower < 1e-12 * np.abs(costs).max()


def test_the_reference_frames_with_known_bits_decode(shared):
    code = tl.codes.gallager(32, 3, 4, seed=2)
    decoded = tl.LPDecoder(code).decode(np.loadtxt(shared / "faults" / "large-llrs.txt"))
    assert decoded.unique.all()
    assert ["".join(map(str, word)) for word in decoded.word] == [
        "01011111010111111111110010011111",
        "10010000100111000101101000000101",
        "10010011100110100000011001100000",
    ]
