"""cdd files, and the command that converts them."""

import gzip
import random
import shutil
import warnings
from pathlib import Path

import pytest

import tannerlp as tl
from tannerlp import Polyhedron

FIXTURES = Path(__file__).parent / "fixtures"
SEGMENT = Polyhedron([[0, 1], [1, -2]], "H")


@pytest.fixture
def read(tmp_path):
    def read(content, name="p.ine"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Polyhedron.from_file(tmp_path / name)

    return read


def test_the_stored_samples_are_one_polyhedron():
    facets = Polyhedron.from_file(FIXTURES / "strip.ine")
    assert facets.equations == ((-1, 0, 0, 2),)
    assert facets.convert() == Polyhedron.from_file(FIXTURES / "strip.ext")
    assert facets.convert().to_cdd() == (FIXTURES / "strip.ext").read_text()


@pytest.mark.parametrize(
    "content",
    [
        "begin\n2 2 integer\n0 1\n1 -2\nend",
        "We begin with a title\n* V-representation\nbegin\n2 2 rational\n0 +1\n1/2 -1\nend\n",
        "H-representation\nbegin\n2 2 real\n0. 1.000000000E+00\n5e-1 -1\nend\nincidence\n",
        "H-representation begin 2 2 integer 0 1 1 -2 end",
        "begin\n2 2 integer\n0\n1\n\n1\n-2\nend\n",
        "*lrs\nH-representation\nbegin\n***** 2 rational\n 0 1\n* a note\n 1 -2 # x\nend\n*Totals",
        "linearity 0\r\nBEGIN\r\n2\t2\tInteger\r\n0\t1\r\n1\t\u22122\r\nEND\r\n".encode("utf-16"),
        gzip.compress(SEGMENT.to_cdd().encode(), mtime=0),
    ],
    ids=["bare", "title", "real", "one line", "wrapped", "lrs", "windows", "gzip"],
)
def test_the_ways_to_write_a_file_give_the_same_rows(read, content):
    assert read(content) == SEGMENT


def test_options_before_and_after_the_rows_are_obeyed(read):
    body = "begin\n2 2 integer\n0 1\n1 -2\nend\n"
    assert read(f"linearity 2 2 1\n{body}").linearity == (0, 1)
    assert read(f"H-representation linearity 1 2\n{body}").linearity == (1,)
    assert read(f"{body}equality 1 2\n").linearity == (1,)
    assert read(f"{body}hull\n").representation == "V"
    assert read(f"nonnegative\n{body}").rows == (*SEGMENT.rows, (0, 1))


def test_rounded_decimals_and_other_jobs_get_a_warning(read):
    with pytest.warns(tl.InputWarning, match="exactly as written"):
        assert read("begin\n1 2 real\n0.33333 1\nend").rows == ((33333, 100000),)
    with pytest.warns(tl.InputWarning, match="`maximize` is ignored"):
        assert read(SEGMENT.to_cdd() + "maximize\n0 1\n") == SEGMENT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no `begin`"),
        ("begin\n1 2\n0 1\nend", "line 2: expected the number of rows"),
        ("begin\n1 2 integer\n0 1\n", "truncated"),
        ("begin\n2 2 integer\n0 1\nend", "line 2: expected 2 rows, but found 1"),
        ("begin\n1 2 integer\n0 1\n1 1\nend", "expected 1 rows, but found 2"),
        ("begin\n2 2 integer\n0 1\n1\nend", "line 4: expected 2 numbers, but found 1"),
        ("begin\n2 2 integer\n0\n1 1 1\nend", "line 3: expected 2 numbers, but found 1"),
        ("begin\n1 2 integer\n0 1_0\nend", "line 3: '1_0' is not a number"),
        ("begin\n1 2 real\n0 inf\nend", "'inf' is not a number"),
        ("begin\n1 2 rational\n0 1/0\nend", "divides by zero"),
        ("begin\n1 2 real\n0 1e999999999\nend", "4000 digits"),
        ("begin\n1 0 integer\nend", "at least one column"),
        ("begin\n99999999999 2 integer\nend", "past the limit"),
        ("linearity 2 1\nbegin\n1 1 integer\n0\nend", "line 1: the linearity must be a count"),
        ("begin\n1 1 integer\n0\nend\nlinearity 1 2", "line 5: the linearity names row 2"),
        ("V-representation\nbegin\n1 2 integer\n-1 1\nend", "line 4: a point starts with 1"),
        ("V-representation\nlinearity 1 1\nbegin\n1 2 integer\n1 1\nend", "must start with 0"),
        ("V-representation\nH-representation\nbegin\n0 2 integer\nend", "both"),
        ("begin\n0 2 integer\nend\nbegin\n0 2 integer\nend", "line 4: a second `begin`"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(read, content, cause):
    with pytest.raises(tl.InputError, match=rf"p\.ine.*{cause}"):
        read(content)


def test_an_ext_file_must_say_what_it_holds(read):
    with pytest.raises(tl.InputError, match="V-representation"):
        read("begin\n1 2 integer\n1 1\nend", "p.ext")


@pytest.mark.parametrize("name", ["p.txt", "p.gz", "p.bz2"])
def test_a_saved_polyhedron_reads_back_the_same(tmp_path, name):
    for given in (
        Polyhedron([[3, 1, -(10**50)], [0, 1, 2], [0, 0, 1]], "V", [1]),
        Polyhedron([[2, 4]], "H", [0]),
        Polyhedron([], "V", columns=3),
    ):
        given.save(tmp_path / name)
        assert Polyhedron.from_file(tmp_path / name) == given


def test_a_damaged_file_is_read_or_refused_in_one_line(read):
    rng = random.Random(0)
    samples = [(FIXTURES / name).read_bytes() for name in ("strip.ine", "strip.ext")]
    pieces = [*b"0 1 - / . e * ***** # end begin linearity hull 1e4000 \xff \0".split()]
    pieces += [b"", b" ", b"\n", b"9" * 30, b"9" * 5000, "\u0663".encode()]
    outcomes = []
    for _ in range(1500):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(3)] = rng.choice(pieces)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tl.InputWarning)
            try:
                polyhedron = read(bytes(data))
                converted = polyhedron.convert(threads=1)
            except tl.InputError as error:
                assert "\n" not in str(error) and len(str(error)) < 400
                outcomes.append(False)
            else:
                assert read(polyhedron.to_cdd()).convert(threads=1) == converted
                outcomes.append(True)
    assert 100 < sum(outcomes) < 1400


def test_the_command_prints_a_cdd_file_or_json(cli):
    assert cli("polytope", FIXTURES / "strip.ine").out == (FIXTURES / "strip.ext").read_text()
    record = cli("polytope", FIXTURES / "strip.ext", "--json").json
    assert record["rows"] == [[0, 0, 1, 0], [0, 1, 0, 0], [2, 0, -3, 0], [-1, 0, 0, 2]]
    assert record["linearity"] == [3]


def test_the_command_tells_a_cdd_file_by_its_content(cli, tmp_path):
    shutil.copy(FIXTURES / "strip.ine", tmp_path / "strip.txt")
    assert cli("polytope", tmp_path / "strip.txt").out == (FIXTURES / "strip.ext").read_text()


@pytest.mark.parametrize("matrix", ["1 2 0; 0 1 2", "[[1, 2, 0], [0, 1, 2]]"])
def test_the_command_takes_a_matrix(cli, matrix):
    by_name = cli("polytope", "repetition:n=3,alphabet=GF(3)", "--json").json
    assert cli("polytope", matrix, "--alphabet", "GF(3)", "--json").json == by_name


def test_the_command_writes_facets_and_checks_them(cli, tmp_path):
    path = tmp_path / "hamming.ine"
    assert "70 inequalities" in cli("polytope", "hamming", "--output", path).out
    assert cli("polytope", "hamming", "--check", path, "--json").json["valid"]
    vertices = cli("polytope", "hamming", "--to", "vertices").out
    assert cli("polytope", path).out == vertices
    refused = cli("polytope", "simplex", "--check", path)
    assert refused.status == 2 and "hamming.ine: the facets are not complete" in refused.err


def test_the_command_warns_of_a_misleading_extension(cli, tmp_path):
    result = cli("polytope", "hamming", "--output", tmp_path / "hamming.ext")
    assert result.status == 0 and "usually named .ine" in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["kept.ine", "--output", "./kept.ine"], "is the file being read"),
        (["hamming", "--output", "kept.ine", "--max-rows", "5"], "limit of 5 rows"),
        (["hamming", "--output", "kept.ine", "--time-limit", "0"], "time limit"),
        (["hamming", "--output", "missing/out.ine"], "no such folder"),
        (["kept.ine", "--alphabet", "GF(4)"], "do not apply"),
        (["kept.ine", "--check", "kept.ine"], "local code"),
        (["missing.ext"], "No such file"),
        (["haming"], "hamming"),
        (["1 1; 1"], "differ in length"),
        (["1 2"], "not 0 or 1"),
    ],
)
def test_the_command_refuses_in_one_line_and_loses_nothing(
    cli, tmp_path, monkeypatch, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    SEGMENT.save("kept.ine")
    result = cli("polytope", *arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err
    assert Polyhedron.from_file("kept.ine") == SEGMENT


def test_options_are_read_word_by_word_as_cddlib_and_lrs_do(read):
    body = "begin\n2 2 integer\n0 1\n1 -2\nend\n"
    assert read(f"segment linearity 1 1\n{body}").linearity == (0,)
    assert read(f"linearity 2, 1, 2\n{body}").linearity == (0, 1)
    assert read(f"linearity 2\n1 2\n{body}").linearity == (0, 1)
    with pytest.warns(tl.InputWarning, match="line 2 replaces"):
        assert read(f"linearity 1 1\nlinearity 1 2\n{body}").linearity == (1,)
    with pytest.warns(tl.InputWarning, match="`nonnegative` is ignored"):
        assert read(f"{body}nonnegative\n") == SEGMENT
