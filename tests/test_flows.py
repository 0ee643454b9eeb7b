"""Codes of 1,000 edges and more, whose subproblems are first tried by flows."""

import highs
import numpy as np
import pytest
from scipy.sparse import block_diag

import tannerlp as tl


def test_flows_leave_the_bounds_of_a_sum_of_codes_as_highs_has_them(tmp_path):
    # Side by side, the codes have the bounds of the weakest, which is small enough for HiGHS.
    for seed in range(3):
        weak, long = tl.codes.gallager(24, 3, 4, seed), tl.codes.gallager(2000, 3, 4, seed)
        code = tl.Code(block_diag([long.matrix, weak.matrix]))
        result, exact = tl.bounds(code, certificate=tmp_path / "proof"), highs.Polytope(weak)
        for interval, value in (
            (result.fractional_distance, exact.fractional_distance()),
            (result.check_bound, min(exact.check_bounds())),
        ):
            assert interval.complete and interval.lower - 1e-6 <= value <= interval.upper + 1e-6
    assert tl.verify(code, tmp_path / "proof").check_bound == result.check_bound.lower


@pytest.mark.parametrize("costs", [(1,), (1, 2, 5), (0, *[1] * 20, 3)])
def test_the_verifier_accepts_what_flows_prove_with_any_costs(costs, tmp_path):
    code = tl.codes.gallager(360, 3, 6, seed=1)
    question = tl.Question(code, np.random.default_rng(2).choice(costs, code.length))
    result = tl.bounds(question, certificate=tmp_path / "proof", gap=1e-2)
    verdict = tl.verify(question, tmp_path / "proof")
    assert result.complete and verdict.valid, verdict.reason
    assert verdict.fractional_distance == result.fractional_distance.lower


def test_narrow_lanes_find_the_same_words_as_floats(monkeypatch):
    code, found = tl.codes.gallager(120, 3, 4, seed=5), set()
    for path in tl.simd_paths():
        monkeypatch.setenv("TANNERLP_SIMD", path)
        result = tl.minimum_distance(code, all_words=True, verify=True)
        found.add((result.codewords, result.verified))
    assert [verified for _, verified in found] == [True]
