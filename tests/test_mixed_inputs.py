"""What the commands say where punctured, quantum and plain inputs meet."""

import pytest

import tannerlp as tl
from tannerlp.cli import main

PUNCTURED = "nr:bg=2,z=2,rows=4"


def test_a_sweep_says_once_that_it_counts_punctured_bits(recwarn):
    tl.sweep([PUNCTURED], "distance", as_sent=True)
    tl.sweep(["nr:k=12,n=30", "hamming"], "distance")
    assert not recwarn.list
    tl.sweep([PUNCTURED, "nr:bg=2,z=3,rows=4"], "distance")
    (warning,) = recwarn.list
    assert PUNCTURED in str(warning.message) and "--as-sent" in str(warning.message)


def test_info_names_the_option_that_counts_what_is_sent(capsys):
    for options, is_named in (([], True), (["--as-sent"], False)):
        assert main(["info", PUNCTURED, *options]) == 0
        assert ("--as-sent" in capsys.readouterr().out) == is_named


def test_a_model_among_the_codes_does_not_cost_a_sweep_its_result(tmp_path):
    (model := tmp_path / "line.dem").write_text("error(0.1) D0 L0\nerror(0.1) D0\n")
    with pytest.warns(tl.InputWarning, match="not ranked or saved"):
        rows = tl.sweep([model, "hamming"], "distance", save_best=tmp_path / "best")
    assert [row["minimum_distance_upper"] for row in rows] == [2, 3]
    assert [tl.Code.from_file(path).length for path in rows.saved] == [7]


def test_a_sweep_of_bounds_names_the_job_for_a_quantum_code():
    assert "--job distance" in tl.sweep(["bb:n=72"])[0]["error"]


def test_no_basis_is_named_without_an_operator():
    record = tl.minimum_distance(tl.codes.bb(144), time_limit=0).to_dict()
    assert record["codeword"] is None and record["basis"] is None


def test_a_model_without_a_distance_says_why(tmp_path):
    (model := tmp_path / "seen.dem").write_text("error(0.1) D0 L0\n")
    assert "also flips a detector" in str(tl.minimum_distance(tl.codes.load(model)))


def test_listed_operators_are_written_in_letters(tmp_path, capsys):
    (code := tmp_path / "five.txt").write_text("XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n")
    assert main(["distance", str(code), "--all-words"]) == 0
    listed = capsys.readouterr().out.splitlines()[-30:]
    assert "Z0 X1 Z2" in listed and all(line[0] in "XYZ" for line in listed)


def test_positions_given_as_text_are_quoted_whole():
    with pytest.raises(tl.InputError, match="a list or a range, not the text '0-1'"):
        tl.minimum_distance(tl.codes.hamming(3), puncture="0-1")


def test_a_certificate_does_not_replace_a_matrix_of_a_css_code(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    (matrix := tmp_path / "h.txt").write_text("1 1 1 1\n")
    run = cli("distance", "css:x=h.txt,z=h.txt", "--certificate", "h.txt")
    assert run.status == 2 and "is the file being read" in run.err
    assert matrix.read_text() == "1 1 1 1\n"
