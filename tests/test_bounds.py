import json
import math
import pickle

import highs
import numpy as np
import pytest
import random_codes

import tannerlp as tl

EPS = 1e-6


def assert_holds(interval, value, gap=1e-3):
    assert interval.lower - EPS <= value <= interval.upper + EPS
    assert interval.complete
    assert value == math.inf or interval.upper - interval.lower <= gap * interval.upper


def assert_agrees_with_highs(code, tmp_path, gap=1e-3, **options):
    oracle, path = highs.Polytope(code), tmp_path / "proof"
    result = tl.bounds(code, gap=gap, threads=1, certificate=path, **options)
    fractional, per_check = oracle.fractional_distance(), oracle.check_bounds()
    in_no_node = len({i for _, symbols in code.nodes for i in symbols}) < code.length
    check = 1 if in_no_node else min(per_check)
    assert_holds(result.fractional_distance, fractional, gap)
    assert_holds(result.check_bound, check, gap)
    assert_holds(tl.fractional_distance(code, gap=gap, threads=1, **options), fractional, gap)
    alone = tl.check_bound(code, gap=gap, threads=1, **options)
    assert_holds(alone, check, gap)
    assert (alone.check_bounds <= np.array(per_check) + EPS).all()

    for interval in (result.fractional_distance, alone):
        if (point := interval.pseudocodeword) is not None:
            inside = oracle.with_bits(range(len(point)), point - 1e-9, point + 1e-9)
            assert inside == pytest.approx(interval.upper, abs=1e-5)
    words = highs.codewords(code)[1:]
    weights = np.count_nonzero(words, axis=1)
    assert result.minimum_distance.lower <= min(weights, default=math.inf)
    assert (result.minimum_distance.lower == math.inf) == (len(words) == 0)
    assert ((words != 0) * alone.bit_bounds.clip(max=99) <= weights[:, None]).all()

    verdict = tl.verify(code, path)
    assert verdict.valid, verdict.reason
    assert verdict.fractional_distance == result.fractional_distance.lower
    assert verdict.check_bound == result.check_bound.lower
    assert verdict.lower == result.minimum_distance.lower


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_irregular_codes_agree_with_highs_and_brute_force(first, tmp_path):
    for seed in range(first, first + 50):
        assert_agrees_with_highs(random_codes.binary(seed), tmp_path)


def test_the_random_codes_have_every_oddity():
    matrices = [random_codes.binary(seed).matrix.toarray() for seed in range(300)]
    for degree in (0, 1, 2):
        assert sum((H.sum(axis=1) == degree).any() for H in matrices) > 20
    assert sum((H.sum(axis=0) == 0).any() for H in matrices) > 20
    assert sum(len(np.unique(H, axis=0)) < len(H) for H in matrices) > 20
    assert sum(len(np.unique(H.T, axis=0)) < len(H.T) for H in matrices) > 20
    assert sum(tl.Code(H).dimension == 0 for H in matrices) > 10


@pytest.mark.parametrize("family", random_codes.FAMILIES)
def test_other_kinds_of_code_agree_with_highs(family, tmp_path):
    make, count = random_codes.FAMILIES[family]
    for seed in range(count):
        assert_agrees_with_highs(make(seed), tmp_path)


@pytest.mark.parametrize("family", ["binary", "generalized", "nonbinary"])
def test_algorithm_1_agrees_with_highs(family, tmp_path):
    for seed in range(60 if family == "binary" else 6):
        code = getattr(random_codes, family)(seed)
        assert_agrees_with_highs(code, tmp_path, gap=1e-2, engine="dual-ascent")


def test_rings_with_zero_divisors_get_valid_intervals(tmp_path):
    for seed in range(12):
        code = random_codes.over_a_ring(seed)
        oracle, result = highs.Polytope(code), tl.bounds(code, certificate=tmp_path / "proof")
        fractional = result.fractional_distance
        assert fractional.lower - EPS <= oracle.fractional_distance() <= fractional.upper + EPS
        assert result.check_bound.lower - EPS <= min(oracle.check_bounds())
        assert tl.verify(code, tmp_path / "proof").valid


@pytest.mark.parametrize("path", tl.simd_paths())
def test_every_simd_path_gives_the_same_values(path, monkeypatch, tmp_path):
    monkeypatch.setenv("TANNERLP_SIMD", path)
    for seed in range(300, 315):
        assert_agrees_with_highs(random_codes.binary(seed), tmp_path)
    assert_holds(tl.fractional_distance(tl.codes.tanner155()), 156 / 19)
    assert tl.minimum_distance(tl.codes.array(7, 4)).upper == 8


def test_regions_keep_the_bounds_of_a_longer_code(tmp_path):
    # The disjoint union has the least value of its parts, and is long enough for regions.
    from scipy.sparse import block_diag

    parts = [tl.codes.gallager(24, 3, 4, seed) for seed in range(20)]
    code = tl.Code(block_diag([part.matrix for part in parts]))
    result = tl.bounds(code, certificate=tmp_path / "proof")
    assert_holds(result.check_bound, min(min(highs.Polytope(p).check_bounds()) for p in parts))
    values = [highs.Polytope(part).fractional_distance() for part in parts]
    assert_holds(result.fractional_distance, min(values))
    assert tl.verify(code, tmp_path / "proof").valid


def reference(shared):
    return json.loads((shared / "reference" / "values.json").read_text())


def test_every_reference_value_lies_in_its_interval(shared):
    for name, values in reference(shared).items():
        code = tl.Code.from_file(shared / "codes" / name)
        result = tl.bounds(code)
        assert result.complete, name
        found = {key: getattr(result, key) for key in ("fractional_distance", "check_bound")}
        if "check_bound_merged" in values:
            found["check_bound_merged"] = tl.check_bound(code.merge_cycles(6))
        for key in found.keys() & values.keys():
            assert found[key].lower <= values[key] <= found[key].upper, (name, key)
            assert_holds(found[key], values[key])
        distance = result.minimum_distance
        assert distance.lower <= values.get("minimum_distance", distance.lower) <= distance.upper


def test_the_tanner_code_has_fractional_distance_156_over_19(cli):
    out = cli("bounds", "tanner155", "--gap", "1e-6", "--json").json
    ends = out["fractional_distance"]
    assert ends["lower"] <= 156 / 19 <= ends["upper"]
    assert f"{ends['lower']:.6f}" == f"{ends['upper']:.6f}" == "8.210526"
    assert (out["guaranteed_errors"], out["complete"]) == (4, True)
    assert out["minimum_distance"] == {"lower": 10, "upper": 20}


@pytest.mark.parametrize("name", ["tanner-155.txt", "gallager-60.alist"])
def test_algorithm_1_reaches_the_reference_values(name, shared):
    code, values = tl.Code.from_file(shared / "codes" / name), reference(shared)[name]
    result = tl.bounds(code, engine="dual-ascent", gap=1e-2)
    assert_holds(result.fractional_distance, values["fractional_distance"], 1e-2)
    assert_holds(result.check_bound, values["check_bound"], 1e-2)


def test_the_papers_schedule_and_penalty_give_valid_bounds():
    code = tl.codes.gallager(16, 3, 4, seed=1)
    oracle = highs.Polytope(code)
    result = tl.bounds(code, engine="dual-ascent", schedule="paper", gap=5e-2)
    assert_holds(result.fractional_distance, oracle.fractional_distance(), 5e-2)
    assert_holds(result.check_bound, min(oracle.check_bounds()), 5e-2)


def test_merging_never_loosens_the_relaxation():
    tighter = 0
    for seed in range(12):
        code = tl.codes.gallager(32, 3, 4, seed)
        plain, merged = (
            tl.check_bound(code, gap=1e-5),
            tl.check_bound(code.merge_cycles(6), gap=1e-5),
        )
        assert merged.upper >= plain.lower
        tighter += merged.lower > plain.upper
    assert tighter


def test_merging_a_cycle_free_set_keeps_the_polytope():
    code, rng = tl.codes.tanner155(), np.random.default_rng(1)
    # At girth 8, the checks within two steps of a bit, and any one check more, form a tree.
    H = code.matrix.toarray()
    stars = [np.flatnonzero(H[:, bit]).tolist() for bit in range(0, 155, 9)]
    merged = code.merge(stars)
    llr = rng.normal(1, 1.2, (20, 155))
    plain, joint = (tl.LPDecoder(c, gap=1e-6).decode(llr) for c in (code, merged))
    assert (plain.cost_lower <= joint.cost_upper).all() and (
        joint.cost_lower <= plain.cost_upper
    ).all()
    assert (plain.cost_upper < -0.1).any()
    assert_holds(tl.fractional_distance(merged), 156 / 19)


@pytest.mark.parametrize(
    "name", ["ethernet-2048.alist", "bch-127.alist", "dvbs2-64800.alist", "gf64-160.alist"]
)
def test_a_time_limit_leaves_valid_intervals(name, shared):
    code = tl.Code.from_file(shared / "codes" / name)
    result = tl.bounds(code, time_limit=3)
    assert 1 < result.check_bound.lower <= result.check_bound.upper < math.inf
    assert result.minimum_distance.lower <= result.minimum_distance.upper
    if code.q == 2:
        assert 1 < result.fractional_distance.lower <= result.fractional_distance.upper
    else:
        assert result.fractional_distance is None and "limit" in result.note


def test_no_time_at_all_still_gives_intervals_and_a_certificate(tmp_path):
    code = tl.codes.tanner155()
    result = tl.bounds(code, time_limit=0, certificate=tmp_path / "proof")
    assert not result.complete
    assert 1 <= result.fractional_distance.lower <= 156 / 19 <= result.fractional_distance.upper
    assert tl.verify(code, tmp_path / "proof").valid


def test_a_run_stopped_before_the_facets_are_known_gives_an_interval():
    result = tl.fractional_distance(random_codes.nonbinary(3), time_limit=0)
    assert (result.lower, result.upper, result.complete) == (0, math.inf, False)


def test_a_long_code_whose_bits_ride_with_their_checks_keeps_its_value(tmp_path):
    # Long enough for the bits' faces to be solved on their checks' regions. The Tanner code's
    # least face is a bit's, and the rest of this code has none as light.
    from scipy.sparse import block_diag

    rest = tl.codes.random_quasi_cyclic(3, 4, 499, seed=1).matrix[:-1]
    code = tl.Code(block_diag([rest, tl.codes.tanner155().matrix[:, ::-1]]))
    result = tl.bounds(code, only="fractional", certificate=tmp_path / "proof")
    assert_holds(result.fractional_distance, 156 / 19)
    assert tl.verify(code, tmp_path / "proof").valid


def test_the_weakest_bits_are_those_of_the_lightest_pseudocodeword():
    H = tl.codes.tanner155().matrix.toarray()
    H[:, 77] = H[:, 5]
    result = tl.fractional_distance(tl.Code(H))
    assert_holds(result, 2)
    assert set(np.argsort(result.bit_bounds)[:2]) == {5, 77}
    assert set(np.flatnonzero(result.pseudocodeword > 0.1)) == {5, 77}


def test_a_users_facets_are_checked_and_used(tmp_path):
    code = tl.codes.gldpc(local := tl.codes.local("simplex"), 14, seed=3)
    facets = tl.polytope(local)
    facets.save(tmp_path / "local.ine")
    expected = highs.Polytope(code).fractional_distance()
    assert_holds(tl.fractional_distance(code, facets=tmp_path / "local.ine"), expected)
    short = tl.Polyhedron(facets.rows[1:], "H")
    with pytest.raises(tl.InputError, match="facets"):
        tl.fractional_distance(code, facets=[short])


def test_results_are_immutable_and_survive_pickling():
    result = tl.bounds(tl.codes.hamming())
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and "check bound" in repr(copy)
    with pytest.raises(ValueError, match="read-only"):
        copy.check_bound.bit_bounds[0] = 0
    with pytest.raises(AttributeError):
        copy.complete = False


def test_only_one_bound_leaves_the_other_null(cli):
    out = cli("bounds", "tanner155", "--only", "check", "--json").json
    assert out["fractional_distance"] == {"lower": None, "upper": None}
    assert (out["guaranteed_errors"], out["minimum_distance"]["lower"]) == (None, 10)
    out = cli("bounds", "tanner155", "--only", "fractional", "--details", "--json").json
    assert out["check_bound"]["lower"] is None and out["minimum_distance"]["lower"] == 9
    assert len(out["fractional_distance"]["pseudocodeword"]) == 155


@pytest.mark.parametrize(
    "option, cause",
    [
        (["--gap", "0"], "gap"),
        (["--gap", "nan"], "gap"),
        (["--gap", "1"], "gap"),
        (["--threads", "0"], "threads"),
        (["--time-limit", "-1"], "time limit"),
        (["--engine", "simplex"], "engine"),
        (["--schedule", "paper"], "dual-ascent"),
        (["--merge-cycles", "-2"], "cycle"),
        (["--certificate", "missing/proof"], "folder"),
    ],
)
def test_a_bad_option_gives_one_line_and_status_2(option, cause, cli):
    run = cli("bounds", "tanner155", *option)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1) and cause in run.err


def test_a_certificate_never_replaces_the_code(cli, tmp_path):
    tl.codes.hamming().save(path := tmp_path / "code.alist")
    assert cli("bounds", path, "--certificate", path).status == 2
    assert tl.Code.from_file(path) == tl.codes.hamming()
