import pytest

from tannerlp import Code, codes


def test_info_describes_the_tanner_code(cli):
    expected = {"length": 155, "checks": 93, "edges": 465, "dimension": 64, "girth": 8}
    expected |= {"circulant_size": 31, "variable_degrees": {"3": 155}, "check_degrees": {"5": 93}}
    assert cli("info", "tanner155", "--json").json.items() >= expected.items()
    assert "155 of degree 3" in cli("info", "tanner155").out


def test_info_describes_a_code_as_sent(cli):
    record = cli("info", "hamming", "--puncture", "0", "--shorten", "5-6", "--json").json
    assert [record[key] for key in ("punctured", "shortened", "dimension")] == [1, 2, 2]
    assert record["rate"] == 2 / 4
    assert cli("info", "nr:bg=2,z=2,rows=4", "--as-sent", "--json").json["rate"] == 20 / 24
    refusal = cli("info", "bb:n=72", "--as-sent")
    assert refusal.status == 2 and "only a classical code" in refusal.err


def test_info_gives_null_for_what_does_not_exist(cli, saved):
    record = cli("info", saved("1 2 0 0\n0 1 3 1\n"), "--alphabet", "Z(4)", "--json").json
    assert (record["girth"], record["dimension"], record["rate"]) == (None, None, None)


def test_the_reading_of_a_nonbinary_alist_is_printed(cli, saved):
    result = cli("info", saved("2 1 8\n1 2\n1 0\n1 3\n"), "--coefficients", "exponent", "--json")
    assert "read as exponents, over GF(8) modulo x^3+x+1" in result.err
    assert result.json["reading"] in result.err


def test_a_transposed_file_is_read_with_a_warning(cli, saved):
    path = saved("1 0\n1 1\n0 1\n")
    assert "warning" in cli("info", path).err
    result = cli("info", path, "--transpose", "--json")
    assert (result.json["length"], result.err) == (3, "")


def test_convert_writes_the_format_that_is_named(cli, tmp_path):
    assert cli("convert", "tanner155", tmp_path / "a.qc", "--json").json["format"] == "qc"
    assert cli("convert", tmp_path / "a.qc", tmp_path / "b", "--format", "alist").status == 0
    assert (tmp_path / "b").read_text().startswith("155 93\n3 5\n")
    assert Code.from_file(tmp_path / "b") == codes.tanner155()


def test_merged_groups_and_symmetries_reach_the_code(cli, saved, tmp_path):
    symmetry, output = saved("1 0 2 3 5 4 6\n"), tmp_path / "code.json"
    assert cli("convert", "hamming", output, "--merge", "0,1", "--symmetry", symmetry).status == 0
    code = Code.from_file(output)
    assert (code.merged, code.symmetries) == (((0, 1),), ((1, 0, 2, 3, 5, 4, 6),))
    assert cli("info", "hamming", "--merge-cycles", 4, "--json").json["merged"] == 3


def test_convert_never_replaces_its_source(cli, saved):
    path = saved("# precious\n1 1 0\n", "code.csv")
    assert cli("convert", path, path).status == 2
    assert "precious" in path.read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["info", "missing.alist"], "missing.alist: No such file"),
        (["info", "taner155"], "not one of tanner155"),
        (["info", "tanner155", "--transpose"], "do not apply to a construction"),
        (["info", "tanner155", "--merge", "a"], "--merge takes"),
        (["info", "tanner155", "--merge-cycles", "-4"], "cycle length"),
        (["convert", "tanner155", "code.xyz"], "names no format"),
        (["convert", "tanner155", "missing/code.alist"], "missing/code.alist: no such folder"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    result = cli(*arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err


def test_the_rate_is_message_bits_over_bits_sent(cli, tmp_path):
    assert cli("info", "nr:k=64,n=128", "--json").json["rate"] == 0.5
    assert cli("info", "nr:k=20,n=400", "--json").json["rate"] == 0.05
    Code([[1] * 5], punctured=[0], shortened=[2], repeated={3: 3}).save(tmp_path / "code.json")
    assert cli("info", tmp_path / "code.json", "--json").json["rate"] == 3 / 5
