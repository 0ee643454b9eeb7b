import json
import math
import pickle

import highs
import numpy as np
import pytest
import random_codes

import tannerlp as tl


def assert_agrees(code, llr, **options):
    """The intervals hold HiGHS's optimum, and certified words are most likely."""
    oracle, points = highs.Polytope(code), highs.embed(highs.codewords(code), code.q)
    decoded = tl.LPDecoder(code, **options).decode(llr)
    for frame, costs in zip(decoded.frames(), llr, strict=True):
        oracle.set_costs(costs)
        optimum, cheapest = oracle.minimum(), np.sort(points @ costs)
        assert frame.cost_lower - 1e-7 <= optimum <= frame.cost_upper + 1e-7
        assert frame.is_codeword == code.contains(frame.word)
        if frame.ml_certified:
            assert frame.is_codeword
            assert highs.embed(frame.word, code.q) @ costs <= cheapest[0] + 1e-6
        if frame.unique:
            assert frame.ml_certified and (len(cheapest) == 1 or cheapest[1] > cheapest[0])
        if "gap" in options:
            assert frame.cost_upper - frame.cost_lower <= options["gap"] * abs(optimum) + 2e-6
            if (costs != costs.round()).all():
                assert frame.ml_certified == (cheapest[0] < optimum + 1e-7)
    return decoded


def test_certified_words_match_exhaustive_decoding():
    certified = 0
    for seed in range(80):
        code, rng = random_codes.binary(seed), np.random.default_rng(seed)
        llr = np.vstack(
            [rng.normal(0.5, 2, (6, code.length)), rng.integers(-1, 3, (3, code.length))]
        )
        certified += assert_agrees(code, llr).ml_certified.sum()
        assert_agrees(code, llr, gap=1e-5)
    assert 300 < certified < 720


@pytest.mark.parametrize("engine, gap", [("splitting", 1e-5), ("dual-ascent", 1e-2)])
@pytest.mark.parametrize("family", random_codes.FAMILIES)
def test_both_engines_decode_every_kind_of_code(family, engine, gap):
    for seed in range(8):
        code = random_codes.FAMILIES[family][0](seed)
        llr = np.random.default_rng(seed).normal(0.7, 2, (4, code.length * (code.q - 1)))
        assert_agrees(code, llr, engine=engine, gap=gap)


@pytest.mark.parametrize("merged", [False, True])
def test_the_reference_frames_get_their_optima(merged, shared):
    code = tl.Code.from_file(shared / "codes" / "gallager-120.alist")
    llr = np.loadtxt(shared / "reference" / "gallager-120-frames.txt")
    frames = json.loads((shared / "reference" / "gallager-120-frames.json").read_text())
    decoded = tl.LPDecoder(code.merge_cycles(6) if merged else code, gap=1e-4).decode(llr)
    for frame, known in zip(decoded.frames(), frames, strict=True):
        optimum = known["cost_merged" if merged else "cost"]
        assert frame.cost_lower - 1e-6 <= optimum <= frame.cost_upper + 1e-6
        assert frame.cost_upper - frame.cost_lower <= 1e-4 * abs(frame.cost_upper)
        # The reference says which frames are integral without merging, and those stay so.
        assert frame.ml_certified == known["integral"] or (merged and frame.ml_certified)
    if not merged:
        assert (tl.LPDecoder(code).decode(llr).ml_certified == decoded.ml_certified).all()


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1e9, 1e300])
def test_the_scale_of_the_llrs_does_not_matter(scale):
    code = tl.codes.tanner155()
    llr = np.random.default_rng(2).normal(1, 0.8, (40, 155))
    plain, scaled = (tl.LPDecoder(code, gap=1e-4).decode(llr * factor) for factor in (1, scale))
    assert (plain.unique == scaled.unique).all() and 0 < plain.unique.sum() < 40
    assert (scaled.cost_lower / scale <= plain.cost_upper + 1e-9).all()
    assert (scaled.cost_upper / scale >= plain.cost_lower - 1e-9).all()


def test_huge_llrs_that_conflict_are_weighed_against_each_other():
    code = tl.Code([[1, 1, 0, 0, 0, 0, 0, 0, 0], [0, 0, 1, 1, 1, 1, 1, 1, 1]])
    frame = tl.LPDecoder(code).decode([1e6, -2e6, 1, 1, 1, 1, 1, 1, 1])
    assert frame.word.tolist() == [1, 1, 0, 0, 0, 0, 0, 0, 0] and frame.ml_certified
    assert frame.cost_lower <= -1e6 <= frame.cost_upper


def test_infinite_llrs_are_known_bits_and_zeros_are_erasures():
    decoder, inf = tl.LPDecoder(tl.codes.hamming()), math.inf
    word = tl.codes.hamming().encode([1, 0, 1, 1])
    llr = np.where(word, -inf, inf)
    erased = decoder.decode(np.where(np.arange(7) < 2, 0, llr))
    assert (erased.word == word).all() and erased.unique
    assert not decoder.decode(np.zeros(7)).decided
    llr[0] = -llr[0]
    impossible = decoder.decode(llr)
    assert impossible.cost_lower == inf and not impossible.ml_certified


def test_decoding_to_a_syndrome_finds_the_error():
    code, error = tl.codes.tanner155(), np.zeros(155, np.uint8)
    error[[3, 50, 90, 140]] = 1
    frame = tl.LPDecoder(code).decode(np.ones(155), code.syndrome(error))
    assert (frame.word == error).all() and frame.ml_certified
    assert frame.cost_lower <= 4 <= frame.cost_upper


@pytest.mark.parametrize("path", tl.simd_paths())
def test_the_guaranteed_errors_are_corrected_on_every_path(path, monkeypatch):
    monkeypatch.setenv("TANNERLP_SIMD", path)
    code, rng = tl.codes.tanner155(), np.random.default_rng(3)
    words = code.encode(rng.integers(0, 2, (100, 64)))
    flips = rng.random(words.shape).argsort(axis=1) < 4
    decoded = tl.LPDecoder(code).decode(1.0 - 2 * (words ^ flips))
    assert (decoded.word == words).all() and decoded.unique.all()


def test_a_frame_is_not_given_up_when_its_iterate_meets_the_bound_by_chance():
    code = tl.codes.gallager(1002, 3, 6, seed=1)
    llr = (1 - 2.0 * (np.random.default_rng(1).random((4000, 1002)) < 0.04)) * math.log(24)
    failed = llr[~tl.LPDecoder(code).decode(llr).unique]
    assert len(failed) < 3 and not tl.LPDecoder(code, gap=1e-4).decode(failed).unique.any()


def test_a_frames_result_does_not_depend_on_the_batch():
    decoder = pickle.loads(pickle.dumps(tl.LPDecoder(tl.codes.tanner155())))
    llr = np.random.default_rng(4).normal(1, 0.85, (200, 155))
    forward, backward = decoder.decode(llr, threads=1), decoder.decode(llr[::-1], threads=3)
    for name in ("word", "unique", "iterations", "cost_lower", "pseudocodeword"):
        assert (getattr(forward, name) == getattr(backward, name)[::-1]).all()


def test_a_stopped_run_certifies_nothing_that_it_did_not_prove():
    llr = np.random.default_rng(5).normal(1, 0.7, (50, 155))
    decoded = tl.LPDecoder(tl.codes.tanner155()).decode(llr, time_limit=0)
    assert not decoded.complete and not decoded.ml_certified.any()
    assert (decoded.word == (llr < 0)).all()
