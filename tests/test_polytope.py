"""The double description method, against the paper, cddlib and brute force."""

import doctest
import itertools
import math
import pickle
import random
import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest

import tannerlp as tl
from tannerlp import Polyhedron
from tannerlp._polytope import polyhedron as _polytope

SHARED_COUNTS = {
    "hamming-7.ext": 70,
    "extended-hamming-8.ext": 256,
    "spc4-gf3.ext": 66,
    "spc4-gf4.ext": 40,
    "spc4-gf5.ext": 1020,
    "spc3-gf7.ext": 2667,
    "ccp5.ext": 56,
    "ccc5.ext": 40,
    "reg24-5.ext": 24,
    "cubocta.ine": 12,
    "nonfull.ine": 3,
}
OUT_OF_REACH = "spc:n=4,alphabet=GF(11)"


@pytest.fixture
def cddlib(tmp_path):
    """Converts a polyhedron with cddlib, by way of a file that we write."""
    if shutil.which("scdd_gmp") is None:
        pytest.skip("cddlib's scdd_gmp is not installed")

    def convert(polyhedron):
        given, found = ("shape.ine", "shape.ext")[:: 1 if polyhedron.representation == "H" else -1]
        (tmp_path / found).unlink(missing_ok=True)
        polyhedron.save(tmp_path / given)
        subprocess.run(["scdd_gmp", given], cwd=tmp_path, capture_output=True, check=True)
        return Polyhedron.from_file(tmp_path / found)

    return convert


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def normal_form(polyhedron):
    """The echelon form of the linear rows, and the set of the other rows modulo them."""

    def reduced(row):
        for pivot, base in basis.items():
            row = [x - row[pivot] * y for x, y in zip(row, base, strict=True)]
        return row

    def direction(row):
        size = sum(map(abs, row))
        return tuple(Fraction(x) / size for x in row)

    basis = {}
    for index in polyhedron.linearity:
        row = reduced(polyhedron.rows[index])
        if any(row):
            pivot = max(j for j, x in enumerate(row) if x)
            row = [Fraction(x) / row[pivot] for x in row]
            for key, base in basis.items():
                basis[key] = [x - base[pivot] * y for x, y in zip(base, row, strict=True)]
            basis[pivot] = row
    rows = {direction(row) for row in map(reduced, polyhedron.rows) if any(row)}
    # cddlib is not consistent in listing the inequality 1 >= 0 and the apex of a cone.
    unit = (1,) + (0,) * (polyhedron.columns - 1)
    if polyhedron.representation == "H" or all(row == unit or not row[0] for row in rows):
        rows.discard(unit)
    return basis, rows


def random_points(rng, dimension, count):
    return [[rng.randrange(2) for _ in range(dimension)] for _ in range(count)]


@pytest.mark.parametrize(
    ("table", "local", "count"), [(0, "hamming", 70), (1, "spc:n=4,alphabet=GF(4)", 40)]
)
def test_facets_are_the_negatives_of_the_papers_tables(shared, table, local, count):
    paper = (shared / "paper.tex").read_text(errors="replace")
    body = re.findall(r"R\^T_.{0,80}?begin\{tabular\}\{[c ]+\}(.*?)\\end\{tabular", paper, re.S)
    printed = {tuple(-int(x) for x in line.split("&")) for line in body[table].split("\\\\")}
    facets = tl.polytope(local)
    assert len(facets.rows) == count
    assert set(facets.rows) == printed
    assert facets.linearity == ()


@pytest.mark.parametrize(("name", "count"), SHARED_COUNTS.items())
def test_shared_files_give_the_published_counts(shared, cli, name, count):
    result = cli("polytope", shared / "polytopes" / name, "--json")
    assert (result.status, result.err) == (0, "")
    assert len(set(map(tuple, result.json["rows"]))) == len(result.json["rows"]) == count
    assert result.json["linearity"] == []
    given = Polyhedron.from_file(shared / "polytopes" / name)
    assert (np.array(given.rows) @ np.array(result.json["rows"]).T >= 0).all()


def test_every_shared_file_has_a_count(shared):
    assert {path.name for path in (shared / "polytopes").iterdir()} == set(SHARED_COUNTS)


@pytest.mark.parametrize("name", ["hamming-7.ext", "ccc5.ext", "cubocta.ine", "nonfull.ine"])
def test_cddlib_reads_what_we_write_and_converts_it_back(shared, cddlib, name):
    ours = tl.polytope(shared / "polytopes" / name)
    assert normal_form(cddlib(ours)) == normal_form(ours.convert())


@pytest.mark.parametrize("seed", range(40))
def test_random_01_polytopes_agree_with_cddlib(cddlib, seed):
    rng = random.Random(seed)
    points = random_points(rng, rng.randint(1, 8), rng.randint(1, 22))
    hull = Polyhedron.from_points(points)
    facets = hull.convert()
    assert normal_form(facets) == normal_form(cddlib(hull))
    assert sorted(facets.convert().points) == sorted(set(map(tuple, points)))


@pytest.mark.parametrize("representation", "HV")
def test_random_unbounded_and_flat_polyhedra_agree_with_cddlib(cddlib, representation):
    rng = random.Random(representation)
    for _ in range(60):
        size = rng.randint(1, 5)
        first = rng.choice([[0], [0, 1, 2], [1, 3]]) + [-1] * (representation == "H")
        rows = [
            [rng.choice(first), *(rng.randint(-2, 2) for _ in range(size))]
            for _ in range(rng.randint(1, 9))
        ]
        free = [i for i, row in enumerate(rows) if representation == "H" or not row[0]]
        given = Polyhedron(rows, representation, [i for i in free if rng.random() < 0.15])
        ours = given.convert()
        basis, rest = normal_form(ours)
        assert (basis, rest) == normal_form(cddlib(given)), given.to_cdd()
        assert len(basis) == len(ours.linearity)
        assert ours.convert().convert() == ours


@pytest.mark.parametrize("scale", [1, 10**5, 10**12, 10**40])
def test_cyclic_polytopes_stay_exact_past_64_and_128_bits(scale):
    points = [[(scale * t + t * t) ** k for k in range(1, 5)] for t in range(9)]
    facets = Polyhedron.from_points(points).convert()
    assert len(facets.rows) == 9 * 6 // 2  # The upper bound theorem.
    for row in facets.rows:
        values = sorted(dot(row, [1, *point]) for point in points)
        assert values[:4] == [0] * 4 and values[4] > 0 and math.gcd(*row) == 1
    assert facets.convert().points == tuple(map(tuple, points))


@pytest.mark.parametrize("edge", [-(2**63), 2**63 - 1, -(2**127), 2**127])
def test_the_ends_of_the_integer_types_are_exact(edge):
    segment = Polyhedron.from_points([[edge], [1]]).convert()
    assert set(segment.rows) == {(-min(edge, 1), 1), (max(edge, 1), -1)}


def test_the_empty_set_the_whole_space_and_a_point_convert_both_ways():
    empty = Polyhedron([[-1, 1], [0, -1]], "H").convert()
    assert empty.rows == () and empty.convert().rows == ((-1, 0),)
    space = Polyhedron([], "H", columns=3).convert()
    assert space.lines == ((1, 0), (0, 1)) and space.convert().rows == ()
    point = Polyhedron.from_points([[0.5, "-1/3"]]).convert()
    assert point.inequalities == () and point.equations == ((-1, 2, 0), (1, 0, 3))
    assert point.convert().points == ((Fraction(1, 2), Fraction(-1, 3)),)


def test_the_result_depends_on_neither_threads_nor_the_order_of_rows():
    rng = random.Random(1)
    points = random_points(rng, 11, 46)
    alone = Polyhedron.from_points(points).convert(threads=1)
    assert len(alone.rows) > 5000  # Enough pairs of rays for the threads to start.
    rng.shuffle(points)
    assert Polyhedron.from_points(points + points[:3]).convert(threads=3) == alone


@pytest.mark.parametrize("alphabet", ["GF(2)", "GF(5)", "Z(4)", "Z(6)", "Z(8)"])
def test_a_local_codes_vertices_are_its_codewords(alphabet):
    rng, q = np.random.default_rng(0), int(alphabet[-2])
    for _ in range(10):
        checks = rng.integers(q, size=(rng.integers(1, 4), 4))
        words = np.array(list(itertools.product(range(q), repeat=4)))
        words = words[~(words @ checks.T % q).any(axis=1)]
        embedded = (words[:, :, np.newaxis] == np.arange(1, q)).reshape(len(words), -1)
        local = tl.LocalCode(checks, alphabet=alphabet)
        assert Polyhedron.from_local_code(local) == Polyhedron.from_points(embedded)


def test_a_local_code_may_be_a_name_a_matrix_a_code_or_a_file(tmp_path):
    code = tl.codes.hamming()
    code.save(tmp_path / "hamming.alist")
    for source in (code, code.matrix, code.matrix.toarray().tolist(), tmp_path / "hamming.alist"):
        assert tl.polytope(source) == tl.polytope("hamming")


def test_asking_for_the_given_representation_drops_redundant_rows():
    square = Polyhedron.from_points([[0, 0], [1, 1], [2, 0], [0, 2], [2, 2], [2, 1]])
    assert tl.polytope(square, to="vertices").points == ((0, 0), (0, 2), (2, 0), (2, 2))


@pytest.mark.parametrize("local", ["hamming", "simplex", "spc:n=3,alphabet=Z(4)", [[1, 1, 0]]])
def test_facets_pass_the_check_and_fail_it_with_any_row_missing(local):
    facets = tl.polytope(local)
    rows = _polytope.supplied_facets(facets)
    redundant = [[3 * x for x in rows[0]], [x + y for x, y in zip(*rows[:2], strict=True)]]
    facets.check_local_code(local)
    Polyhedron(redundant + rows[::-1], "H").check_local_code(local)
    for index in range(len(rows)):
        with pytest.raises(tl.InputError, match="not complete"):
            Polyhedron(rows[:index] + rows[index + 1 :], "H").check_local_code(local)


def test_the_check_refuses_the_facets_of_another_polytope():
    facets = tl.polytope("hamming")
    with pytest.raises(tl.InputError, match=r"\(6 -1 -1 -1 -1 -1 -1 -1\) cuts off the codeword"):
        Polyhedron([*facets.rows, [6] + [-1] * 7], "H").check_local_code("hamming")
    with pytest.raises(tl.InputError, match="not valid"):
        Polyhedron(facets.rows, "H", [0]).check_local_code("hamming")
    with pytest.raises(tl.InputError, match="not complete"):
        facets.check_local_code("simplex")
    with pytest.raises(tl.InputError, match="8 columns"):
        facets.check_local_code("extended-hamming")
    with pytest.raises(tl.InputError, match="not vertices"):
        facets.convert().check_local_code("hamming")


@pytest.mark.parametrize(
    ("source", "limits", "cause"),
    [
        ("hamming", {"max_rows": 69}, "limit of 69 rows"),
        (OUT_OF_REACH, {"time_limit": 0.05}, "time limit"),
        ("spc:n=18", {}, "65536 codewords"),
        ("repetition:n=342,alphabet=GF(4)", {}, "1026 dimensions"),
        (Polyhedron.from_points(np.diag([7**4000, 5**4000, 3**4000])), {}, "digits"),
    ],
)
def test_a_conversion_past_a_limit_is_refused(source, limits, cause):
    with pytest.raises(tl.LimitError, match=cause):
        tl.polytope(source, **limits)


def test_ctrl_c_stops_a_conversion():
    def press_ctrl_c(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tl.polytope(OUT_OF_REACH, progress=press_ctrl_c)


def test_a_polyhedron_is_immutable_hashable_and_picklable():
    facets = tl.polytope([[1, 1, 0]])
    assert {pickle.loads(pickle.dumps(facets))} == {facets}
    with pytest.raises(AttributeError):
        facets.rows = ()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, 2], [1]], "H"), "row 1: expected 2 entries"),
        (([[1, math.nan]], "H"), "'nan' is not a number"),
        (([[1, None]], "H"), "None is not a number"),
        (([[1, 10**4000]], "H"), "4000 digits"),
        (([1, 2], "H"), "a row must be a list"),
        (([], "H"), "needs `columns`"),
        (([[1, 2]], "facets"), "one of H, V"),
        (([[1, 2]], "H", [1]), "at most 0"),
        (([[-1, 2]], "V"), "starts below 0"),
        (([[1, 2]], "V", [0]), "must start with 0"),
    ],
)
def test_bad_rows_are_refused_with_the_cause(arguments, cause):
    with pytest.raises(tl.InputError, match=cause):
        Polyhedron(*arguments)


def test_the_examples_in_the_docstrings_hold():
    failed, attempted = doctest.testmod(_polytope)
    assert attempted and not failed
